"""What a run is asked to do, as plain data: it is hashed into the run's id, sent to workers and stored."""

from sweeps.specs.code import CodeSpec, Files, MetricSpec, fingerprints
from sweeps.specs.run import Conditions, Config, NetworkSpec, Schedule, run_id, union
from sweeps.specs.values import Values, digest, dotted, section

__all__ = [
    "CodeSpec",
    "Conditions",
    "Config",
    "Files",
    "MetricSpec",
    "NetworkSpec",
    "Schedule",
    "Values",
    "digest",
    "dotted",
    "fingerprints",
    "run_id",
    "section",
    "union",
]
