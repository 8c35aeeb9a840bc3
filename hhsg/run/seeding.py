"""Seeds the global generators of Python, numpy and numba, which many published methods draw from."""

import contextlib
import random
from collections.abc import Iterator
from typing import Any

import numpy as np


@contextlib.contextmanager
def global_generators(seed: int) -> Iterator[None]:
    """Within the block each generator has its own stream of `seed`. Afterwards it is as it was."""
    # numba can seed its two generators in public, but not save them.
    from numba import _helperlib as numba_random

    compiled = numba_random.rnd_get_py_state_ptr(), numba_random.rnd_get_np_state_ptr()
    of_numba = [numba_random.rnd_get_state(generator) for generator in compiled]
    of_python = random.getstate()
    of_numpy: Any = np.random.get_state(legacy=False)
    if "key" in of_numpy["state"]:  # numpy reads a list back many times faster than an array
        of_numpy["state"]["key"] = of_numpy["state"]["key"].tolist()
    words = np.random.SeedSequence(seed, spawn_key=[0]).generate_state(4).tolist()
    random.seed(words.pop())
    np.random.seed(words.pop())
    for generator in compiled:
        numba_random.rnd_seed(generator, words.pop())
    try:
        yield
    finally:
        random.setstate(of_python)
        np.random.set_state(of_numpy)
        for generator, state in zip(compiled, of_numba, strict=True):
            numba_random.rnd_set_state(generator, state)
