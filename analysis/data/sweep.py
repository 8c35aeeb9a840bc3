"""Works out what a set of runs varies, so that no table pools configurations that differ.

A *variant* is a method with its own settings. A *scenario* is all the rest but the field: the kind and size
of network, the coefficients, the budget and the radio. Variants are rivals within one scenario only.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from analysis.data.metrics import Metric
from analysis.data.settings import ABSENT, read_settings
from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError, unknown

FIELD = "field_seed"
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
        self.runs = runs.iloc[order].reset_index(drop=True)
        self.config_of: Ints = config[order]
        self.first_run: Ints = np.unique(self.config_of, return_index=True)[1]
        self.settings = read_settings(self.runs[list(_NEEDED)].iloc[self.first_run])
        self.ok = (self.runs["status"] == "ok").to_numpy(bool)
        self._varies = {name: self._owners_that_vary(name) for name in self.settings}
        self.swept = [name for name, owners in self._varies.items() if owners]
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
        part._yardstick = self._yardstick[0][rows], self._yardstick[1][rows]
        part._cells = {}
        return part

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
        return not np.isnan(self.values(metric.column)).all()

    def values(self, column: str) -> np.ndarray:
        """Per run: the column as floats, NaN where the run has no result."""
        if column == "gap":
            return 100 * (self.values("n_sites") / np.maximum(self._yardstick[0], 1) - 1)
        return np.where(self.ok, self._floats(column), np.nan)

    def cells(self, metric: Metric) -> pd.DataFrame:
        """Per configuration: its codes, the metric over its seeds, and its network's optimum or bound."""
        if metric.column not in self._cells:
            seeds = pd.Series(self.values(metric.column)).groupby(self.config_of)
            # pandas' compensated sums turn an endless lifetime into NaN.
            low, high = seeds.min(), seeds.max()
            missing = (self.runs["status"] == "missing").to_numpy(bool)
            bound, proven = (column[self.first_run] for column in self._yardstick)
            self._cells[metric.column] = pd.DataFrame(
                {name: self.settings[name].codes for name in dict.fromkeys([*self.keys, FIELD])}
                | {
                    "runs": seeds.count(),
                    "sd": seeds.std(),
                    "best": high if metric.higher else low,
                    "avg": seeds.mean().mask(np.isinf(high), high),
                    "worst": low if metric.higher else high,
                    "failed": np.bincount(self.config_of, ~self.ok & ~missing).astype(np.int64),
                    "missing": np.bincount(self.config_of, missing).astype(np.int64),
                    "_bound": bound,
                    "_proven": proven,
                }
            )
        return self._cells[metric.column]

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

    @property
    def tally(self) -> str:
        """One sentence that counts the runs by status."""
        counts = self.runs["status"].value_counts()
        words = {"failed": "failed", "timeout": "timed out", "missing": "missing"}
        lost = [f"{counts[status]:,} {word}" for status, word in words.items() if counts.get(status, 0)]
        if not lost:
            return f"{counted(len(self.runs), 'run')}, none failed or missing."
        return f"{self.ok.sum():,} of {counted(len(self.runs), 'run')} have a result: {', '.join(lost)}."

    def _floats(self, column: str) -> np.ndarray:
        if column not in self.runs.columns:
            return np.full(len(self.runs), np.nan)
        return self.runs[column].to_numpy(float, na_value=np.nan)

    @cached_property
    def _yardstick(self) -> tuple[np.ndarray, np.ndarray]:
        """Per run: the best lower bound known for its network, and whether some cover attains it."""
        optimum = self._floats("optimum")
        facts = pd.DataFrame(
            {
                "bound": np.fmax(optimum, self._floats("lower_bound")),
                "fewest": np.fmin(optimum, self.values("n_sites")),
            }
        )
        network = self.runs["network_id"] if "network_id" in self.runs.columns else self.config_of
        networks = facts.groupby(pd.factorize(network)[0])
        bound = networks["bound"].transform("max").to_numpy()
        return bound, networks["fewest"].transform("min").to_numpy() <= bound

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


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(texts: list[str]) -> str:
    if len(texts) <= 12:
        return ", ".join(texts)
    return f"{', '.join(texts[:3])}, ..., {texts[-1]} ({len(texts):,} values)"


def numbered(frame: pd.DataFrame, names: Sequence[str]) -> Ints:
    """Per row: the rank of its combination of codes, from 0."""
    rank = np.zeros(len(frame), np.int64)
    for name in names:
        codes = frame[name].to_numpy() + 1
        rank = np.unique(rank * (codes.max(initial=0) + 1) + codes, return_inverse=True)[1]
    return rank


def firsts(rank: Ints) -> Ints:
    """The first row of each of `numbered`'s ranks."""
    return np.unique(rank, return_index=True)[1]


def means(values: Any, rank: Ints) -> np.ndarray:
    """The mean of each rank's values, without the NaNs."""
    values = np.asarray(values, float)
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(rank, np.where(known, values, 0)) / np.bincount(rank, known)


def on_shared_fields(cells: pd.DataFrame, row: Ints, column: Ints) -> tuple[np.ndarray, str]:
    """Which cells lie on a field that all of their row's columns have, and a note if some do not.

    Fields differ in how many sites they need, so means over different fields would not compare methods.
    """
    known = cells["avg"].notna().to_numpy()
    place = pd.DataFrame({"row": row, "column": column, "field": cells[FIELD].to_numpy()})
    field, pair = numbered(place, ["row", "field"]), numbered(place, ["row", "column"])
    columns = np.bincount(row[firsts(pair)], np.bincount(pair, known) > 0)
    shared = known & (np.bincount(field, known)[field] == columns[row])
    apart = known & (np.bincount(row, shared)[row] == 0)
    note = ""
    if (known & ~shared & ~apart).any():
        note += " Fields that some of the compared entries lack are left out."
    if apart.any():
        note += " Some entries have no field in common, so their means are over different fields."
    return shared | apart, note


def members(rank: Ints) -> list[Ints]:
    """The rows of each of `numbered`'s ranks."""
    return np.split(np.argsort(rank, kind="stable"), np.cumsum(np.bincount(rank))[:-1]) if len(rank) else []


def evenly(count: int, most: int) -> Ints:
    """At most `most` numbers below `count`, evenly spaced from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def over_fields(sweep: Sweep, metric: Metric) -> tuple[pd.DataFrame, Ints, np.ndarray, str]:
    """The cells, the rank of each one's scenario and variant, and `on_shared_fields` for those."""
    cells = sweep.cells(metric)
    used, note = on_shared_fields(cells, numbered(cells, sweep.scenario), numbered(cells, sweep.variant))
    return cells, numbered(cells, sweep.scenario + sweep.variant), used, note
