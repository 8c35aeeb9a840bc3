"""One variant's results in one scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.data.grouping import means, members
from analysis.data.settings import ABSENT
from analysis.data.standing import over_fields
from analysis.data.sweep import FIELD, Sweep
from analysis.data.words import counted
from hhsg.base.arrays import Floats, Ints
from hhsg.run.metrics import Metric


@dataclass(frozen=True, eq=False)
class Sample:
    sweep: Sweep
    rows: Ints  # of `sweep.runs`
    values: Floats
    compared: Ints | None = None  # the fields on which it is set beside its rivals, if not all
    remark: str = ""  # why it does not compete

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
        return self if kept.all() else replace(self, rows=self.rows[kept], values=self.values[kept])

    def measuring(self, values: Floats) -> "Sample":
        """The same runs with another of `sweep.values`."""
        return replace(self, values=values[self.rows])

    def agrees_with(self, other: "Sample") -> bool:
        """Whether two methods were given the same value for each swept setting that both have."""
        pairs = ((self.codes[name], other.codes[name]) for name in self.sweep.variant[1:])
        return all(mine == theirs or ABSENT in (mine, theirs) for mine, theirs in pairs)


def samples(
    sweep: Sweep, metric: Metric, by: Sequence[str] | None = None, remarked: bool = False
) -> list[list[Sample]]:
    """Per scenario (or combination of `by`) that has results: its samples, each over all its fields.

    Those that do not compete, being over budget or incomplete, are given only if `remarked`.
    """
    values, cells = sweep.values(metric.name), over_fields(sweep, metric)
    used, remarks, fields = (cells[name].to_numpy() for name in ("_used", "_remark", FIELD))
    rows = np.flatnonzero(~np.isnan(values) & (remarked | (remarks == ""))[sweep.config_of])
    by = sweep.scenario if by is None else by
    inner = sweep.ranks([*by, *sweep.variant, *sweep.scenario])[sweep.config_of[rows]]
    outer = sweep.ranks(by)
    groups: dict[int, list[Sample]] = {}
    for own in (rows[part] for part in members(inner) if len(part)):
        configs = sweep.config_of[own]
        sample = Sample(sweep, own, values[own], fields[configs[used[configs]]], remarks[configs[0]])
        groups.setdefault(outer[configs[0]], []).append(sample)
    return list(groups.values())


def on_common_fields(rivals: list[Sample]) -> list[Sample]:
    """Each sample cut to the fields that the complete ones of its scenario share."""
    return [rival if rival.compared is None else rival.on(rival.compared) for rival in rivals]


def best_first(rivals: list[Sample], metric: Metric) -> list[Sample]:
    """The samples, whole, in the order of their means on the common fields. Those with a remark are last."""
    costs = [metric.sign * float(f"{rival.mean:.12g}") for rival in on_common_fields(rivals)]
    return [rivals[index] for index in np.lexsort((costs, [bool(rival.remark) for rival in rivals]))]
