"""A set of runs, with what it varies and the words for that."""

import copy
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from analysis.data import columns
from analysis.data.axes import FIELD, Axes, owners_that_vary, ranks_of
from analysis.data.grouping import firsts
from analysis.data.settings import ABSENT, Setting, default_of, read_settings
from analysis.data.ties import tied
from analysis.data.words import counted
from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError, unknown
from hhsg.methods import BUILTINS, target_of
from hhsg.model.objective import OBJECTIVES
from hhsg.run.metrics import METRICS, Metric, metric_named, objective_metric

__all__ = ["FIELD", "NoDataError", "Runs", "Sweep"]

_SPELT_OUT = 2  # settings of a method; more do not fit a legend
_NEEDED = ("status", "config", "method", "network", "nodes", "radius", FIELD, "seed", "n_sites")
_PATTERNS = {"method": "{text}", "network": "{text}", "nodes": "{text} nodes", "radius": "r={text}"}


class NoDataError(InputError):
    """The runs hold nothing for this table or figure. A report leaves it out."""


class MetricError(NamedTuple):
    row: int  # of `Sweep.runs`
    metric: str
    message: str


class Sweep:
    """Runs with their settings as integer codes.

    Attributes
    ----------
    runs, order
        The rows by configuration and seed, and where each was among those given.
    config_of, first_run
        Each run's configuration, and each configuration's first run.
    ok, failed
        Per run. One that timed out has failed, and one that is missing is neither.
    swept, variant, scenario, keys, identities
        Names of settings; see `Axes`.
    comparisons
        Those that `analysis.comparison.compare` has made, since a report asks for each many times.
    """

    def __init__(self, runs: pd.DataFrame) -> None:
        if lacking := [column for column in _NEEDED if column not in runs.columns]:
            raise InputError(f"these are not the rows of a sweep: they lack {', '.join(lacking)}.")
        if runs.empty:
            raise InputError("there are no runs to analyse. Run `hhsg sweep` first.")
        self.own_metrics = columns.own_metrics(runs.attrs)
        self.warnings: list[str] = runs.attrs.get("warnings", [])  # that a report opens with

        # In one order, however the rows were stored, so that sums round alike and ties pick the same run.
        config = pd.factorize(runs["config"], sort=True)[0]
        self.order = np.lexsort((runs["seed"].to_numpy(), config))
        self.runs = runs.iloc[self.order].reset_index(drop=True)
        self.runs.attrs = {}  # pandas copies them at every step
        self.config_of: Ints = config[self.order]
        self.settings = read_settings(self.runs[list(_NEEDED)].iloc[firsts(self.config_of)])
        if "_bound" not in runs.columns:
            self.runs["time_limit"] = self._numbers("budget.time_limit")  # format 1 has no such column
            self.runs = self.runs.assign(**columns.derived(self.runs))

        self._read_runs()
        self._varies = {name: owners_that_vary(self.settings, name) for name in self.settings}
        self._set_axes([name for name, owners in self._varies.items() if owners])

    def _read_runs(self) -> None:
        self.first_run: Ints = firsts(self.config_of)
        self.ok: Bools = (self.runs["status"] == "ok").to_numpy(bool)
        self.failed: Bools = ~self.ok & (self.runs["status"] != "missing").to_numpy(bool)
        self.objectives: list[str] = sorted(self.runs["objective"].unique(), key=list(OBJECTIVES).index)
        self.metric_errors = _metric_errors(self.runs)
        self.comparisons: dict[Any, Any] = {}
        self._cells: dict[str, pd.DataFrame] = {}
        self._ranks: dict[tuple[str, ...], Ints] = {}

    def _set_axes(self, varied: list[str]) -> None:
        self.swept, self.variant, self.scenario, self.keys, self.identities = Axes.of(self.settings, varied)

    @classmethod
    def of(cls, runs: "Runs") -> "Sweep":
        return runs if isinstance(runs, Sweep) else cls(runs)

    def only(self, configs: np.ndarray) -> "Sweep":
        """The configurations of this mask, with the whole sweep's codes, labels and colours."""
        rows = configs[self.config_of]
        part = copy.copy(self)
        part.runs = self.runs[rows].reset_index(drop=True)
        part.config_of = (np.cumsum(configs) - 1)[self.config_of[rows]]
        part.settings = {name: replace(old, codes=old.codes[configs]) for name, old in self.settings.items()}
        part._read_runs()
        return part

    def rows(self, kept: np.ndarray) -> "Sweep":
        """The runs of this mask or list as a sweep of their own, with the bounds that the others proved."""
        part = Sweep(self.runs.iloc[kept])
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
        """A user's metric or a built-in one. None, "value" and the objective's name give `goal`."""
        if name in self.own_metrics:
            return self.own_metrics[name]
        if name is None or name == "value" or [name] == self.objectives:
            return self.goal
        return metric_named(name, METRICS | self.own_metrics)

    def setting(self, key: str) -> Setting | None:
        """By its dotted key. None if no configuration has it."""
        return next((setting for setting in self.settings.values() if setting.key == key), None)

    def where(self, key: str, *values: Any) -> np.ndarray:
        """Per configuration: whether its setting has one of these values. A null is "none" or "mains"."""
        if setting := self.setting(key):
            return np.isin(setting.codes, [i for i, value in enumerate(setting.values) if value in values])
        return np.zeros(len(self.first_run), bool)

    def has_setting(self, key: str) -> Bools:
        """Per configuration: whether it has this setting at all."""
        if setting := self.setting(key):
            return setting.codes != ABSENT
        return np.zeros(len(self.first_run), bool)

    @property
    def borrows_a_name(self) -> Bools:
        """Per configuration: whether its method is a user's own, under the name of a built-in one."""
        borrows = np.zeros(len(self.first_run), bool)
        for name in BUILTINS:
            borrows |= self.where("method", name) & ~self.where("method.target", target_of(name))
        return borrows & self.has_setting("method.version")

    @property
    def runs_users_code(self) -> Bools:
        """Per configuration: whether the method, one of its operators or the fitness is a user's."""
        operators = [
            setting.key
            for setting in self.settings.values()
            if setting.group == "method"
            and setting.key.endswith(".version")
            and setting.key != "method.version"
        ]
        own_parts = [self.has_setting(key) for key in ("fitness.target", *operators)]
        return ~self.where("method", *BUILTINS) | self.borrows_a_name | np.any(own_parts, axis=0)

    def ranks(self, names: Sequence[str]) -> Ints:
        """Per configuration: the rank of its combination of these settings."""
        key = tuple(names)
        if key not in self._ranks:
            self._ranks[key] = ranks_of(self.settings, names)
        return self._ranks[key]

    def determined(self, names: Sequence[str], by: Sequence[str]) -> bool:
        """Whether configurations that agree on `by` agree on `names` too."""
        return bool(self.ranks(by).max() == self.ranks([*by, *names]).max())

    def moving_with(self, by: str) -> list[str]:
        """`by` and the settings paired with it, such as the radius that goes with each node count."""
        if by == "method":
            return self.variant
        if not self.ranks([by]).any():
            return [by]
        group = self.settings[by].group
        kin = [
            name for name in self.swept if name not in (by, "method") and self.settings[name].group == group
        ]
        return [by] + [
            name for name in kin if self.determined([name], [by]) and self.determined([by], [name])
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
        part.swept = [name for name in self.swept if name not in radio]
        part.scenario = [name for name in self.scenario if name not in radio]
        part.keys = [name for name in self.keys if name not in radio]
        return part

    def name_of(self, key: str) -> str:
        """The table name of a setting given by that name or by its dotted key."""
        names = {setting.key: name for name, setting in self.settings.items()}
        if key not in self.settings and key not in names:
            raise unknown("setting", key, {*self.settings, *names})
        return names.get(key, key)

    def has(self, metric: Metric) -> bool:
        return not np.isnan(self.values(metric.name)).all()

    def values(self, column: str) -> Floats:
        """Per run: the column as floats, NaN where the run has no result."""
        return np.where(self.ok, columns.floats(self.runs, column), np.nan)

    def raised(self, metric: str) -> Bools:
        """Per run: whether this metric raised an error."""
        raised = np.zeros(len(self.runs), bool)
        raised[[error.row for error in self.metric_errors if error.metric == metric]] = True
        return raised

    def cells(self, metric: Metric) -> pd.DataFrame:
        """Per configuration: the metric over its seeds, and the runs that have no result."""
        if metric.name not in self._cells:
            seeds = pd.Series(self.values(metric.name)).groupby(self.config_of)
            low = seeds.min()
            high = seeds.max()
            sd = seeds.std()
            self._cells[metric.name] = pd.DataFrame(
                {
                    "runs": seeds.count(),
                    "sd": sd.mask(sd.notna() & tied(low.to_numpy(), high.to_numpy()), 0.0),
                    "best": high if metric.better == "higher" else low,
                    # pandas' compensated sums turn an endless lifetime into NaN.
                    "avg": seeds.mean().mask(np.isinf(high), high),
                    "worst": low if metric.better == "higher" else high,
                    "failed": np.bincount(self.config_of, self.failed).astype(np.int64),
                    "missing": np.bincount(self.config_of, ~self.ok & ~self.failed).astype(np.int64),
                }
            )
        return self._cells[metric.name]

    def per_config(self, column: str) -> np.ndarray:
        """A column that is the same in all the runs of a configuration."""
        return np.asarray(self.runs[column].to_numpy()[self.first_run])

    def decoded(self, configs: Ints | Sequence[int], names: Sequence[str]) -> dict[str, Any]:
        """A table's columns for these settings, with a row for each of `configs`."""
        rows = np.asarray(configs, np.int64)
        return {name: self.settings[name].decode(self.settings[name].codes[rows]) for name in names}

    def label(self, codes: Any, names: Sequence[str]) -> str:
        """Words for some settings of one row, such as "hhsg hilbert_order=3" or "200 nodes, r=30"."""
        names_a_method = "method" in names
        words = []
        for name in names:
            code = int(codes[name])
            # A setting that only other methods were swept over says nothing about this one.
            fixed = names_a_method and name in self.variant[1:] and codes["method"] not in self._varies[name]
            if code != ABSENT and not fixed:
                pattern = _PATTERNS.get(name, "{name}={text}")
                words.append(pattern.format(name=name, text=self.settings[name].text(code)))
        separator = " " if names_a_method and set(names) <= set(self.variant) else ", "
        return separator.join(words) or "-"

    def brief_label(self, codes: Any, names: Sequence[str]) -> str:
        """For sentences and figures. Of many swept settings, those at their default go unsaid."""
        own = [name for name in names if name in self.variant[1:] and codes[name] != ABSENT]
        if len(own) <= _SPELT_OUT or "method" not in names:
            return self.label(codes, names)

        method = self.settings["method"].text(int(codes["method"]))
        unsaid = []
        for name in own:
            setting = self.settings[name]
            if setting.values[int(codes[name])] in default_of(setting.key, method):
                unsaid.append(name)
        return self.label(codes, [name for name in names if name not in unsaid])

    @property
    def flawed(self) -> bool:
        """Whether `tally` has bad news."""
        return bool(not self.ok.all() or self.runs["_over"].any() or self.metric_errors)

    @property
    def tally(self) -> str:
        """One line that counts the runs by status."""
        counts = self.runs["status"].value_counts()
        words = {"failed": "failed", "timeout": "timed out", "missing": "missing"}
        lost = [f"{counts[status]:,} {word}" for status, word in words.items() if counts.get(status, 0)]
        runs = counted(len(self.runs), "run")
        if lost:
            verb = "has" if len(self.runs) == 1 else "have"
            text = f"{self.ok.sum():,} of {runs} {verb} a result: {', '.join(lost)}."
        else:
            text = f"{runs}, none failed or missing."

        if over := int(self.runs["_over"].sum()):
            text += f" {over:,} {'is' if over == 1 else 'are'} over budget."
        for metric, count in Counter(error.metric for error in self.metric_errors).items():
            text += f" The metric {metric} failed in {counted(count, 'run')}."
        return text

    def _numbers(self, key: str) -> np.ndarray:
        """Per run: the value of this setting, or NaN if that is no number."""
        if setting := self.setting(key):
            values = pd.to_numeric(pd.Series([*setting.values, None]), errors="coerce").to_numpy(float)
            return values[setting.codes[self.config_of]]
        return columns.floats(self.runs, key.partition(".")[2])


Runs: TypeAlias = pd.DataFrame | Sweep


def _metric_errors(runs: pd.DataFrame) -> list[MetricError]:
    if "metric_errors" not in runs.columns:
        return []
    return [
        MetricError(row, metric, message)
        for row, text in runs["metric_errors"].dropna().items()
        for metric, message in json.loads(text).items()
    ]
