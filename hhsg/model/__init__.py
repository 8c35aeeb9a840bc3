"""Networks and problems. They are immutable, and know nothing of files or of methods."""

from collections.abc import Callable
from typing import Any

# Turns the DataFrames among a network's `points.Places` into arrays, given its radius. Finding coordinates
# by their column names is the work of `hhsg.io`, which lies above this folder, so the package fills this in.
read_frames: Callable[[Any, float], Any]
