"""Reads a plan back: one of ours, or another tool's sites as coordinates, ids or numbers."""

from hhsg.io.plan_files.reading import read_plan
from hhsg.io.plan_files.stated import StatedPlan

__all__ = ["StatedPlan", "read_plan"]
