"""One method's result in one setting."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from analysis.comparison.remarks import Remark
from analysis.data.grouping import means, members
from analysis.data.settings import ABSENT
from analysis.data.sweep import Sweep
from analysis.data.words import counted
from hhsg.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Entry:
    """The runs on the fields of its contest, or on its own if it lacks some. All its numbers rest on them."""

    sweep: Sweep
    config: int  # one of its configurations
    rows: Ints  # of `sweep.runs`; none if it has no result
    values: Floats  # per row
    field_of: Ints  # per row
    remark: Remark = field(default_factory=Remark)

    @cached_property
    def codes(self) -> dict[str, int]:
        return self.sweep.codes(self.config)

    @property
    def label(self) -> str:
        return self.sweep.label(self.codes, self.sweep.variant)

    @property
    def method(self) -> str:
        return self.sweep.settings["method"].text(self.codes["method"])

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

    def on_field(self, field: int) -> "Entry":
        """For a figure that draws one field."""
        kept = self.field_of == field
        rows = self.rows[kept]
        config = int(self.sweep.config_of[rows[0]])
        return replace(self, config=config, rows=rows, values=self.values[kept], field_of=self.field_of[kept])

    def measuring(self, values: Floats) -> "Entry":
        """The same runs with another of `sweep.values`."""
        return replace(self, values=values[self.rows])

    def agrees_with(self, other: "Entry") -> bool:
        """Whether two methods were given the same value for each swept setting that both have."""
        for name in self.sweep.variant[1:]:
            codes = {self.codes[name], other.codes[name]} - {ABSENT}
            if len(codes) > 1 and name not in self.sweep.identities:
                return False
        return True
