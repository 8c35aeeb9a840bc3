"""Seeds the global generators of Python, numpy and numba, which many published methods draw from."""

import contextlib
import random
from collections.abc import Iterator

import numpy as np


@contextlib.contextmanager
def global_generators(seed: int) -> Iterator[None]:
    """Within the block each generator has its own stream of `seed`. Afterwards it is as it was."""
    # numba can seed its two generators in public, but not save them. This is the one use of its internals.
    from numba import _helperlib as numba_random

    compiled = [numba_random.rnd_get_py_state_ptr(), numba_random.rnd_get_np_state_ptr()]
    before = (
        random.getstate(),
        np.random.get_state(legacy=False),
        list(map(numba_random.rnd_get_state, compiled)),
    )
    words = np.random.SeedSequence(seed, spawn_key=[0]).generate_state(4).tolist()
    random.seed(words.pop())
    np.random.seed(words.pop())
    for generator in compiled:
        numba_random.rnd_seed(generator, words.pop())
    try:
        yield
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])
        for generator, state in zip(compiled, before[2], strict=True):
            numba_random.rnd_set_state(generator, state)
