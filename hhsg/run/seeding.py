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

    numba_generators = [numba_random.rnd_get_py_state_ptr(), numba_random.rnd_get_np_state_ptr()]
    numba_states = [numba_random.rnd_get_state(generator) for generator in numba_generators]
    python_state = random.getstate()
    numpy_state = _numpy_state()

    seeds = np.random.SeedSequence(seed, spawn_key=[0]).generate_state(4).tolist()
    random.seed(seeds.pop())
    np.random.seed(seeds.pop())
    for generator in numba_generators:
        numba_random.rnd_seed(generator, seeds.pop())

    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
        for generator, state in zip(numba_generators, numba_states, strict=True):
            numba_random.rnd_set_state(generator, state)


def _numpy_state() -> Any:
    saved: Any = np.random.get_state(legacy=False)
    state = saved["state"]
    if "key" in state:  # numpy reads a list back many times faster than an array
        state["key"] = state["key"].tolist()
    return saved
