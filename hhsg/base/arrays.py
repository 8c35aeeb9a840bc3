"""Names for the array types that pass between Python and the kernels."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]


def frozen(value: T) -> T:
    """`value` itself, made read-only if it is an array. numba compiles a kernel apart for such arrays."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif hasattr(value, "indptr"):  # a sparse matrix
        for part in ("data", "indices", "indptr"):
            frozen(getattr(value, part))
    return value
