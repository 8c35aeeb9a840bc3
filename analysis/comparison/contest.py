"""The entries that are rivals in one setting: their order, and the tests between them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.comparison.entries import Entry
from analysis.comparison.pairs import Test, adjusted
from analysis.data.ties import places, ranks_in_columns
from hhsg.base.arrays import Floats
from hhsg.run.metrics import Metric

# Among more entries the pairs are too many to read or to compute, and the best meets its nearest rivals.
ALL_PAIRS_UP_TO = 12
_NEAREST_RIVALS = 64


@dataclass(frozen=True, eq=False)
class Contest:
    metric: Metric
    entries: Sequence[Entry]  # those with a result or a remark, in the order in which tables list them

    @cached_property
    def shown(self) -> list[Entry]:
        """Those that have a result, whether or not they compete."""
        return [entry for entry in self.entries if len(entry.rows)]

    @cached_property
    def competing(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.remark]

    @property
    def set_apart(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.remark]

    @cached_property
    def place(self) -> dict[Entry, int]:
        """Of each entry that competes, from 1, the best first. Ties share the better place."""
        return self._places(self.competing)

    @property
    def winners(self) -> list[Entry]:
        return [entry for entry, place in self.place.items() if place == 1]

    @property
    def runner_up(self) -> Entry | None:
        return next((entry for entry, place in self.place.items() if place > 1), None)

    @property
    def best_first(self) -> list[Entry]:
        """`shown` by their means, with those that do not compete at the end."""
        return [*self.place, *self._places([entry for entry in self.shown if entry.remark])]

    @cached_property
    def tests(self) -> list[Test]:
        """Of each pair, the better mean first. The best is picked afterwards, so Holm counts all pairs."""
        ranked = list(self.place)
        if len(ranked) <= ALL_PAIRS_UP_TO:
            pairs = list(itertools.combinations(ranked, 2))
        else:
            pairs = [(ranked[0], rival) for rival in ranked[1 : _NEAREST_RIVALS + 1]]
        return adjusted([Test.of(self.metric, a, b) for a, b in pairs], math.comb(len(ranked), 2))

    @property
    def lead(self) -> Test | None:
        """The test of the first winner against the runner-up."""
        runner_up = self.runner_up
        return next((test for test in self.tests if test.b is runner_up), None)

    @property
    def is_testable(self) -> bool:
        """Whether the samples are large enough for any of `tests` to pass Holm's correction, ties aside."""
        pairs = math.comb(len(self.competing), 2)
        return any(test.could_pass(pairs) for test in self.tests)

    def duels(self, method: str, rival: str) -> list[Test]:
        """`rival` − `method`, unadjusted, for each pair of their variants that have the same settings."""
        ours = [entry for entry in self.competing if entry.method == method]
        theirs = [entry for entry in self.competing if entry.method == rival]
        return [Test.of(self.metric, a, b) for a in ours for b in theirs if a.agrees_with(b)]

    def against(self, label: str) -> list[Test]:
        """Of each other entry, as `b`, against this one. Holm counts these tests only."""
        for reference in self.competing:
            if reference.label == label:
                others = [entry for entry in self.competing if entry is not reference]
                return adjusted([Test.of(self.metric, reference, other) for other in others])
        return []

    @property
    def field_ranks(self) -> Floats:
        """A row for each of `competing`, with its rank on each field."""
        field_means = np.array([entry.field_means for entry in self.competing])
        return ranks_in_columns(self.metric.sign * field_means)

    def _places(self, entries: Sequence[Entry]) -> dict[Entry, int]:
        found = places(np.array([self.metric.sign * entry.mean for entry in entries]))
        return {entries[index]: int(found[index]) for index in np.argsort(found, kind="stable")}
