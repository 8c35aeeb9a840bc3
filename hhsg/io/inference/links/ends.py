"""Finds a link table's two columns of ids."""

from collections.abc import Sequence

from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.options import option
from hhsg.io.base.table import Table
from hhsg.io.formats.documents.fields import OUTER

_INNER = "inner."


def given_ends(table: Table, given: str | Sequence[str | int]) -> list[int]:
    """The sensors' column and the sites', as the user names them."""
    wanted = given.split(",") if isinstance(given, str) else given
    ends = [_column(table, name) for name in wanted]
    if len(set(ends)) != 2 or len(ends) != 2:
        raise InputError(f"{option('link_columns')} takes two different columns: SENSOR,SITE.")

    name = table.names[ends[0]]
    twin = OUTER + name
    chosen = str(wanted[0]).strip().lower() != name.lower() or twin == table.names[ends[1]]
    if twin in table.names and not chosen and table.sample(ends[0]) != table.sample(table.names.index(twin)):
        raise InputError(
            f"both the records and the lists within them have {name!r}. Say which names the sensor in "
            f"{option('link_columns')}: {twin} or {_INNER}{name}."
        )
    return ends


def guessed_ends(table: Table, measures: list[int]) -> list[int]:
    """By their names, or else the only two columns that are no `measures`."""
    free = [i for i in range(len(table.names)) if i not in measures]
    sensors = named_for(table, "sensor", free)
    sites = named_for(table, "site", free)
    if len(sensors) == len(sites) == 1:
        return [*sensors, *sites]
    if len(free) != 2 or sites == free[:1] or sensors == free[1:]:
        raise InputError(
            f"which of {table.quoted(range(len(table.names)))} name the sensor and the site? "
            f"Give {option('link_columns')} as SENSOR,SITE."
        )
    if not (sensors or sites):
        table.warn(
            "doubt",
            f"took {table.quoted(free[:1])} for the sensors and {table.quoted(free[1:])} for the sites. "
            f"The direction matters: set it with {option('link_columns')}.",
        )
    return free


def named_for(table: Table, end: names.End, among: Sequence[int]) -> list[int]:
    """The columns that are named for this end. Of an id and an EUI for each node, the first will do."""
    columns = [i for i in among if names.end_named(table.names[i]) == end]
    if len(columns) < 2:
        return columns
    cells = [list(map(str, table.cells(i))) for i in columns]
    nodes = len(set(zip(*cells, strict=True)))
    return columns[:1] if all(len(set(column)) == nodes for column in cells) else columns


def are_directed(sensor_name: str, site_name: str) -> bool:
    """Whether the columns are named like src and dst, rather than by two kinds of node."""
    first = set(names.words(sensor_name))
    second = set(names.words(site_name))
    if first & names.KINDS_OF_END["sensor"] and second & names.KINDS_OF_END["site"]:
        return False
    return any((first | second) & words for words in names.DIRECTED_ENDS.values())


def _column(table: Table, name: str | int) -> int:
    bare = str(name).removeprefix(_INNER)
    return table.column_named(bare if OUTER + bare in table.names else name)
