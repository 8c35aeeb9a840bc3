"""A link table with a row for each sensor, or for each of its messages, and a column for each site."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import Table, distinct_names, pick
from hhsg.io.inference.keys import id_text
from hhsg.io.inference.links import rule, wide_columns
from hhsg.io.inference.links.measured import End, LinkOptions, Measured, end_of, match_key, places
from hhsg.io.inference.totals import called_total

_NO_SIGNAL = -200  # dBm. Far below what any receiver hears, and what many data sets write for none

Sites = dict[str, list[int]]  # by id: the site's column for each condition of the rule


def is_wide(table: Table, links: LinkOptions) -> bool:
    """As the user says, or else if the columns leave no doubt of it."""
    if links.link_layout is not None:
        return links.link_layout == "wide"
    if not links.conditions or links.link_columns is not None:
        return False
    measure = links.conditions[0].column
    return pick(table.names, measure) is None and wide_columns.are_plainly_sites(table, measure)


def measure(table: Table, links: LinkOptions, options: Options, known_ids: Collection[str]) -> Measured:
    """Averages each sensor's rows, and applies the rule. `known_ids` are those in the other files."""
    if not links.conditions:
        raise InputError(f"a wide table needs {option('link_rule')}, with a measure such as 'rssi>=-110'.")
    if links.link_columns is not None:
        raise InputError(
            f"a wide table has no column of sites. Name the sensors' with {option('id_column')}."
        )

    table = _with_header(table)
    if totals := called_total(table):
        table.skip(np.array(totals), "totals", options.strict)
        table = table.only(np.delete(np.arange(len(table)), totals))
    id_column, columns = _columns(table, links, options)
    if any(match_key(table.names[own[0]]) in known_ids for own in columns.values()):
        columns = {table.names[own[0]]: own for own in columns.values()}
    sensors = _sensors(table, id_column, columns, options.strict)
    site_table = Table(["id"], [list(columns)], np.array([own[0] + 1 for own in columns.values()]), "column")
    sites = end_of(site_table, 0, [])
    table.notes.append(f"the sites are {table.quoted(own[0] for own in columns.values())}.")

    named = sensors.codes >= 0
    shape = len(sensors.spellings), len(sites.spellings)
    pair_of_cell = (sensors.codes[named, None] * shape[1] + sites.codes).ravel()
    heard = np.zeros(shape[0] * shape[1], np.bool_)
    linked = np.ones(shape[0] * shape[1], np.bool_)
    to_itself = sensors.codes[named, None] == places(sites.ids, sensors.ids)[sites.codes]
    for condition, values in zip(links.conditions, _values(table, columns, links, options), strict=True):
        values = values[named]
        if doubt := rule.doubt_of_placeholder(values[~to_itself], condition, links.not_heard):
            if links.not_heard is None:
                raise InputError(doubt)
            table.warn("doubt", doubt)
        heard[pair_of_cell[~np.isnan(values.ravel())]] = True
        linked &= condition.passed_on_average(values.ravel(), pair_of_cell, len(linked))

    pairs = np.argwhere(heard.reshape(shape))
    measured = Measured(table, sensors, sites, pairs, linked[heard])
    _settle_same_nodes(measured)
    return measured


def _with_header(table: Table) -> Table:
    """A header of numbered sites, such as "sensor,1,2,3", looks like a row."""
    corner = id_text(table.row(0)[0])
    names_the_sensors = names.id_rank(corner) is not None and not any(map(str.isdigit, corner))
    if table.has_header or len(table) < 2 or (corner and not names_the_sensors):
        return table
    header = distinct_names(map(id_text, table.row(0)))
    return replace(table.only(np.arange(1, len(table))), names=header, has_header=True)


def _columns(table: Table, links: LinkOptions, options: Options) -> tuple[int | None, Sites]:
    """The sensors' column, if there is one, and the sites'."""
    found = [wide_columns.named_after(table, condition.column) for condition in links.conditions]
    id_column = wide_columns.sensor_column(
        table, options.id_column, [i for each in found for i in each.values()]
    )
    if any(found):
        wide_columns.check_named(table, found[0])
    elif len({condition.column for condition in links.conditions}) == 1:
        by_values = wide_columns.holding_values(table, links.conditions[0], links.not_heard, id_column)
        found = [by_values] * len(found)

    ids = list(dict.fromkeys(site for each in found for site in each))
    for condition, columns in zip(links.conditions, found, strict=True):
        lacking = [site for site in ids if site not in columns]
        if lacking or not ids:
            which = f" for site {lacking[0]!r}" if columns else ""
            raise InputError(
                f"no column is named after {condition.column!r}{which}. With several measures, each site "
                "needs a column for each, such as rssi_1 and snr_1."
            )
    return id_column, {site: [columns[site] for columns in found] for site in ids}


def _sensors(table: Table, id_column: int | None, sites: Sites, strict: bool) -> End:
    taken = {id_column, *(i for columns in sites.values() for i in columns)}
    details = [i for i in range(len(table.names)) if i not in taken]
    if id_column is None:
        id_column = len(table.names)
        ids = [f"{table.line_word} {line}" for line in table.lines.tolist()]
        table = replace(table, names=distinct_names([*table.names, "id"]), columns=[*table.columns, ids])

    sensors = end_of(table, id_column, details)
    table.skip(np.flatnonzero(sensors.codes < 0), "no sensor", strict)
    if not sensors.spellings:
        raise InputError(f"no row names a sensor in {sensors.name!r}.")
    return sensors


def _values(table: Table, sites: Sites, links: LinkOptions, options: Options) -> list[Floats]:
    """For each condition: rows × sites, with NaN where the site heard nothing."""
    by_site = [
        rule.measurements(table, columns, links.conditions, options.decimal, links.not_heard)[0]
        for columns in sites.values()
    ]
    found = list(np.stack(by_site, axis=-1))
    for condition, values in zip(links.conditions, found, strict=True):
        if condition.is_in_dbm and (silent := values <= _NO_SIGNAL).any():
            table.notes.append(f"{values[silent][0]:g} is taken to mean not heard.")
            values[silent] = np.nan
        rule.warn_of_percent(table, condition, values)
    return found


def _settle_same_nodes(measured: Measured) -> None:
    sensors = set(measured.sensors.ids)
    sites = set(measured.sites.ids)
    shared = sensors & sites
    measured.same_nodes = not all(map(str.isdecimal, shared))
    if shared and not measured.same_nodes and sensors == sites:
        measured.same_nodes = measured.namesakes_are_linked()
        ids = "the sites ids of their own, such as G1" if measured.same_nodes else "the nodes ids such as N1"
        measured.warn_of_numbers(f"give {ids}")
