"""Warnings about an input, as records that a program can act on."""

import logging
from dataclasses import dataclass
from typing import Literal

logger = logging.getLogger(__name__)

Kind = Literal[
    "skipped", "unread", "cut_off", "repeated", "outliers", "no_data", "far_away", "wide_shapes", "doubt"
]


@dataclass(frozen=True)
class Notice:
    """Something suspicious in a file that was read all the same.

    Attributes
    ----------
    kind : str
        One of `Kind`. docs/input-files.md explains each.
    file : str
        The file's name, as it was given.
    message : str
    count : int or None
        How many rows or points it concerns.
    """

    kind: Kind
    file: str
    message: str
    count: int | None = None

    def logged(self) -> "Notice":
        """Sends the notice to the log, and returns it."""
        logger.warning("%s: %s", self.file, self.message)
        return self
