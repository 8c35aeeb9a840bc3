"""The former place of `sweeps.config.groups.metrics`."""

from sweeps.config.groups.metrics import metric_spec

__all__ = ["metric_spec"]
