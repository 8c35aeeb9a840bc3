"""What the user says of a link table, and what the table says: who is named, and which pairs are links."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.settings import checked
from hhsg.io.base.table import Table, listing
from hhsg.io.inference.keys import id_text, is_hexadecimal
from hhsg.io.inference.links.rule import Condition, parse_rule


@dataclass(frozen=True)
class LinkOptions:
    """How to read a link table. `hhsg.read_network` describes each option."""

    link_rule: str | None = None
    link_columns: str | Sequence[str | int] | None = None
    link_layout: Literal["long", "wide"] | None = None
    not_heard: float | str | None = None

    def __post_init__(self) -> None:
        if self.link_layout is not None:
            checked("link_layout", self.link_layout, Literal["long", "wide"])

    @cached_property
    def conditions(self) -> list[Condition]:
        return [] if self.link_rule is None else parse_rule(self.link_rule)


@dataclass(eq=False)
class End:
    """The sensors or the sites, as a column of a table names them.

    Attributes
    ----------
    table : Table
    column : int
    spellings : dict
        Each distinct id as it is first written, by its `match_key`, in the order of the rows.
    codes : ndarray of int
        Each row's place among those, or -1.
    details : list of int
        The other columns that may say something of each node, such as its demand.
    """

    table: Table
    column: int
    spellings: dict[str, str]
    codes: Ints
    details: list[int]

    @property
    def ids(self) -> list[str]:
        """In the form in which they are matched."""
        return list(self.spellings)

    @property
    def name(self) -> str:
        return self.table.names[self.column]


@dataclass(eq=False)
class Measured:
    """What a link table holds.

    Attributes
    ----------
    table : Table
    sensors, sites : End
    pairs : ndarray of int
        Those with a measurement, as places in the two ends' ids.
    linked : ndarray of bool
        Which of them pass the rule.
    same_nodes : bool
        Whether an id means the same node at both ends, so that a site covers itself.
    """

    table: Table
    sensors: End
    sites: End
    pairs: Ints
    linked: Bools
    same_nodes: bool = False

    def namesakes(self) -> Bools:
        """Marks the pairs whose two ids are the same."""
        return places(self.sites.ids, self.sensors.ids)[self.pairs[:, 1]] == self.pairs[:, 0]

    def namesakes_are_linked(self) -> bool:
        """If they are not, they are different nodes: none fails to reach itself."""
        return bool(self.linked[self.namesakes()].all())

    def warn_of_numbers(self, otherwise: str) -> None:
        """Sensor 1 and gateway 1 need not be the same node. `otherwise` is how to get the other reading."""
        shared = min(set(self.sensors.ids) & set(self.sites.ids))
        taken = "the same node" if self.same_nodes else "different nodes"
        self.table.warn(
            "doubt",
            f"sensor {shared} and site {shared} are taken to be {taken}, and so on. "
            f"If that is wrong, {otherwise}.",
        )

    def warn_of_case(self) -> None:
        """For ids that are not hexadecimal, whose case may matter."""
        by_letters: dict[str, dict[str, None]] = {}
        for name in (*self.sensors.ids, *self.sites.ids):
            by_letters.setdefault(name.casefold(), {})[name] = None
        if twins := [" / ".join(spellings) for spellings in by_letters.values() if len(spellings) > 1]:
            message = f"ids that differ only by case count as different nodes: {listing(twins):.300}."
            self.table.warn("doubt", message, len(twins))


def match_key(given: Any) -> str:
    """An id in the form in which it is matched. Servers write one EUI in upper and in lower case."""
    text = id_text(given)
    return text.lower() if is_hexadecimal(text) else text


def end_of(table: Table, column: int, details: list[int]) -> End:
    """The nodes that a column names."""
    cells = table.cells(column)
    texts = cells if set(map(type, cells)) == {str} else list(map(id_text, cells))
    keys = {text: match_key(text) for text in dict.fromkeys(texts)}
    spellings: dict[str, str] = {}
    for text, key in keys.items():
        if key:
            spellings.setdefault(key, text.strip())

    code_of = dict(zip(keys, places(list(keys.values()), list(spellings)).tolist(), strict=True))
    codes = np.fromiter(map(code_of.__getitem__, texts), np.int64, len(texts))
    return End(table, column, spellings, codes, details)


def places(ids: list[str], among: list[str]) -> Ints:
    """Where each of `ids` stands in `among`, or -1."""
    place = {name: i for i, name in enumerate(among) if name}
    return np.array([place.get(name, -1) for name in ids], np.int64)
