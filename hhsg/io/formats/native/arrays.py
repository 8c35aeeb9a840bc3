"""NumPy and MATLAB files, as the plain lists and dicts that JSON would give."""

import io
import math
import struct
import warnings
import zlib
from tokenize import TokenError
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.formats import limits
from hhsg.io.formats.native import isolation

NUMPY = b"\x93NUMPY"
_MOST_COLUMNS = 50  # a wider array is a matrix of distances or an image, not a list of nodes
_COMPRESSED = 15  # miCOMPRESSED, in MathWorks' "MAT-File Format"


def read_npy(data: bytes) -> Any:
    """The array of a .npy file. Pickled objects are refused, since loading them runs code."""
    file, form = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            old = form.read_magic(file) == (1, 0)
            shape, _, kind = (form.read_array_header_1_0 if old else form.read_array_header_2_0)(file)
            if kind.hasobject:
                raise InputError(
                    "it holds pickled Python objects, which are not safe to load. Save plain numbers."
                )
            if math.prod(max(n, 1) for n in shape) * max(kind.itemsize, 1) > len(data):
                raise ValueError(f"it declares the shape {shape}")
            return _plain(np.load(io.BytesIO(data), allow_pickle=False))
    except InputError:
        raise
    except (ValueError, TypeError, EOFError, SyntaxError, TokenError) as error:
        raise InputError(f"it is a damaged or cut-off NumPy file ({error!s:.200}).") from None


def is_matlab(data: bytes) -> bool:
    """Whether this is a MAT-file of version 5 or later."""
    return data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")


def read_matlab(data: bytes) -> Any:
    """The variables of a .mat file by name."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("it is a MATLAB 7.3 file, which is HDF5. Save it again with save(..., '-v7').")
    return _plain(isolation.call("read_matlab", "MATLAB file", _unpacked_size(data), data))


def _unpacked_size(data: bytes) -> int:
    at, size, order = 128, 0, "<" if data[126:128] == b"IM" else ">"
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        rest, at = data[at + 8 : at + 8 + length], at + 8 + max(length, 1)
        size += len(rest)
        stream = zlib.decompressobj()
        try:
            while kind == _COMPRESSED and (block := stream.decompress(rest, 1 << 22)):
                limits.check_size(size := size + len(block), len(data))
                rest = stream.unconsumed_tail
        except zlib.error as error:
            raise InputError(f"it is a damaged MATLAB file ({error}). Export it again.") from None
    return size


def _plain(value: Any, depth: int = 0) -> Any:
    if depth > 8:
        return None
    if isinstance(value, dict):
        return {key: _plain(inner, depth + 1) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner, depth + 1) for inner in value]
    if not isinstance(value, np.ndarray | np.generic):
        return value if isinstance(value, str | int | float) else None
    array: Any = np.asarray(value)
    if array.dtype.names:
        return {name: _plain(array[name], depth + 1) for name in array.dtype.names}
    if array.ndim > 2 or (array.ndim == 2 and array.shape[1] == 1):
        array = array.squeeze()
    if array.ndim == 2 and array.shape[0] <= 3 and array.shape[1] > 5:  # a column for each node
        array = array.T.squeeze()
    if array.ndim > 2 or not array.size or (array.ndim == 2 and array.shape[1] > _MOST_COLUMNS):
        return None
    limits.check_rows(len(array) if array.ndim else 1)
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "replace")
    return _plain(array.tolist(), depth + 1) if array.dtype.hasobject else array.tolist()
