"""The optimisers' libraries. They are an extra, and slow to import, so nothing loads them before a run."""

import contextlib
import logging
import os
from collections.abc import Iterator
from functools import cache
from importlib import import_module, metadata
from typing import Any

from hhsg.base.errors import InputError

_ALLOCATOR_OPTIONS = "JE_ARROW_MALLOC_CONF"


@cache
def version(library: str) -> str:
    """The installed one. Raises `InputError` if there is none."""
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        raise _missing(library) from None


def adapter(library: str) -> Any:
    """The module here that runs this library. Raises `InputError` if the library is not installed."""
    try:
        with _without_side_effects():
            return import_module(f"hhsg.methods.vectors.with_{library}")
    except ImportError as error:
        raise _missing(library) from error


@contextlib.contextmanager
def _without_side_effects() -> Iterator[None]:
    """niapy sets up logging, and loads Arrow, whose allocator starts a thread that a fork would lose."""
    root = logging.getLogger()
    handlers = list(root.handlers)
    is_unset = _ALLOCATOR_OPTIONS not in os.environ
    os.environ.setdefault(_ALLOCATOR_OPTIONS, "background_thread:false")
    try:
        yield
    finally:
        root.handlers = handlers
        if is_unset:
            os.environ.pop(_ALLOCATOR_OPTIONS, None)


def _missing(library: str) -> InputError:
    return InputError(
        f"this method needs {library}, which comes with the extra 'baselines'. "
        "In a checkout of hhsg, run: pip install '.[baselines]'"
    )
