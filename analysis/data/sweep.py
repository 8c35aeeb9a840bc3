"""Works out what a set of runs varies, so that no table pools configurations that differ.

A *variant* is a method with its own settings. A *scenario* is all the rest but the field: the kind and size
of network, the coefficients, the budget and the radio. Variants are rivals within one scenario only.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from analysis.data import columns
from analysis.data.grouping import firsts, numbered
from analysis.data.settings import ABSENT, HASHES, default_of, read_settings
from analysis.data.words import counted
from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError, unknown
from hhsg.model.objective import OBJECTIVES
from hhsg.run.metrics import METRICS, Metric, metric_named, objective_metric

FIELD = "field_seed"
_SPELT_OUT = 2  # settings of a method; more do not fit a legend
_NEEDED = ("status", "config", "method", "network", "nodes", "radius", FIELD, "seed", "n_sites")
# Only some configurations have the settings of a group, and this setting decides which do.
_OWNERS = {"method": "method", "network": "network", FIELD: "network", "energy": "energy.enabled"}


class NoDataError(InputError):
    """The runs hold nothing for this table or figure. A report leaves it out."""


class Sweep:
    def __init__(self, runs: pd.DataFrame) -> None:
        if lacking := [column for column in _NEEDED if column not in runs.columns]:
            raise InputError(f"these are not the rows of a sweep: they lack {', '.join(lacking)}.")
        if runs.empty:
            raise InputError("there are no runs to analyse. Run `hhsg sweep` first.")
        # In one order, however the rows were stored, so that sums round alike and ties pick the same run.
        config = pd.factorize(runs["config"], sort=True)[0]
        self.order = order = np.lexsort((runs["seed"].to_numpy(), config))
        self.own_metrics = columns.own_metrics(runs.attrs)
        self.warnings: list[str] = runs.attrs.get("warnings", [])  # of numbers that await a correction
        self.runs = runs.iloc[order].reset_index(drop=True)
        self.runs.attrs = {}  # pandas copies them at every step
        self.config_of: Ints = config[order]
        self.first_run: Ints = np.unique(self.config_of, return_index=True)[1]
        self.settings = read_settings(self.runs[list(_NEEDED)].iloc[self.first_run])
        self.ok = (self.runs["status"] == "ok").to_numpy(bool)
        if "_bound" not in runs.columns:
            self.runs["time_limit"] = self._numbers("budget.time_limit")  # format 1 has no such column
            self.runs = self.runs.assign(**columns.derived(self.runs))
        self.objectives = _objectives(self.runs)
        self._varies = {name: self._owners_that_vary(name) for name in self.settings}
        self.swept = [name for name, owners in self._varies.items() if owners]
        for name in [name for name in self.swept if self.settings[name].key.endswith(HASHES)]:
            # A hash is an axis only where nothing else tells two configurations apart.
            rest = [other for other in self.swept if other != name]
            if self.ranks(rest).max() == self.ranks(self.swept).max():
                self.swept = rest
        own = [name for name in self.swept if self.settings[name].key.startswith("method.")]
        size = ["network"] * ("network" in self.swept) + ["nodes", "radius"]
        self.variant = ["method", *own]
        self.scenario = size + [name for name in self.swept if name not in (*self.variant, *size, FIELD)]
        self.keys = ["method", *self.scenario, *own] + [FIELD] * (FIELD in self.swept)
        self._cells: dict[str, pd.DataFrame] = {}

    @classmethod
    def of(cls, runs: "Runs") -> "Sweep":
        return runs if isinstance(runs, Sweep) else cls(runs)

    def only(self, configs: np.ndarray) -> "Sweep":
        """The configurations of this mask, with the whole sweep's codes, labels and colours."""
        part, rows = copy.copy(self), configs[self.config_of]
        part.runs, part.ok = self.runs[rows].reset_index(drop=True), self.ok[rows]
        part.config_of = (np.cumsum(configs) - 1)[self.config_of[rows]]
        part.first_run = firsts(part.config_of)
        part.settings = {name: replace(old, codes=old.codes[configs]) for name, old in self.settings.items()}
        part.objectives, part._cells = _objectives(part.runs), {}
        return part

    def rows(self, kept: np.ndarray) -> "Sweep":
        """The runs of this mask as a sweep of their own. It keeps the bounds that the others proved."""
        part = Sweep(self.runs[kept])
        part.own_metrics = self.own_metrics
        part.warnings = self.warnings
        return part

    def by_objective(self) -> list["Sweep"]:
        if len(names := self.objectives) == 1:
            return [self]
        return [self.only(self.runs["objective"].to_numpy()[self.first_run] == name) for name in names]

    @property
    def goal(self) -> Metric:
        """The value of the runs' objective, in its direction and with its label."""
        if len(names := self.objectives) > 1:
            raise InputError(
                f"these runs have different objectives ({', '.join(names)}), which no table or figure mixes. "
                f"Choose the rows of one, as in --where objective={names[0]}."
            )
        return objective_metric(names[0])

    def is_goal(self, metric: Metric) -> bool:
        return len(self.objectives) == 1 and metric == self.goal

    @property
    def bound_name(self) -> str:
        return "upper bound" if self.goal.better == "higher" else "lower bound"

    def metric(self, name: str | None) -> Metric:
        """A built-in or a user's metric. None, "value" and the objective's name give `goal`."""
        if name is None or name == "value" or [name] == self.objectives:
            return self.goal
        return metric_named(name, METRICS | self.own_metrics)

    def where(self, key: str, *values: Any) -> np.ndarray:
        """Per configuration: whether its setting has one of these values. A null is "none" or "mains"."""
        for setting in self.settings.values():
            if setting.key == key:
                return np.isin(
                    setting.codes, [i for i, value in enumerate(setting.values) if value in values]
                )
        return np.zeros(len(self.first_run), bool)

    def ranks(self, names: Sequence[str]) -> Ints:
        """Per configuration: the rank of its combination of these settings."""
        codes = {name: self.settings[name].codes for name in names}
        return numbered(pd.DataFrame(codes, index=range(len(self.first_run))), names)

    def moving_with(self, by: str) -> list[str]:
        """`by` and the settings paired with it, such as the radius that goes with each node count."""
        if by == "method":
            return self.variant
        group, values = self.settings[by].group, self.ranks([by]).max()
        kin = [
            name for name in self.swept if name not in (by, "method") and self.settings[name].group == group
        ]
        return [by] + [
            name for name in kin if 0 < values == self.ranks([name]).max() == self.ranks([by, name]).max()
        ]

    def codes(self, config: int) -> dict[str, int]:
        return {name: int(setting.codes[config]) for name, setting in self.settings.items()}

    def without_energy(self) -> "Sweep":
        """One of each set of configurations that differ in the radio alone, and so find the same sites."""
        radio = [name for name in self.swept if self.settings[name].group == "energy"]
        if not radio:
            return self
        twins = self.ranks([name for name in self.keys if name not in radio])
        fullest = np.argsort(-np.bincount(self.config_of, self.ok), kind="stable")
        part = self.only(np.isin(np.arange(len(twins)), fullest[firsts(twins[fullest])]))
        part.swept, part.scenario, part.keys = (
            [name for name in names if name not in radio] for names in (self.swept, self.scenario, self.keys)
        )
        return part

    def name_of(self, key: str) -> str:
        """The table name of a setting given by that name or by its dotted key."""
        names = {setting.key: name for name, setting in self.settings.items()}
        if key not in self.settings and key not in names:
            raise unknown("setting", key, {*self.settings, *names})
        return names.get(key, key)

    def has(self, metric: Metric) -> bool:
        return not np.isnan(self.values(metric.name)).all()

    def values(self, column: str) -> np.ndarray:
        """Per run: the column as floats, NaN where the run has no result."""
        return np.where(self.ok, columns.floats(self.runs, column), np.nan)

    def cells(self, metric: Metric) -> pd.DataFrame:
        """Per configuration: its codes, the metric over its seeds, and its network's optimum or bound."""
        if metric.name not in self._cells:
            seeds = pd.Series(self.values(metric.name)).groupby(self.config_of)
            # pandas' compensated sums turn an endless lifetime into NaN.
            low, high = seeds.min(), seeds.max()
            missing = (self.runs["status"] == "missing").to_numpy(bool)
            self._cells[metric.name] = pd.DataFrame(
                {name: self.settings[name].codes for name in dict.fromkeys([*self.keys, FIELD])}
                | {
                    "runs": seeds.count(),
                    "sd": seeds.std(),
                    "best": high if metric.better == "higher" else low,
                    "avg": seeds.mean().mask(np.isinf(high), high),
                    "worst": low if metric.better == "higher" else high,
                    "failed": np.bincount(self.config_of, ~self.ok & ~missing).astype(np.int64),
                    "missing": np.bincount(self.config_of, missing).astype(np.int64),
                    "_ok": np.bincount(self.config_of, self.ok),
                }
                | {name: self.runs[name].to_numpy()[self.first_run] for name in ("_bound", "_proven")}
                | {name: np.bincount(self.config_of, self.runs[name]) for name in ("_over", "_uncounted")}
            )
        return self._cells[metric.name]

    def decoded(self, frame: pd.DataFrame, names: Sequence[str]) -> dict[str, Any]:
        return {name: self.settings[name].decode(frame[name]) for name in names}

    def label(self, codes: Any, names: Sequence[str]) -> str:
        """Words for some settings of one row, such as "hhsg hilbert_order=3" or "200 nodes, r=30"."""
        words = []
        for name in names:
            setting, code = self.settings[name], int(codes[name])
            fixed = (
                name in self.variant[1:] and "method" in names and codes["method"] not in self._varies[name]
            )
            if code != ABSENT and not fixed:
                pattern = {"method": "{1}", "network": "{1}", "nodes": "{1} nodes", "radius": "r={1}"}
                words.append(pattern.get(name, "{0}={1}").format(name, setting.text(code)))
        return (" " if "method" in names and set(names) <= set(self.variant) else ", ").join(words) or "-"

    def brief_label(self, codes: Any, names: Sequence[str]) -> str:
        """For sentences and figures. Of many swept settings, those at their default go unsaid."""
        own = [name for name in names if name in self.variant[1:] and codes[name] != ABSENT]
        if len(own) > _SPELT_OUT and "method" in names:
            method = self.settings["method"].text(int(codes["method"]))
            for name, setting in ((name, self.settings[name]) for name in own):
                if setting.values[int(codes[name])] in default_of(setting.key, method):
                    names = [other for other in names if other != name]
        return self.label(codes, names)

    @property
    def flawed(self) -> bool:
        """Whether `tally` has bad news."""
        return bool(not self.ok.all() or self.runs["_over"].any())

    @property
    def tally(self) -> str:
        """One sentence that counts the runs by status."""
        counts = self.runs["status"].value_counts()
        words = {"failed": "failed", "timeout": "timed out", "missing": "missing"}
        lost = [f"{counts[status]:,} {word}" for status, word in words.items() if counts.get(status, 0)]
        text = f"{counted(len(self.runs), 'run')}, none failed or missing."
        if lost:
            verb = "has" if len(self.runs) == 1 else "have"
            text = (
                f"{self.ok.sum():,} of {counted(len(self.runs), 'run')} {verb} a result: {', '.join(lost)}."
            )
        over = int(self.runs["_over"].sum())
        return text + f" {over:,} {'is' if over == 1 else 'are'} over budget." * bool(over)

    def _numbers(self, key: str) -> np.ndarray:
        """Per run: the value of this setting, or NaN if that is no number."""
        for setting in self.settings.values():
            if setting.key == key:
                values = pd.to_numeric(pd.Series([*setting.values, None]), errors="coerce").to_numpy(float)
                return values[setting.codes[self.config_of]]
        return columns.floats(self.runs, key.partition(".")[2])

    def _owners_that_vary(self, name: str) -> set[int]:
        """ga and ga-sparse differ in a setting, but only one that differs within a method was swept."""
        setting = self.settings[name]
        if (setting.codes == setting.codes[0]).all():
            return set()
        owner = _OWNERS.get(setting.group)
        if owner not in self.settings or name in (owner, "nodes", "radius"):
            return {0}
        width = len(setting.values) + 1
        pairs = np.unique((self.settings[owner].codes + 1) * width + setting.codes + 1)
        owners, counts = np.unique(pairs // width - 1, return_counts=True)
        return set(owners[counts > 1].tolist())


Runs: TypeAlias = pd.DataFrame | Sweep


def _objectives(runs: pd.DataFrame) -> list[str]:
    return sorted(runs["objective"].unique(), key=list(OBJECTIVES).index)
