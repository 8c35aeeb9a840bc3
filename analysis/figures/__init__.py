"""Figures, from runs to a matplotlib Figure. Its `caption` says what is drawn and what was left out.

A panel is 3.5 inches wide, a journal's column. Runs of several settings give a panel each, up to eight.
"""

from analysis.figures._convergence import convergence
from analysis.figures._field import network, seeding
from analysis.figures._instances import critical_difference, performance_profile, quality_against_time
from analysis.figures._lifetime import alive
from analysis.figures._longest import life_against_sites
from analysis.figures._results import gap_against_time, heat_map, spread, trend
from analysis.figures._study import history, holdout, importances, pareto, triangle

__all__ = [
    "alive",
    "convergence",
    "critical_difference",
    "gap_against_time",
    "heat_map",
    "history",
    "holdout",
    "importances",
    "life_against_sites",
    "network",
    "pareto",
    "performance_profile",
    "quality_against_time",
    "seeding",
    "spread",
    "trend",
    "triangle",
]
