"""Runs a compiled parser in a child process, where a damaged file can crash it or use up only so much."""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError

# Generous for any real file, whose cells take some tens of times their stored size as Python objects.
_MEMORY, _MEMORY_PER_BYTE = 500_000_000, 60
_SECONDS, _SECONDS_PER_BYTE = 120, 2e-6


def call(function: str, what: str, size: int, *arguments: Any) -> Any:
    """The result of a function of child.py, for `what` kind of file of `size` bytes.

    Raises
    ------
    ImportError
        If the function's library is missing.
    InputError
        If it fails in any other way.
    """
    command = [sys.executable, "-P", str(Path(__file__).with_name("child.py"))]
    settings = {"OPENBLAS_NUM_THREADS": "1", "PROJ_NETWORK": "OFF"}
    try:
        done = subprocess.run(
            [*command, str(_MEMORY + _MEMORY_PER_BYTE * size)],
            input=pickle.dumps((sys.path, function, arguments)),
            capture_output=True,
            timeout=_SECONDS + _SECONDS_PER_BYTE * size,
            env=os.environ | settings,
        )
        fault, result = (
            (("damage", "the parser crashed"), None) if done.returncode else pickle.loads(done.stdout)
        )
    except subprocess.TimeoutExpired:
        fault = "damage", "the parser did not finish"
    if fault is None:
        return result
    if fault[0] == "ImportError":
        raise ImportError(fault[1])
    cause = "it asks for far more memory than its size explains" if fault[0] == "MemoryError" else fault[1]
    raise InputError(f"it is a damaged or cut-off {what} ({cause:.200}). Export it again.")
