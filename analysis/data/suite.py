"""Methods side by side on many instances, where each network or field counts once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.data import columns
from analysis.data.grouping import firsts, members, numbered
from analysis.data.standing import budget_remarks
from analysis.data.sweep import FIELD, Sweep
from analysis.data.words import counted
from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.run.metrics import Metric

_MAX_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class Suite:
    """The instances of one problem, budget and fitness. Its matrices have a row per variant."""

    sweep: Sweep
    metric: Metric
    configs: Ints  # variants × instances; -1 where there is none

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
        return [self.sweep.codes(config) for config in self.configs.max(axis=1)]

    @cached_property
    def labels(self) -> list[str]:
        return [self.sweep.label(codes, self.sweep.variant) for codes in self.codes]

    @property
    def instances(self) -> list[str]:
        """Each instance by the fewest settings that tell it from the others."""
        sweep, names = self.sweep, instance_keys(self.sweep)
        if "network" in names and sweep.ranks(["network", FIELD]).max() == sweep.ranks(names).max():
            names = [name for name in names if name in ("network", FIELD)]
        elif not sweep.settings[FIELD].values and "network" not in names:
            names = ["network", *[name for name in names if name in sweep.swept]]
        return [sweep.label(sweep.codes(config), names) for config in self.configs.max(axis=0)]

    @cached_property
    def marks(self) -> np.ndarray:
        """Each result's remark on its budget."""
        cells = self.sweep.cells(self.metric)
        return np.append(budget_remarks(cells, np.arange(len(cells))), "")[self.configs]

    @cached_property
    def _ran(self) -> np.ndarray:
        return self.matrix("_ok") + self.matrix("failed") > 0

    @cached_property
    def compared(self) -> np.ndarray:
        """The instances of the variant that ran on most, on which some variant has a result."""
        return self._ran[self._ran.sum(axis=1).argmax()] & ~np.isnan(self.matrix("avg")).all(axis=0)

    @cached_property
    def remarks(self) -> list[str]:
        """Per variant: why it has no place in the summary, if it has none."""
        remarks, instances = [], counted(int(self.compared.sum()), "instance")
        for ran, marks, means in zip(self._ran, self.marks, self.matrix("avg"), strict=True):
            words = [kind for kind in ("over budget", "budget not counted") if kind in "".join(marks)]
            if not ran[self.compared].all():
                words.append(f"incomplete ({ran[self.compared].sum():,} of {instances})")
            remarks.append("no result" if np.isnan(means).all() else ", ".join(words))
        return remarks

    @property
    def competing(self) -> np.ndarray:
        return np.array([not remark for remark in self.remarks])

    def costs(self, column: str = "avg") -> Floats:
        """Competing variants × compared instances, with lower better. A failure is worse than any result."""
        costs = self.metric.sign * self.matrix(column)[np.ix_(self.competing, self.compared)]
        # Rounded, so that equal means tie whatever the order of their sums.
        rounded = np.reshape([float(f"{cost:.12g}") for cost in costs.flat], costs.shape)
        return np.where(np.isnan(rounded), np.inf, rounded)

    def ranks(self, column: str = "avg") -> Floats:
        """As `costs`. 1 is the best, and ties share."""
        return pd.DataFrame(self.costs(column)).rank().to_numpy()

    @cached_property
    def reference(self) -> Floats:
        """Per instance: the best known value if given, else the optimum, else the best found here."""
        sign = self.metric.sign
        found = sign * np.fmin.reduce(sign * self.matrix("best"))
        optimum = np.where(self.per_instance("_proven") == 1, self.per_instance("_bound"), found)
        return np.where(np.isnan(given := self.per_instance("best_known")), optimum, given)

    def beats(self, values: Floats, others: Floats) -> np.ndarray:
        """Where the objective's values are better than the others, beyond rounding."""
        return ~columns.attained(self.sweep.objectives[0], others, values) & ~np.isnan(values + others)

    @property
    def beats_best_known(self) -> np.ndarray:
        given = self.per_instance("best_known")
        return np.array([self.beats(values, given) for values in self.matrix("best")])


def instance_keys(sweep: Sweep) -> list[str]:
    return [name for name in sweep.keys if name == FIELD or sweep.settings[name].group == "network"]


def condition_keys(sweep: Sweep) -> list[str]:
    """The settings that are the same throughout one suite."""
    return [name for name in sweep.scenario if name not in instance_keys(sweep)]


def suites(sweep: Sweep, metric: Metric) -> list[Suite]:
    """One for each combination of `condition_keys` that has results."""
    cells, found = sweep.cells(metric), []
    for configs in members(numbered(cells, condition_keys(sweep))):
        if (part := cells.iloc[configs])["avg"].notna().any():
            variant, instance = numbered(part, sweep.variant), numbered(part, instance_keys(sweep))
            if len(firsts(variant)) * len(firsts(instance)) > _MAX_CELLS:
                raise InputError(
                    f"this suite would have over {_MAX_CELLS:,} cells. Choose runs with --where."
                )
            grid = np.full((variant.max() + 1, instance.max() + 1), -1)
            grid[variant, instance] = configs
            found.append(Suite(sweep, metric, grid))
    return found
