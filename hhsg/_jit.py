"""The decorator for every numba kernel: compiled once per machine, and never from a stale cache."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])

_SOURCES: dict[str, frozenset[str]] = {}


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit` with a disk cache and without the GIL.

    numba notices edits to a kernel's own file only. Here the cache folder is named after every file that the
    kernel can call into, so import other modules' kernels by name (`from x import f`).
    """
    if function is None:
        return partial(kernel, **options)
    root = _cache_root()
    if root is None:
        return numba.njit(function, nogil=True, **options)
    config = cast(Any, numba.config)
    previous = config.CACHE_DIR
    config.CACHE_DIR = str(root / _digest(_sources(function)))
    try:
        return numba.njit(function, nogil=True, cache=True, **options)
    finally:
        config.CACHE_DIR = previous


def _sources(function: Any) -> frozenset[str]:
    own = function.__code__.co_filename
    if own not in _SOURCES:
        callees = [value.py_func for value in function.__globals__.values() if is_jitted(value)]
        _SOURCES[own] = frozenset({own}).union(*(_SOURCES.get(f.__code__.co_filename, ()) for f in callees))
    return _SOURCES[own]


@cache
def _digest(files: frozenset[str]) -> str:
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in sorted(files))).hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    """The first writable cache folder. With none, `cache=True` would raise, so kernels compile each time."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in (os.environ.get("NUMBA_CACHE_DIR"), user_cache, Path(__file__).parent / "__pycache__"):
        if not base:
            continue
        folder = Path(base, "hhsg").absolute()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
