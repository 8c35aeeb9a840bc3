"""A table of measurements between sensors and sites, and the rule that says which pairs are links."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.numbers import grouping_mark, is_number, number, numbers
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import Table, counted, is_blank
from hhsg.io.inference.nodes import id_text

_CONDITION = re.compile(r"\s*(.+?)\s*(>=|=>|≥|<=|=<|≤|==?|!=|>|<)\s*([^\s%]+)\s*(%?)\s*")
# Whether a mean below, at and above the threshold passes.
_PASSES = {">": "001", "<": "100", "!=": "101"} | dict.fromkeys(("=", "=="), "010")
_PASSES |= dict.fromkeys((">=", "=>", "≥"), "011") | dict.fromkeys(("<=", "=<", "≤"), "110")
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "-"}

# The words for the two ends of a link. The first of each name a direction, and the second a kind of node.
_SENSOR_END = "src source from tx sender transmitter origin", "sensor node device dev mote client"
_SITE_END = "dst dest destination to target rx receiver", "site gateway gw facility candidate sink"
_ID_WORDS = "id name no eui mac addr address index node"


class Condition(NamedTuple):
    """A test of the mean of one column, such as pdr >= 0.9."""

    column: str
    operator: str
    threshold: float


@dataclass(eq=False)
class End:
    """One of a link table's two columns of ids.

    Attributes
    ----------
    column : int
    ids : list of str
        The distinct ids, in the order in which they first appear.
    codes : ndarray of int
        Each row's place in `ids`.
    """

    column: int
    ids: list[str]
    codes: Ints


@dataclass(eq=False)
class Measured:
    """The pairs that a link table names, as places in `sensors.ids` and `sites.ids`, and which are links."""

    table: Table
    sensors: End
    sites: End
    pairs: Ints
    linked: Bools

    @property
    def directional(self) -> bool:
        """Whether the columns are named like src and dst, rather than by two kinds of node."""
        first, second = (set(names.words(self.table.names[end.column])) for end in (self.sensors, self.sites))
        kinds = first & set(_SENSOR_END[1].split()) and second & set(_SITE_END[1].split())
        return not kinds and bool((first | second) & set(f"{_SENSOR_END[0]} {_SITE_END[0]}".split()))


def parse_rule(text: str) -> list[Condition]:
    """The conditions of a rule such as "pdr>=0.9 and rssi>-90". The rule "all" has none."""
    conditions = []
    for part in [] if str(text).strip() == "all" else re.split(r"\s+(?:and|AND)\s+|&&?", str(text)):
        match = _CONDITION.fullmatch(part)
        threshold = number(match[3]) if match and not re.search(r"[<>=]", match[1]) else np.nan
        if match is None or np.isnan(threshold) or re.search(r"[1-9],\d{3}$|[^\d.]$", match[3]):
            raise InputError(
                f"{part!r} is no link rule. Give a column, a comparison and a plain number, such as "
                "'pdr>=0.9', and join several with 'and'. In a shell, the rule needs its quotes."
            )
        conditions.append(Condition(match[1].strip("`\"'"), match[2], threshold / (100 if match[4] else 1)))
    return conditions


def measure(
    table: Table, rule: list[Condition] | None, columns: str | Sequence[str | int] | None, options: Options
) -> Measured:
    """Averages the rows of each pair, and applies the rule to the means."""
    tested = [table.column_named(condition.column) for condition in rule or ()]
    ends = _end_columns(table, columns, tested)
    if rule is None and (found := [i for i in range(len(table.names)) if i not in ends and table.numeric(i)]):
        raise InputError(
            f"it has measurements ({table.quoted(found)}). Say which pairs are links with "
            f"{option('link_rule')}, such as 'pdr>=0.9', or 'all' for every pair that has a row."
        )
    sensors, sites = (_end(table, column) for column in ends)
    named = (sensors.codes >= 0) & (sites.codes >= 0)
    table.skip(unnamed := np.flatnonzero(~named), "no sensor or no site", options.strict)
    # With no measurement, such a row names a node that nobody hears. With one it is a total, and names none.
    if totals := [row for row in unnamed.tolist() if any(is_number(table.row(row)[i]) for i in tested)]:
        table, named = table.only(np.delete(np.arange(len(table)), totals)), np.delete(named, totals)
        sensors, sites = (_end(table, column) for column in ends)
    keys, pair_of_row = np.unique((sensors.codes * len(sites.ids) + sites.codes)[named], return_inverse=True)
    if not len(keys):
        raise InputError("no row names both a sensor and a site.")
    linked = np.ones(len(keys), np.bool_)
    for condition, column in zip(rule or (), tested, strict=True):
        values = _measurements(table, column, condition, options)[named]
        filled = ~np.isnan(values)
        counts = np.bincount(pair_of_row[filled], minlength=len(keys))
        means = np.bincount(pair_of_row[filled], values[filled], len(keys)) / np.maximum(counts, 1)
        at = np.isclose(means, condition.threshold, rtol=1e-12, atol=0)  # the mean of 0.9s can round below it
        side = np.where(at, 1, 2 * (means > condition.threshold))
        linked &= np.array([mark == "1" for mark in _PASSES[condition.operator]])[side] & (counts > 0)
    return Measured(table, sensors, sites, np.column_stack(np.divmod(keys, len(sites.ids))), linked)


def _end_columns(table: Table, given: str | Sequence[str | int] | None, tested: list[int]) -> list[int]:
    if given is not None:
        wanted = given.split(",") if isinstance(given, str) else given
        ends = [table.column_named(name) for name in wanted]
        if len(set(ends)) != 2 or len(ends) != 2:
            raise InputError(f"{option('link_columns')} takes two different columns: SENSOR,SITE.")
        return ends
    free = [i for i in range(len(table.names)) if i not in tested]
    sensors, sites = (
        [i for i in free if _names_end(table.names[i], end)] for end in (_SENSOR_END, _SITE_END)
    )
    both = set(sensors) & set(sites)  # such as dst_node
    sensors = [i for i in sensors if i not in both]
    if len(sensors) == len(sites) == 1:
        return [*sensors, *sites]
    if len(free) == 2 and sites != free[:1] and sensors != free[1:]:
        if not (sensors or sites):
            table.warn(
                "doubt",
                f"took {table.quoted(free[:1])} for the sensors and {table.quoted(free[1:])} for the sites. "
                f"The direction matters: set it with {option('link_columns')}.",
            )
        return free
    raise InputError(
        f"which of {table.quoted(range(len(table.names)))} name the sensor and the site? "
        f"Give {option('link_columns')} as SENSOR,SITE."
    )


def _names_end(name: str, end: tuple[str, str]) -> bool:
    own = set(" ".join(end).split())
    words = {
        word.removesuffix("id") if word.removesuffix("id") in own else word for word in names.words(name)
    }
    return bool(words & own) and words <= own | set(_ID_WORDS.split())


def _end(table: Table, column: int) -> End:
    cells = table.cells(column)
    texts = cells if set(map(type, cells)) == {str} else list(map(id_text, cells))
    places = {"": -1}
    codes = {text: places.setdefault(text.strip(), len(places) - 1) for text in dict.fromkeys(texts)}
    return End(column, list(places)[1:], np.fromiter(map(codes.__getitem__, texts), np.int64, len(texts)))


def _measurements(table: Table, column: int, condition: Condition, options: Options) -> Floats:
    name, cells = table.names[column], table.cells(column)
    grouping = grouping_mark(table.sample(column), options.decimal, table.separator)
    values = numbers(table.columns[column], grouping)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        if not is_blank(cells[row]) and str(cells[row]).strip().casefold() not in _MISSING:
            values[row] = _unusual(cells[row])
            if np.isnan(values[row]):
                raise InputError(
                    f"column {name!r} has {cells[row]!r:.40} on {table.where([row])}, not a number."
                )
    if np.isnan(values).all():
        raise InputError(f"column {name!r} has no numbers.")
    table.skip(np.flatnonzero(np.isnan(values)), f"no {name!r}", options.strict)
    above = int((values > 1).sum())
    if above and 0 < condition.threshold < 1 and {"pdr", "prr", "percent"} & set(names.words(name)):
        table.warn(
            "doubt",
            f"{name!r} is above 1 in {counted(above, 'row')}, as if in percent, while the rule compares it "
            f"with {condition.threshold:g}.",
        )
    return values


def _unusual(cell: Any) -> float:
    """A percentage, true or false, or the infinite distance of a pair with no route."""
    text = str(cell).strip().casefold()
    if text.endswith("%"):
        return number(text[:-1]) / 100
    return {"true": 1, "false": 0, "inf": np.inf, "infinity": np.inf, "-inf": -np.inf}.get(text, np.nan)
