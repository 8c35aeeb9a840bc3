"""Reads the files that planners have, and writes plans."""

from hhsg.io.reading import read_network, read_problem

__all__ = ["read_network", "read_problem"]
