"""Why an entry does not compete. It is still shown, but it has no place and is in no test."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from analysis.data.words import counted, joined

REMARK = "remark"  # the column

FAILED = "failed"
METRIC_FAILED = "metric failed"
NO_VALUE = "value unknown"
OVER_BUDGET = "over budget"
UNCOUNTED = "budget not counted"
INCOMPLETE = "incomplete"


class Flaw(NamedTuple):
    """`number` of `total` runs have this flaw. An incomplete entry has `number` of the `total` fields."""

    kind: str
    number: int
    total: int
    unit: str

    def __str__(self) -> str:
        if self.number == self.total:
            return self.kind
        return f"{self.kind} ({self.number:,} of {counted(self.total, self.unit)})"


@dataclass(frozen=True)
class Remark:
    """An entry's flaws. It is false, and prints as nothing, if there are none."""

    flaws: tuple[Flaw, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.flaws)

    def __str__(self) -> str:
        return ", ".join(map(str, self.flaws))

    @property
    def kinds(self) -> str:
        """The remark without its counts."""
        return ", ".join(flaw.kind for flaw in self.flaws)

    def find(self, *kinds: str) -> Flaw | None:
        """The first flaw of one of these kinds."""
        return next((flaw for flaw in self.flaws if flaw.kind in kinds), None)


def row_remark(remarks: Mapping[str, Remark | str]) -> str:
    """The remarks on several entries, by their labels, as one text."""
    labels: dict[str, list[str]] = defaultdict(list)
    for label, remark in remarks.items():
        if remark:
            labels[str(remark)].append(label)
    return "; ".join(f"{joined(who, len(who))}: {remark}" for remark, who in labels.items())


def remark_column(remarks: Iterable[Remark | str]) -> dict[str, Any]:
    """A table has this column only if it has something to say."""
    texts = [str(remark) for remark in remarks]
    return {REMARK: texts} if any(texts) else {}
