"""The former place of `sweeps.specs.networks`."""

from sweeps.specs.networks import build, to_row

__all__ = ["build", "to_row"]
