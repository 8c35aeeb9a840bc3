"""A result, set beside the rows that it was made for."""

import math
from dataclasses import dataclass

import numpy as np

from hhsg.account import Account
from hhsg.base.arrays import Ints
from hhsg.io.base.table import counted
from hhsg.io.base.units import show_length
from hhsg.io.inputs import Inputs
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.result import Result


@dataclass(eq=False)
class PlanExport:
    """All that a plan's files, maps and summary are made of."""

    inputs: Inputs
    result: Result

    @property
    def account(self) -> Account:
        return self.result.account

    @property
    def problem(self) -> Problem:
        return self.account.problem

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def first_sites(self) -> Ints:
        """The first column of `Account.serving`, with -1 for each sensor that is not covered."""
        return np.where(self.account.covered, self.account.serving[:, 0], -1)

    @property
    def headline(self) -> str:
        network = self.network
        new = self.result.n_sites
        if network.n_existing:
            sites = f"{counted(new, 'new site')} and {counted(network.n_existing, 'existing one')} cover"
        else:
            sites = "1 site covers" if new == 1 else f"{new:,} sites cover"

        covered = int(self.account.covered.sum())
        noun = sensor_noun(network)
        if covered < network.nodes:
            sensors = f"{covered:,} of {counted(network.nodes, noun)}"
        else:
            sensors = f"the one {noun}" if covered == 1 else f"all {covered:,} {noun}s"

        return f"{sites} {sensors}{how_covered(self.account, self.within)}."

    @property
    def within(self) -> str:
        """As the function of that name, with the radius of the result."""
        return f" within {self.radius}" if within(self.network) else ""

    @property
    def assignment(self) -> Ints:
        """As `Result.assignment`, with the sites' places for their numbers."""
        return np.append(self.network.place_of, -1)[self.result.assignment]

    @property
    def radius(self) -> str:
        return show_length(self.result.radius, self.network.unit, round_up=True)


def sensor_noun(network: Network) -> str:
    return "sensor" if network.links is None else "node"


def within(network: Network) -> str:
    """Such as " within 150 m". Empty where coverage is given, or each type has its own range."""
    if not network.by_distance or network.types:
        return ""
    return f" within {show_length(network.radius, network.unit)}"


def how_covered(account: Account, reach: str) -> str:
    """The words after a count of covered sensors. It claims no backup for those that lack one."""
    short = np.count_nonzero(account.short_of_backup)
    if not short:
        return how_often(account.problem) + reach
    full = np.count_nonzero(account.covered) - short
    return f"{reach}: {full:,} of them{how_often(account.problem)}, and {short:,} short of a backup"


def how_often(problem: Problem) -> str:
    if "redundancy" not in problem.kinds:
        return ""
    if np.ptp(problem.redundancy):
        return " as often as each needs"
    return " twice" if problem.redundancy[0] == 2 else f" {problem.redundancy[0]} times"


def show_share(share: float) -> str:
    """Rounded down, so that no plan seems to cover more than it does."""
    return f"{math.floor(share * 1000 + 1e-6) / 10:.1f}%"
