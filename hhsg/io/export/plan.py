"""A result, set beside the rows that it was made for."""

import math
from dataclasses import dataclass

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.io.base.table import counted
from hhsg.io.base.units import show_length
from hhsg.io.inputs import Inputs
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.result import Result


@dataclass(eq=False)
class Plan:
    inputs: Inputs
    result: Result

    @property
    def problem(self) -> Problem:
        return self.result.check.problem

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def serving(self) -> Ints:
        """For each sensor, the place of its first site among the plan's, or -1 if it is not covered."""
        return np.where(self.result.check.covered, self.result.check.places[:, 0], -1)

    @property
    def served(self) -> Ints:
        """How many sensors the site at each place serves, as a backup too."""
        check = self.result.check
        return np.bincount(check.places[check.places >= 0], minlength=len(check.numbers))

    @property
    def headline(self) -> str:
        nodes, covered = self.network.nodes, int(self.result.check.covered.sum())
        sites = counted(self.result.n_sites, "new site" if self.network.n_existing else "site")
        built = f" and {counted(self.network.n_existing, 'existing one')}" if self.network.n_existing else ""
        verb = "covers" if self.result.n_sites == 1 and not built else "cover"
        noun = "sensor" if self.network.links is None else "node"
        share = f"all {nodes:,} {noun}s" if nodes > 1 else f"the one {noun}"
        share = f"{covered:,} of {counted(nodes, noun)}" if covered < nodes else share
        within = f" within {self.radius}" if self.network.by_distance else ""
        return f"{sites}{built} {verb} {share}{how_often(self.problem)}{within}."

    @property
    def radius(self) -> str:
        return show_length(self.result.radius, self.inputs.unit, round_up=True)


def how_often(problem: Problem) -> str:
    if "redundancy" not in problem.kinds:
        return ""
    if np.ptp(problem.redundancy):
        return " as often as each needs"
    return " twice" if problem.redundancy[0] == 2 else f" {problem.redundancy[0]} times"


def show_share(share: float) -> str:
    """Rounded down, so that no plan seems to cover more than it does."""
    return f"{math.floor(share * 1000 + 1e-6) / 10:.1f}%"
