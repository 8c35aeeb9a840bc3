"""A plan as its file states it, in the problem's own numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.model.gateways import numbers_of
from hhsg.model.network import Network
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


def candidates_at(places: Ints, names: Sequence[str | None], network: Network) -> Ints:
    """From the numbers that a plan's files have, and the sites' types, to the network's. -1 stays."""
    types = np.maximum(numbers_of(names, network.types), 0 if network.n_types == 1 else -1).astype(np.int64)
    is_new = (places >= 0) & (places < network.n_places)
    untyped = places[is_new & (types < 0)]
    if len(untyped):
        which = "its sites" if len(untyped) == is_new.sum() else network.place_names(untyped)
        raise InputError(
            f"it names no type for {which}. Give a table with a column `type`, or a plan that `hhsg solve` "
            "wrote with these types."
        )

    others = np.where(places < 0, places, places - network.n_places + network.n_candidates)
    return np.where(is_new, places * network.n_types + types, others)
