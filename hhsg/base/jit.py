"""The decorator for every numba kernel: compiled once per machine, and never from a stale cache."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache, partial, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, overload

F = TypeVar("F", bound=Callable[..., Any])

_LOCK = threading.RLock()
_SOURCES: dict[str, frozenset[str]] = {}  # a file of kernels → it, and every file they can call into


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit` with a disk cache and without the GIL.

    numba notices edits to a kernel's own file only. Here the cache folder is named after every file that the
    kernel can call into, so import other modules' kernels by name (`from x import f`).
    """
    return partial(kernel, **options) if function is None else _Deferred(function, options)


class _Deferred:
    """Stands in for a kernel until one of its module's is called, so that planning never loads numba."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.py_func, self._options = function, options
        self._dispatcher: Any = None
        self._ready = False
        own = function.__code__.co_filename
        if own not in _SOURCES:  # read now: the files may be edited before the first call
            inner = (getattr(value, "py_func", None) for value in _kernels_in(function.__globals__).values())
            _SOURCES[own] = frozenset({own}).union(*(_SOURCES[f.__code__.co_filename] for f in inner if f))
        self._folder = _digest(_SOURCES[own])

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        if not self._ready:
            with _LOCK:
                self._resolve()
                self._ready = True
        return self._dispatcher(*args, **keywords)

    def _resolve(self) -> Any:
        """The real kernel. numba must find real ones among its globals too, so they take their places."""
        if self._dispatcher is None:
            self._dispatcher = _dispatcher(self.py_func, self._folder, self._options)
            names = self.py_func.__globals__
            for name, value in _kernels_in(names).items():
                if isinstance(value, _Deferred):
                    names[name] = value._resolve()
        return self._dispatcher


def _kernels_in(names: dict[str, Any]) -> dict[str, Any]:
    kinds = ("_Deferred", "CPUDispatcher")
    return {name: value for name, value in list(names.items()) if type(value).__name__ in kinds}


def _dispatcher(function: Any, folder: str, options: dict[str, Any]) -> Any:
    import numba

    root = _cache_root()
    if root is None:
        return numba.njit(function, nogil=True, **options)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(root / folder)
    try:
        return numba.njit(function, nogil=True, cache=True, **options)
    finally:
        numba.config.CACHE_DIR = previous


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
