"""One variant's results in one scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.data.metrics import Metric
from analysis.data.settings import ABSENT
from analysis.data.sweep import FIELD, Sweep, counted, means, members
from hhsg.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sample:
    sweep: Sweep
    rows: Ints  # of `sweep.runs`
    values: Floats

    @cached_property
    def codes(self) -> dict[str, int]:
        return self.sweep.codes(self.sweep.config_of[self.rows[0]])

    @property
    def label(self) -> str:
        return self.sweep.label(self.codes, self.sweep.variant)

    @property
    def method(self) -> str:
        return self.sweep.settings["method"].text(self.codes["method"])

    @cached_property
    def field_of(self) -> Ints:
        return self.sweep.settings[FIELD].codes[self.sweep.config_of[self.rows]]

    @cached_property
    def fields(self) -> Ints:
        return np.unique(self.field_of)

    @cached_property
    def field_means(self) -> Floats:
        return means(self.values, np.searchsorted(self.fields, self.field_of))

    @cached_property
    def mean(self) -> float:
        return float(self.field_means.mean())

    @property
    def units(self) -> Floats:
        """The independent observations."""
        return self.field_means if len(self.fields) > 1 else self.values

    @property
    def basis(self) -> str:
        if len(self.fields) > 1:
            return counted(len(self.fields), "field")
        return f"{counted(len(self.values), 'seed')}, 1 field"

    def by_field(self) -> list[Floats]:
        return [self.values[rows] for rows in members(np.searchsorted(self.fields, self.field_of))]

    def on(self, fields: Ints) -> "Sample":
        kept = np.isin(self.field_of, fields)
        return self if kept.all() else Sample(self.sweep, self.rows[kept], self.values[kept])

    def measuring(self, values: Floats) -> "Sample":
        """The same runs with another of `sweep.values`."""
        return Sample(self.sweep, self.rows, values[self.rows])

    def agrees_with(self, other: "Sample") -> bool:
        """Whether two methods were given the same value for each swept setting that both have."""
        pairs = ((self.codes[name], other.codes[name]) for name in self.sweep.variant[1:])
        return all(mine == theirs or ABSENT in (mine, theirs) for mine, theirs in pairs)


def samples(sweep: Sweep, metric: Metric, by: Sequence[str] | None = None) -> list[list[Sample]]:
    """Per scenario (or combination of `by`) that has results: its samples, each over all its fields."""
    values = sweep.values(metric.column)
    rows = np.flatnonzero(~np.isnan(values))
    by = sweep.scenario if by is None else by
    inner = sweep.ranks([*by, *sweep.variant, *sweep.scenario])[sweep.config_of[rows]]
    outer = sweep.ranks(by)[sweep.config_of]
    groups: dict[int, list[Sample]] = {}
    for part in members(inner):
        if len(part):
            groups.setdefault(outer[rows[part[0]]], []).append(Sample(sweep, rows[part], values[rows[part]]))
    return list(groups.values())


def on_common_fields(rivals: list[Sample]) -> list[Sample]:
    """The samples cut to the fields that all have, or as they are if there is none."""
    fields, counts = np.unique(np.concatenate([rival.fields for rival in rivals]), return_counts=True)
    common = fields[counts == len(rivals)]
    return rivals if len(common) in (0, len(fields)) else [rival.on(common) for rival in rivals]


def best_first(rivals: list[Sample], metric: Metric) -> list[Sample]:
    """The samples, whole, in the order of their means on the common fields."""
    sign = -1 if metric.higher else 1
    costs = [sign * float(f"{rival.mean:.12g}") for rival in on_common_fields(rivals)]
    return [rivals[index] for index in np.argsort(costs, kind="stable")]
