"""A plan as its file states it, in the problem's own numbers."""

from dataclasses import dataclass, field

from hhsg.base.arrays import Ints
from hhsg.model.problem import Problem


@dataclass(eq=False)
class StatedPlan:
    """Rows that are no site of the problem are left out of `sites`, and named.

    Attributes
    ----------
    problem
        The one that was given. Only where the user has no candidates, and the plan has sites at no sensor,
        are those places added to it as candidates.
    sites
        Ascending candidate numbers.
    assignment
        Sensors × copies of site numbers, if the plan has one that it made under capacity.
    free_standing
        The names of the rows whose places were added.
    misplaced
        Of those that stand at no candidate.
    not_built
        Of those that are marked as existing, and are no existing site.
    """

    problem: Problem
    sites: Ints
    assignment: Ints | None = None
    free_standing: list[str] = field(default_factory=list)
    misplaced: list[str] = field(default_factory=list)
    not_built: list[str] = field(default_factory=list)
