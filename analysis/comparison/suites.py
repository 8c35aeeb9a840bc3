"""Methods side by side on many instances, where each network or field counts once."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.comparison.inference import LEVEL, holm, sign_test
from analysis.comparison.model import Comparison, compare
from analysis.comparison.remarks import Flaw, Remark
from analysis.data import columns
from analysis.data.grouping import members
from analysis.data.sweep import FIELD, Sweep
from analysis.data.ties import ranks_in_columns, snapped_columns
from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.run.metrics import Metric

_MAX_CELLS = 5_000_000
_ALL_PAIRS_UP_TO = 24  # variants; beyond that, only the best meets the others
_NO_RESULT = Remark((Flaw("no result", 0, 0, "run"),))


class SignTest(NamedTuple):
    """Two variants, by their rows of `Suite.costs`. `a` wins at least as often as `b`."""

    a: int
    b: int
    wins: int
    ties: int
    losses: int
    p_value: float
    p_adjusted: float = math.nan

    @property
    def significant(self) -> bool:
        return self.p_adjusted < LEVEL


@dataclass(frozen=True, eq=False)
class Suite:
    """One contest over the instances of a problem, budget and fitness. Matrices have a row per variant."""

    comparison: Comparison
    entries: Ints  # per variant: its entry of `comparison`
    instance_codes: Ints  # per instance: its field in `comparison`
    configs: Ints  # variants × instances; -1 where there is none

    @property
    def sweep(self) -> Sweep:
        return self.comparison.sweep

    @property
    def metric(self) -> Metric:
        return self.comparison.metric

    def matrix(self, column: str) -> Floats:
        """A column of `Sweep.cells`."""
        return np.append(self.sweep.cells(self.metric)[column].to_numpy(float), np.nan)[self.configs]

    def per_instance(self, column: str) -> Floats:
        """A column of the runs that is the same on one network."""
        values = pd.Series(columns.floats(self.sweep.runs, column)).groupby(self.sweep.config_of).first()
        return np.fmax.reduce(np.append(values, np.nan)[self.configs])

    @cached_property
    def codes(self) -> list[dict[str, int]]:
        """Per variant: the codes of one of its configurations."""
        return [self.sweep.codes(config) for config in self.comparison.config_of[self.entries]]

    @cached_property
    def labels(self) -> list[str]:
        return [self.sweep.label(codes, self.sweep.variant) for codes in self.codes]

    @property
    def instances(self) -> list[str]:
        """Each instance by the fewest settings that tell it from the others."""
        sweep = self.sweep
        names = instance_keys(sweep)
        if "network" in names and sweep.determined(names, by=["network", FIELD]):
            names = [name for name in names if name in ("network", FIELD)]
        elif not sweep.settings[FIELD].values and "network" not in names:
            names = ["network", *[name for name in names if name in sweep.swept]]
        return [sweep.label(sweep.codes(config), names) for config in self.configs.max(axis=0)]

    @cached_property
    def remarks(self) -> list[Remark]:
        """Per variant: why it has no place in the summary, if it has none."""
        return [
            Remark() if competes else self.comparison.remark(entry) or _NO_RESULT
            for entry, competes in zip(self.entries.tolist(), self.competing, strict=True)
        ]

    @property
    def remarks_by_instance(self) -> list[list[Remark]]:
        """Per instance and variant: why that one result does not compete."""
        each = by_configuration(self.sweep, self.metric)
        by_config = {int(each.config_of[entry]): remark for entry, remark in each.remarks.items()}
        return [[by_config.get(config, Remark()) for config in row] for row in self.configs.T.tolist()]

    @property
    def competing(self) -> Bools:
        return self.comparison.competes[self.entries]

    @cached_property
    def compared(self) -> Bools:
        """Per instance: whether it counts in the summary."""
        fields = [self.comparison.field_sets[entry] for entry in self.entries[self.competing][:1]]
        return np.isin(self.instance_codes, list(itertools.chain(*fields)))

    def values(self, column: str = "avg") -> Floats:
        """Competing variants × compared instances."""
        return self.matrix(column)[np.ix_(self.competing, self.compared)]

    def costs(self, column: str = "avg") -> Floats:
        """As `values`, with lower better, and ties exactly equal."""
        return snapped_columns(self.metric.sign * self.values(column))

    def ranks(self, column: str = "avg") -> Floats:
        """As `values`. 1 is the best, and ties share."""
        return ranks_in_columns(self.costs(column))

    @cached_property
    def by_mean_rank(self) -> list[int]:
        """The rows of `costs`, the best first."""
        return np.argsort(self.ranks().sum(axis=1), kind="stable").tolist()

    @cached_property
    def tests(self) -> list[SignTest]:
        """Of each pair, those of the best mean ranks first."""
        order = self.by_mean_rank
        if len(order) <= _ALL_PAIRS_UP_TO:
            pairs = list(itertools.combinations(order, 2))
        else:
            pairs = [(order[0], rival) for rival in order[1:]]
        costs = self.costs()
        tests = [_sign_test(costs, a, b) for a, b in pairs]
        p_values = holm([test.p_value for test in tests], math.comb(len(order), 2))
        return [test._replace(p_adjusted=p) for test, p in zip(tests, p_values, strict=True)]

    @cached_property
    def reference(self) -> Floats:
        """Per instance: the best known value if given, else the optimum, else the best found here."""
        sign = self.metric.sign
        found = sign * np.fmin.reduce(sign * self.matrix("best"))
        optimum = np.where(self.per_instance("_proven") == 1, self.per_instance("_bound"), found)
        given = self.per_instance("best_known")
        return np.where(np.isnan(given), optimum, given)

    def beats(self, values: Floats, others: Floats) -> Bools:
        """Where the objective's values are better than the others, beyond rounding."""
        return ~columns.attained(self.sweep.objectives[0], others, values) & ~np.isnan(values + others)

    @property
    def beats_best_known(self) -> Bools:
        given = self.per_instance("best_known")
        return np.array([self.beats(values, given) for values in self.matrix("best")])


def by_configuration(sweep: Sweep, metric: Metric) -> Comparison:
    """The comparison on each field by itself, whose entries are single configurations."""
    return compare(sweep, metric, within=[name for name in sweep.keys if name not in sweep.variant])


def instance_keys(sweep: Sweep) -> list[str]:
    return [name for name in sweep.keys if name == FIELD or sweep.settings[name].group == "network"]


def condition_keys(sweep: Sweep) -> list[str]:
    """The settings that are the same throughout one suite."""
    return [name for name in sweep.scenario if name not in instance_keys(sweep)]


def suites(sweep: Sweep, metric: Metric) -> list[Suite]:
    """One for each combination of `condition_keys` that has results."""
    comparison = compare(sweep, metric, within=condition_keys(sweep), over=instance_keys(sweep))
    entry_of = comparison.entry_of[sweep.first_run]
    instance_of = sweep.ranks(instance_keys(sweep))
    found = []
    for configs in members(comparison.contest_of[entry_of]):
        entries, row = np.unique(entry_of[configs], return_inverse=True)
        if not comparison.n_runs[entries].any():
            continue
        instances, column = np.unique(instance_of[configs], return_inverse=True)
        if len(entries) * len(instances) > _MAX_CELLS:
            raise InputError(f"this suite would have over {_MAX_CELLS:,} cells. Choose runs with --where.")
        grid = np.full((len(entries), len(instances)), -1)
        grid[row, column] = configs
        found.append(Suite(comparison, entries, instances, grid))
    return found


def _sign_test(costs: Floats, a: int, b: int) -> SignTest:
    wins = int((costs[a] < costs[b]).sum())
    losses = int((costs[a] > costs[b]).sum())
    if losses > wins:  # a third method can give the better mean rank to the one that loses more often
        return _sign_test(costs, b, a)
    return SignTest(a, b, wins, costs.shape[1] - wins - losses, losses, sign_test(wins, losses))
