"""Reads the files that planners have, and writes plans."""

from hhsg.io.reading import read_network

__all__ = ["read_network"]
