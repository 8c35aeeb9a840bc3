"""Which hhsg a process has. Two commits can share a version number, so the code is hashed too."""

import hashlib
from functools import cache
from pathlib import Path

import hhsg


@cache
def installed() -> str:
    roots = (Path(hhsg.__file__).parent, Path(__file__).parents[2])
    sources = (file.read_bytes() for root in roots for file in sorted(root.rglob("*.py")))
    return f"hhsg {hhsg.__version__} (code {hashlib.sha256(b''.join(sources)).hexdigest()[:8]})"
