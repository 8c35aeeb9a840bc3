"""Plans as input: which rows are sites, and which are sensors."""

import logging

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.marks import NO, YES
from hhsg.io.base.notices import Notice
from hhsg.io.base.numbers import numbers
from hhsg.io.base.table import Table, counted
from hhsg.io.inference.keys import id_column, id_text

logger = logging.getLogger(__name__)

_SITE_ROLES = {"site", "existing", "gateway"}
_OTHER_ROLES = {"sensor", "node", "uncovered", "skipped", "candidate", "sink"}
_SITE_NOUNS = {"site", "gateway", "center", "centre"}
# The names of columns that may mark the sites, the likeliest first, and the values for a site and for none.
_MARKING = (
    ({"role"}, _SITE_ROLES, _OTHER_ROLES),
    (_SITE_NOUNS | {"selected", "chosen", "open"}, YES, NO),
    ({"type", "kind"}, _SITE_ROLES, _OTHER_ROLES),
)


def is_plan(table: Table) -> bool:
    """Whether this is a plan that hhsg wrote."""
    return {"role", "site", "distance"} <= set(table.names)


def has_types(table: Table) -> bool:
    """Whether this is a plan that hhsg wrote with gateway types."""
    return is_plan(table) and {"site_type", "site_radius"} <= set(table.names)


def types_left_out(label: str) -> Notice:
    """Warns that such a plan is read by a command with no types."""
    message = "it is a plan with gateway types, but none are given. Every site is taken to reach the radius."
    return Notice("doubt", label, message).logged()


def sensor_rows(table: Table) -> Table:
    """The table without the rows that a plan of ours has for candidates and existing sites.

    A site that stands at a sensor has that sensor's number. A candidate has another, and a row of its own
    below the sensors'.
    """
    if not is_plan(table):
        return table
    roles = np.array([str(role) for role in table.cells(table.names.index("role"))])
    numbered = "site_number" if "site_number" in table.names else "site"
    own = numbers(table.columns[table.names.index(numbered)])
    added, sites = np.isin(roles, ("existing", "candidate", "sink")), roles == "site"
    node = np.cumsum(~added & (roles != "skipped")) - 1
    if "sensor_number" in table.names:
        added |= sites & np.isnan(numbers(table.columns[table.names.index("sensor_number")]))
    elif (own != node)[sites].any() and not (sites | added).all():
        if (sites | added)[np.argmax(sites) :].all():
            added |= sites
        else:
            message = "it is a plan whose rows were moved. Its sites count as sensors, also any that are not."
            table.warn("doubt", message, int(sites.sum()))
    if not added.any():
        return table
    rows = np.flatnonzero(added)
    table.notes.append(
        f"it is a plan. Left out {counted(len(rows), 'row')} of sites that are not sensors: "
        f"{table.where(rows)}."
    )
    return table.only(np.flatnonzero(~added))


def site_rows(table: Table, label: str) -> Table:
    """The rows that a column such as `role` or `is_site` marks as sites; all of them if there is none."""
    for marks, yes, no in _MARKING:
        for column, name in enumerate(table.names):
            if "".join(word for word in names.words(name) if word != "is") not in marks:
                continue
            values = [id_text(cell).casefold() for cell in table.cells(column)]
            seen = set(values) - {""}
            marking = seen <= yes | no or (seen & yes and seen & _OTHER_ROLES)
            if seen and marking and not _numbers_the_sites(table, column, values):
                return _marked_rows(table, column, np.flatnonzero([value in yes for value in values]), label)
    return table


def _may_be_ids(name: str, values: list[str]) -> bool:
    """A column `gateway` of 0 and 1 may say yes and no, or number two gateways."""
    return "".join(names.words(name)) in _SITE_NOUNS and set(values) <= {"0", "1"}


def _numbers_the_sites(table: Table, column: int, values: list[str]) -> bool:
    distinct = len(set(values)) == len(values)
    return distinct and _may_be_ids(table.names[column], values) and id_column(table, ()) == column


def _marked_rows(table: Table, column: int, rows: Ints, label: str) -> Table:
    name = table.names[column]
    if len(rows) < len(table) and _may_be_ids(name, list(map(id_text, table.cells(column)))):
        table.warn(
            "doubt",
            f"the sites are taken to be the rows with 1 in {name!r}. If so, name it is_site. If it numbers "
            "the sites, name it id.",
        )
        if not len(rows):
            table.report(label)
    elif len(rows) < len(table):
        logger.info("%s: the sites are the rows that column %r marks.", label, name)
    return table.only(rows)


def existing_rows(table: Table) -> Bools:
    """The rows that say that their site is built already."""
    marked = np.zeros(len(table), np.bool_)
    for i, name in enumerate(table.names):
        if name.casefold() == "role" or (name.casefold() in ("type", "kind") and "role" not in table.names):
            marked |= [id_text(cell).casefold() == "existing" for cell in table.cells(i)]
    return marked


def whole_numbers(table: Table, name: str) -> Ints | None:
    """A plan's column of numbers from 0, with -1 for a blank. None if it has no such column."""
    if name not in table.names:
        return None
    texts = [id_text(cell).removesuffix(".0") for cell in table.cells(table.names.index(name))]
    for row, text in enumerate(texts):
        if text and not (text.isdecimal() and len(text) < 18):
            raise InputError(
                f"column {name!r} has {text!r:.40} on {table.where([row])}, not a number from 0."
            )
    return np.array([int(text or -1) for text in texts], np.int64)


def stated_numbers(sites: Table) -> Ints | None:
    """The numbers that a plan of ours gives the sites on these rows. None for any other table."""
    if not is_plan(sites):
        return None
    return whole_numbers(sites, "site_number" if "site_number" in sites.names else "site")


def own_ids(sites: Table, key: str | None) -> list[str]:
    """The ids of the sites on these rows of a plan of ours. `key` names the candidates' column of ids.

    `site_id` is the id of the site that serves a row. Under capacity that need not be the row's own.
    """
    ids = [id_text(cell) for cell in sites.cells(sites.names.index("site_id"))]
    columns = [name for name in (f"input_{key}", key) if name in sites.names]
    for row in np.flatnonzero(stated_numbers(sites) != whole_numbers(sites, "site")).tolist():
        ids[row] = id_text(sites.row(row)[sites.names.index(columns[0])]) if columns else ""
    return ids
