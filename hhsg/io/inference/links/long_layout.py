"""A link table with a row for each measurement from a sensor to a site."""

import re

import numpy as np

from hhsg.base.arrays import Bools, Floats
from hhsg.base.errors import InputError
from hhsg.io.base.numbers import is_number
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import NoColumnError, Table, listing, pick
from hhsg.io.inference.links import ends, rule, wide_columns
from hhsg.io.inference.links.measured import End, LinkOptions, Measured, end_of, places

_MEASUREMENT = re.compile(r"-\d+([.,]\d+)?|\d+[.,]\d+")  # as an id is not written
_MOST_KEYWORDS = 10


def fit(table: Table, links: LinkOptions) -> int:
    """For the choice among a file's tables: 1 if it has the rule's columns, and 2 if both ends too."""
    if any(pick(table.names, condition.column) is None for condition in links.conditions):
        return 0
    try:
        _end_columns(table.sampled(), links)
    except InputError:
        return 1
    return 2


def measure(table: Table, links: LinkOptions, options: Options) -> Measured:
    """Averages the rows of each pair, and applies the rule to the means."""
    tested = _tested_columns(table, links)
    columns = _end_columns(table, links)
    if links.link_rule is None:
        _refuse_measurements(table, columns)

    sensors, sites = _ends(table, columns)
    if (left_out := _rows_naming_nobody(table, sensors, sites, tested, options.strict)).any():
        table = table.only(np.flatnonzero(~left_out))
        sensors, sites = _ends(table, columns)
    named = (sensors.codes >= 0) & (sites.codes >= 0)
    site_count = len(sites.spellings)
    keys, pair_of_row = np.unique((sensors.codes * site_count + sites.codes)[named], return_inverse=True)
    if not len(keys):
        raise InputError("no row names both a sensor and a site.")

    linked = np.ones(len(keys), np.bool_)
    apart = named & (sensors.codes != places(sites.ids, sensors.ids)[sites.codes])
    for condition, values in zip(links.conditions, _values(table, tested, links, options), strict=True):
        if doubt := rule.doubt_of_placeholder(values[apart], condition, links.not_heard):
            table.warn("doubt", doubt)
        linked &= condition.passed_on_average(values[named], pair_of_row, len(keys))
    measured = Measured(table, sensors, sites, np.column_stack(np.divmod(keys, site_count)), linked)
    _settle_same_nodes(measured)
    return measured


def _tested_columns(table: Table, links: LinkOptions) -> list[int]:
    for condition in links.conditions:
        named_after = wide_columns.named_after(table, condition.column)
        if pick(table.names, condition.column) is None and len(named_after) > 1:
            raise NoColumnError(
                f"it has no column {condition.column!r}, but {table.quoted(named_after.values())}. Name one "
                f"of them in the rule. If each of them is one site, give {option('link_layout')}: wide."
            )
    return [table.column_named(condition.column) for condition in links.conditions]


def _end_columns(table: Table, links: LinkOptions) -> list[int]:
    if links.link_columns is None:
        return ends.guessed_ends(table, _tested_columns(table, links))
    return ends.given_ends(table, links.link_columns)


def _refuse_measurements(table: Table, end_columns: list[int]) -> None:
    if found := [i for i in range(len(table.names)) if i not in end_columns and table.numeric(i)]:
        raise InputError(
            f"it has measurements ({table.quoted(found)}). Say which pairs are links with "
            f"{option('link_rule')}, such as 'pdr>=0.9', or 'all' for every pair that has a row."
        )


def _ends(table: Table, columns: list[int]) -> list[End]:
    details = [i for i in range(len(table.names)) if i not in columns]
    return [end_of(table, column, details) for column in columns]


def _rows_naming_nobody(table: Table, sensors: End, sites: End, tested: list[int], strict: bool) -> Bools:
    """Reports the rows that are no links, and marks those whose ids are no nodes either."""
    left_out = _rows_of_another_shape(table, sensors, sites)
    table.skip(np.flatnonzero(left_out), "measurements in place of ids", strict, range(len(table.names))[:4])

    unnamed = np.flatnonzero(((sensors.codes < 0) | (sites.codes < 0)) & ~left_out)
    table.skip(unnamed, "no sensor or no site", strict)
    # With no measurement, such a row names a node that nobody hears. With one it is a total, and names none.
    for row in unnamed.tolist():
        left_out[row] = any(is_number(table.row(row)[i]) for i in tested)
    return left_out


def _rows_of_another_shape(table: Table, sensors: End, sites: End) -> Bools:
    """A simulator may start each row with a keyword, as TOSSIM's "gain 0 1 -75" and "noise 0 -104.1 4" do."""
    odd = np.zeros(len(table), np.bool_)
    for end in (sensors, sites):
        codes = [code for code, name in enumerate(end.ids) if _MEASUREMENT.fullmatch(name)]
        odd |= np.isin(end.codes, codes)
    has_keywords = 0 not in (sensors.column, sites.column) and not table.numeric(0)
    rows_of = _rows_by_keyword(table) if has_keywords and (odd.any() or not table.has_header) else {}

    of_links = [keyword for keyword, rows in rows_of.items() if odd[rows].mean() < 0.5]
    left_out = np.zeros(len(table), np.bool_)
    for keyword in rows_of.keys() - of_links if of_links else ():
        left_out |= rows_of[keyword]

    if len(of_links) > 1 and not table.has_header:
        table.warn("doubt", f"rows that start with {listing(list(map(repr, of_links)))} all count as links.")
    if 0 < len(rows := np.flatnonzero(odd & ~left_out)) < len(table):
        table.warn("doubt", f"an id looks like a measurement on {table.where(rows)}.", len(rows))
    return left_out


def _rows_by_keyword(table: Table) -> dict[str, Bools]:
    """Empty if the first column holds anything but a few words."""
    cells = list(map(str, table.cells(0)))
    keywords = list(dict.fromkeys(cells))
    if len(keywords) > _MOST_KEYWORDS or not all(keyword.replace("_", "").isalpha() for keyword in keywords):
        return {}
    column = np.array(cells, object)
    return {keyword: column == keyword for keyword in keywords}


def _values(table: Table, tested: list[int], links: LinkOptions, options: Options) -> Floats:
    """Conditions × rows."""
    values, unheard = rule.measurements(table, tested, links.conditions, options.decimal, links.not_heard)
    for i, condition in enumerate(links.conditions):
        name = table.names[tested[i]]
        empty = np.isnan(values[i]) & ~unheard[i]
        if empty.all():
            raise InputError(f"column {name!r} has no numbers.")
        table.skip(np.flatnonzero(empty), f"no {name!r}", options.strict)
        rule.warn_of_percent(table, condition._replace(column=name), values[i])
    return values


def _settle_same_nodes(measured: Measured) -> None:
    sensors = set(measured.sensors.ids)
    sites = set(measured.sites.ids)
    shared = sensors & sites
    directed = ends.are_directed(measured.sensors.name, measured.sites.name)
    if not shared or directed or not all(map(str.isdecimal, shared)):
        measured.same_nodes = bool(shared)
    elif sensors == sites:
        measured.same_nodes = measured.namesakes_are_linked()
    else:
        measured.same_nodes = not measured.namesakes().any() and 2 * len(shared) > len(sensors | sites)
        own_ids = "give the sites ids of their own, such as G1"
        measured.warn_of_numbers(own_ids if measured.same_nodes else "name the columns src and dst")
