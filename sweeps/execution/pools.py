"""The pool of an `Executor`, for callers that drive it themselves."""

import contextlib
from collections.abc import Iterator
from typing import Any

from sweeps.execution.executor import Executor
from sweeps.execution.executor import _Pool as Pool


@contextlib.contextmanager
def open_pool(config: Any, kernels: tuple[str, ...], stop: Any, meanwhile: Any) -> Iterator[Pool]:
    with Executor(config, stop) as executor:
        yield executor._open(kernels, meanwhile)
