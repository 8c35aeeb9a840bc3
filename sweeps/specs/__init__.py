"""What a run is asked to do, as plain data: it is hashed into the run's id, sent to workers and stored."""

from hhsg.base.values import Values, digest, dotted, section
from sweeps.specs.code import CodeSpec, Files, MetricSpec, ReadCode, Version
from sweeps.specs.hashes import Subject, fingerprints, parts_of
from sweeps.specs.run import Conditions, Config, NetworkSpec, Schedule, run_id, union

__all__ = [
    "CodeSpec",
    "Conditions",
    "Config",
    "Files",
    "MetricSpec",
    "NetworkSpec",
    "ReadCode",
    "Schedule",
    "Subject",
    "Values",
    "Version",
    "digest",
    "dotted",
    "fingerprints",
    "parts_of",
    "run_id",
    "section",
    "union",
]
