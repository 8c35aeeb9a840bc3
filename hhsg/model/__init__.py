"""Networks and problems. They are immutable, and know nothing of files or of methods."""

from collections.abc import Callable
from typing import Any

# Turns a `Network`'s arguments into arrays where one is a DataFrame. Finding coordinates by their column
# names is the work of `hhsg.io`, which lies above this folder, so the package fills this in.
points_of_frames: Callable[..., tuple[Any, ...]]
