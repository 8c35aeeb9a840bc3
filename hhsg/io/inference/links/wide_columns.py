"""Tells a wide link table's columns apart: one names the sensor, and each of many is a site."""

import re
from collections import Counter

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.numbers import is_number, number, numbers
from hhsg.io.base.options import option
from hhsg.io.base.table import Table, is_missing, pick
from hhsg.io.inference import keys
from hhsg.io.inference.links import ends
from hhsg.io.inference.links.rule import Condition

# A column such as rssi_max would be a gateway that hears everyone.
_SUMMARIES = {"min", "max", "mean", "avg", "average", "median", "best", "worst", "sd", "std", "var", "sum"}
_SUMMARIES |= {"total", "count", "noise", "threshold", "sensitivity"}
_WEAK_SIGNAL = -20  # dBm. Received powers lie below it, and few other figures do
_SITE_WORDS = names.KINDS_OF_END["site"] | {"g", "ap", "wap", "bs", "bssid"}
_DATE_OR_TIME = re.compile(r"\d+[-/.:]\d+.*")


def are_plainly_sites(table: Table, measure: str) -> bool:
    """Whether the columns named after the measure are numbered sites, and no other column could be the site.

    A table with a row for each pair may have such columns too, for channels or for the two directions.
    """
    sites = named_after(table, measure)
    if len(sites) < 2 or not all(map(_is_a_numbered_site, sites)):
        return False
    others = [i for i in range(len(table.names)) if i not in sites.values()]
    if any(names.end_named(table.names[i]) == "site" for i in others):
        return False
    return len([i for i in others if _may_hold_ids(table, i)]) <= 1


def check_named(table: Table, sites: dict[str, int]) -> None:
    """Refuses the slots of a flattened list of gateways, and doubts a name that is unlike the others."""
    slots = [i for i in range(len(table.names)) if i not in sites.values() and _names_a_slot(table, i)]
    if len(slots) > 1:
        raise InputError(
            f"{table.quoted(slots)} name other sites from row to row, so a column is not one site. "
            "Make a row for each pair, or give the log that has a list of gateways."
        )
    unnumbered = [i for site, i in sites.items() if not any(map(str.isdigit, site))]
    if 0 < len(unnumbered) < len(sites):
        table.warn("doubt", f"{table.quoted(unnumbered)} are taken for sites. Remove any that is not one.")


def named_after(table: Table, measure: str) -> dict[str, int]:
    """The columns such as rssi_1 or "gw1 RSSI (dBm)", by what is left of their names."""
    wanted = set(names.words(measure))
    found = {}
    for i, name in enumerate(table.names):
        words = set(names.words(name))
        site = re.sub(rf"(?i){re.escape(measure)}|[(\[]\s*(dbm?|%|k?m)\s*[)\]]", "", name).strip(" _-.:/()[]")
        if wanted <= words and site and site != name and not (words - wanted) & _SUMMARIES:
            found[site if site not in found else name] = i
    return found


def holding_values(
    table: Table, condition: Condition, not_heard: object, taken: int | None
) -> dict[str, int]:
    """The columns whose values could be the rule's measure, by their names. The column `taken` is none."""
    columns = [
        i
        for i, name in enumerate(table.names)
        if i != taken and _may_name_a_site(name) and _may_hold(table, i, condition, not_heard)
    ]
    if not columns:
        raise InputError(
            f"no column is named after {condition.column!r}, and none holds such values. "
            f"Its columns are {table.quoted(range(len(table.names)))}."
        )

    numbered = _numbered_alike(table, columns)
    others = [i for i in columns if i not in numbered]
    advice = f"To say which are sites, put {condition.column} in their names."
    if numbered and others and not condition.is_in_dbm:  # a demand or a height would pass too
        table.warn("doubt", f"{table.quoted(others)} hold numbers, and are not taken for sites. {advice}")
        columns = numbered
    elif others and (numbered or not condition.is_in_dbm) and not _are_the_sensors(table, columns, taken):
        table.warn("doubt", f"{table.quoted(others)} are taken for sites, by their values. {advice}")
    return {table.names[i]: i for i in columns}


def sensor_column(table: Table, given: str | int | None, sites: list[int]) -> int | None:
    """None if nothing names the sensors, so that each row is one. `sites` are the columns known as such."""
    if given is not None and (column := pick(table.names, given)) is not None:
        return column
    free = [i for i in range(len(table.names)) if i not in sites]
    named = ends.named_for(table, "sensor", free)
    if len(named) > 1:
        raise InputError(f"which of {table.quoted(named)} names the sensor? Give {option('id_column')}.")
    if named:
        return named[0]
    if sites_first := ends.named_for(table, "site", free[:1]):
        raise InputError(
            f"{table.quoted(sites_first)} seems to name sites, and a wide table needs a row for each sensor. "
            f"Swap its rows and columns. If that column names the sensors, give it as {option('id_column')}."
        )

    no_ids = [i for i in free if names.axis(table.names[i]) or _holds_measurements(table, i)]
    column = keys.id_column(table, (*sites, *no_ids))
    if column is None or len(set(map(str, table.cells(column)))) < len(table):  # it may name a building
        table.notes.append(f"each row is a sensor of its own. To join rows, give {option('id_column')}.")
        return None
    return column


def _is_a_numbered_site(site: str) -> bool:
    words = names.words(site)
    numbered = words[-1:] != [] and words[-1].isdigit() and set(words[:-1]) <= _SITE_WORDS
    return numbered or keys.is_hexadecimal(site)


def _may_hold_ids(table: Table, column: int) -> bool:
    if table.numeric(column):
        return names.names_a_key(table.names[column])
    cells = [str(cell) for cell in table.sample(column) if not is_missing(cell)]
    return not all(map(_DATE_OR_TIME.fullmatch, cells))


def _names_a_slot(table: Table, column: int) -> bool:
    """Such as gateway_1 or gateways_0_id, over ids that vary."""
    words = names.words(table.names[column])
    last = next((word for word in reversed(words) if not word.isdigit()), "")
    named = any(map(str.isdigit, words)) and (last in _SITE_WORDS or names.id_rank(last) is not None)
    return named and _may_hold_ids(table, column) and len(set(map(str, table.sample(column)))) > 1


def _holds_measurements(table: Table, column: int) -> bool:
    """Numbers are ids only under such a name, or in the first column if it is not like the next ones."""
    if not table.numeric(column) or names.names_a_key(table.names[column]):
        return False
    values = numbers(table.sample(column))
    if column > 0 or (values < 0).any() or (values % 1 > 0).any():
        return True
    return column in _numbered_alike(table, list(range(len(table.names)))) and (np.diff(values) != 1).any()


def _may_name_a_site(name: str) -> bool:
    axis = names.axis(name)
    is_coordinate = axis is not None and not names.names_a_direction(name)
    return not is_coordinate and not names.names_a_key(name) and _SUMMARIES.isdisjoint(names.words(name))


def _may_hold(table: Table, column: int, condition: Condition, not_heard: object) -> bool:
    heard = [
        cell for cell in table.sample(column) if not is_missing(cell) and str(cell).strip() != str(not_heard)
    ]
    numeric = sum(is_number(str(cell).removesuffix("%")) for cell in heard)
    if 2 * numeric < len(heard) or not table.sample(column):
        return False
    values = numbers(table.columns[column])
    values = values[~np.isnan(values) & (values != number(not_heard))]
    if condition.is_in_dbm and len(values):
        negative = values[values < 0]
        return len(negative) > 0 and np.median(negative) < _WEAK_SIGNAL
    return True


def _numbered_alike(table: Table, columns: list[int]) -> list[int]:
    """Those with names such as "BS 1" and "BS 2", if they are most of the columns."""
    pattern_of = {i: re.sub(r"\d+", "0", table.names[i]) for i in columns}
    pattern, count = Counter(pattern_of.values()).most_common(1)[0]
    return [i for i in columns if pattern_of[i] == pattern] if count > max(len(columns) / 2, 1) else []


def _are_the_sensors(table: Table, columns: list[int], sensors: int | None) -> bool:
    """Whether the table is a square matrix."""
    ids = set() if sensors is None else set(map(keys.id_text, table.cells(sensors)))
    return {table.names[i] for i in columns} <= ids
