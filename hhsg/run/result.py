"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hhsg.account import Account
from hhsg.base.arrays import Ints
from hhsg.model.objective import OBJECTIVES
from hhsg.run.budget import CurvePoint


@dataclass(frozen=True, eq=False)
class Result:
    """A checked plan, and how far from the optimum it can be.

    Attributes
    ----------
    sites
        Ascending 0-based rows of the candidates, by default the sensors.
    objective, value
        What was to be best (``"sites"``, ``"cost"``, ``"covered"`` or ``"radius"``), and this plan's figure.
    bound
        It is proven that no plan has a better value.
    method, radius, seconds
        Of the run.
    dct, evaluations
        The distances and evaluations spent. Calls of the fitness are counted for the method. None if
        nothing was counted.
    fitness
        None with candidates, existing sites or no coordinates, unless the fitness is a function of yours.
    curve
        The best plan so far: a point where it improved, and one at the end.
    interrupted
        Whether Ctrl-C ended the run.
    over_budget
        Whether the run passed a limit by more than a tenth, or had no plan within it. None if the method did
        not count what was limited.
    stopped
        Why the run ended.
    """

    sites: list[int]
    objective: str
    value: float
    bound: float
    method: str
    radius: float
    seconds: float
    dct: int | None
    fitness: float | None
    curve: list[CurvePoint] = field(repr=False)
    account: Account = field(repr=False)
    interrupted: bool = False
    evaluations: int | None = None
    over_budget: bool | None = False
    stopped: str = "finished"
    resolved: Mapping[str, Any] = field(default_factory=dict, repr=False)  # as in `Answer`

    @property
    def n_sites(self) -> int:
        """The number of new sites."""
        return len(self.sites)

    @property
    def site_places(self) -> list[int]:
        """Each site's row among the places. Without gateway types, that is `sites`."""
        return self.account.places[: self.n_sites].tolist()

    @property
    def site_types(self) -> list[str | None]:
        """The name of each site's gateway type, or None if the network has no types."""
        return self.account.type_names[: self.n_sites]

    @property
    def site_critical(self) -> list[list[int]]:
        """For each site and then each existing one, the sensors that no other site of the plan reaches."""
        return self.account.critical

    @property
    def short_of_backup(self) -> list[int]:
        """The sensors that `allow_uncovered` lets have fewer sites than their redundancy."""
        return np.flatnonzero(self.account.short_of_backup).tolist()

    @property
    def lower_bound(self) -> int | None:
        """No plan has fewer sites. None where the objective is another."""
        return int(self.bound) if self.objective == "sites" else None

    @property
    def assignment(self) -> Ints:
        """Each sensor's site, or -1 for none, with a column per copy under redundancy.

        Existing sites are numbered on from the candidates.
        """
        return self.account.assignment

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no plan is better."""
        return OBJECTIVES[self.objective].attains(self.value, self.bound)

    @property
    def gap(self) -> float:
        """How far from the optimum the plan can be, as a share of the bound."""
        return OBJECTIVES[self.objective].gap(self.value, self.bound)
