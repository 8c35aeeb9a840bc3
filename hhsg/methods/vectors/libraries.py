"""The optimisers' libraries. They are an extra, and slow to import, so nothing loads them before a run."""

import logging
from functools import cache
from importlib import import_module, metadata
from typing import Any

from hhsg.base.errors import InputError


@cache
def version(library: str) -> str:
    """The installed one. Raises `InputError` if there is none."""
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        raise _missing(library) from None


def adapter(library: str) -> Any:
    """The module here that runs this library. Raises `InputError` if the library is not installed."""
    root = logging.getLogger()
    handlers = list(root.handlers)
    try:
        return import_module(f"hhsg.methods.vectors.with_{library}")
    except ImportError as error:
        raise _missing(library) from error
    finally:
        root.handlers = handlers  # importing niapy calls `logging.basicConfig`


def _missing(library: str) -> InputError:
    return InputError(
        f"this method needs {library}, which comes with the extra 'baselines'. "
        "In a checkout of hhsg, run: pip install '.[baselines]'"
    )
