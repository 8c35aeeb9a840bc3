"""Every table in a tree of lists and dicts, such as a JSON document. Which is meant is decided later."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.numbers import is_angle_list
from hhsg.io.base.table import SAMPLE, NoRowsError, Table, distinct_names, listing
from hhsg.io.formats import limits
from hhsg.io.formats.documents import features
from hhsg.io.formats.documents.fields import OUTER, from_records
from hhsg.io.formats.layers import Layer
from hhsg.io.formats.text import grid
from hhsg.io.formats.text.kinds import is_point

Object = dict[Any, Any]
Path = tuple[str, ...]

_DEEPEST = 8
_FEW = 20  # up to this many members of an object may be different things; more are records under their ids


def layers(document: Any) -> list[Layer]:
    """The tables, each named by the keys that lead to it."""
    found = list(islice(_walk(document, ()), limits.MOST_LAYERS + 1))
    if len(found) > limits.MOST_LAYERS:
        raise InputError(f"it holds over {limits.MOST_LAYERS} separate lists. Give one list of records.")
    if found:
        return found
    if document and isinstance(document, list):
        raise InputError("it holds single values, not records with coordinates.")
    raise (NoRowsError if document == [] else InputError)(
        "it holds no records. Give GeoJSON, a list of objects with coordinates, or an array of rows."
    )


def _layer(path: Path, read: Any, *arguments: Any, minor: bool = False) -> Layer:
    return Layer(".".join(path), partial(read, *arguments), minor, "list")


def _walk(node: Any, path: Path, minor: bool = False) -> Iterator[Layer]:
    if len(path) > _DEEPEST:
        return
    if isinstance(node, list):
        yield from _in_list(node, path, minor)
    elif not isinstance(node, dict):
        return
    elif features.is_collection(node) or features.is_feature(node):
        yield _layer(path, features.read, node)
    else:
        yield from _in_object(node, path)


def _in_list(items: list[Any], path: Path, minor: bool = False) -> Iterator[Layer]:
    start = items[:SAMPLE]
    if any(isinstance(item, dict) for item in start):
        records = (
            items if set(map(type, items)) == {dict} else [i if isinstance(i, dict) else {} for i in items]
        )
        if any(map(features.is_collection, records[:SAMPLE])):
            for number, record in enumerate(records, 1):
                yield from _walk(record, (*path, str(record.get("name", number))))
        elif any(map(features.is_feature, start)):
            yield _layer(path, features.read, {"features": records}, minor=minor)
        else:
            yield from _with_inner_lists(records, path, minor)
    elif any(_lists_of(dict, item) for item in start):  # pages of records
        yield from _in_list([row for page in items if isinstance(page, list) for row in page], path, minor)
    elif _lists_of(list, start):
        yield _layer(path, _from_rows, items, minor=minor)
    elif start and all(isinstance(item, str) and is_point(item) for item in start):
        yield _layer(path, _from_rows, [[item] for item in items], minor=minor)


def _with_inner_lists(records: list[Object], path: Path, minor: bool) -> Iterator[Layer]:
    """The records, and for each list of records within them, such as an uplink's gateways, all its items."""
    yield _layer(path, from_records, records, minor=minor)
    sample = records[:: max(len(records) // SAMPLE, 1)]
    placed = any(map(_has_position, sample))
    with_positions: dict[Path, bool] = {}
    for record in sample:
        for keys, items in _inner_lists(record):
            with_positions[keys] = with_positions.get(keys) or _hold_positions(items, len(keys))

    for keys, has_positions in with_positions.items():
        if has_positions:
            yield from _walk(_items_within(records, keys), (*path, *keys), minor or placed)
        else:
            yield _layer((*path, *keys), _from_items, records, keys, minor=True)._replace(only_links=True)


def _items_within(records: list[Object], keys: Path) -> list[Object]:
    """Each item with its record's fields. A record with no items gives one that has nothing else."""
    lists = [_list_at(record, keys) for record in records]
    taken = {key for items in lists for item in items for key in item}
    joined = []
    for record, items in zip(records, lists, strict=True):
        outer = _outer_fields(record, keys)
        hidden = {f"{OUTER}{key}": outer.pop(key) for key in list(outer) if key in taken}
        joined += [outer | item | hidden for item in items or [{}]]
    return joined


def _list_at(record: Object, keys: Path) -> list[Object]:
    inner: Any = record
    for key in keys:
        inner = inner.get(key) if isinstance(inner, dict) else None
    return [item for item in inner if isinstance(item, dict)] if isinstance(inner, list) else []


def _outer_fields(record: Object, keys: Path, depth: int = 0) -> Object:
    """Without the list at `keys`, and without positions, which are not its items'."""
    fields = {}
    for key, value in record.items():
        if keys == (key,) or names.axis(key) or _has_position({key: value}):
            continue
        if isinstance(value, dict) and depth < _DEEPEST:
            value = _outer_fields(value, keys[1:] if keys[:1] == (key,) else (), depth + 1)
        fields[key] = value
    return fields


def _in_object(node: Object, path: Path) -> Iterator[Layer]:
    """An object's members may be a table's columns, its rows under their ids, or things of their own."""
    if _is_frame(node):
        yield _layer(path, _from_frame, node)
        return

    lists = {key: value for key, value in node.items() if isinstance(value, list) and value}
    headed = _rows_with_headers(node, lists)
    for key, rows in headed.items():
        yield _layer((*path, key), _from_rows, rows)
    flat = {} if headed else {key: value for key, value in lists.items() if _is_column(key, value)}
    yield from _of_flat_members(node, flat, path)

    keyed, other_objects = _of_objects(node, path)
    yield from keyed
    yield from _of_lists({key: lists[key] for key in lists if key not in flat and key not in headed}, path)
    for key, value in other_objects.items():
        yield from _walk(value, (*path, str(key)))


def _is_frame(node: Object) -> bool:
    """pandas writes an object for each column, with a value for each row."""
    if not all(isinstance(value, dict) for value in node.values()) or not _keys_name_axes(node):
        return False
    axes = [column for key, column in node.items() if names.axis(key)]
    return not any(isinstance(cell, dict) for column in axes for cell in islice(column.values(), SAMPLE))


def _keys_name_axes(members: Object) -> bool:
    """Whether the keys are the names of coordinates. Ids such as "north" and "east" each have a position."""
    if not names.names_both_axes(members):
        return False
    if names.names_both_axes(key for key in members if not names.names_a_direction(key)):
        return True
    are_points = len(members) > 2 and all(map(is_point, members.values()))
    return not are_points and not any(isinstance(v, dict) and _has_position(v) for v in members.values())


def _rows_with_headers(node: Object, lists: Object) -> Object:
    """The lists of rows whose columns another member names, each with those names as its first row."""
    found = {}
    for key, rows in islice(lists.items(), _FEW):
        if _lists_of(list, rows) and (header := next(_headers(node, len(rows[0] or ())), None)):
            found[key] = [header, *rows]
    return found


def _of_flat_members(node: Object, flat: Object, path: Path) -> list[Layer]:
    """The table that an object's plain values and its `flat` lists make, if any."""
    if _keys_name_axes(flat):
        return [_layer(path, _from_columns, flat, [key for key in flat if names.axis(key)])]
    if paired := [key for key, value in flat.items() if isinstance(value[0], list)]:
        return [_layer((*path, key), _from_columns, _beside(flat, key, paired), [key]) for key in paired]
    if not path and _has_position(node) and (len(node) == 1 or not _are_rows(node, {}, 0)):
        return [_layer(path, from_records, [node], minor=True)]

    length = Counter(map(len, flat.values())).most_common(1)[0][0] if flat else 0
    if _are_rows(node, flat, length):
        return [_layer(path, _from_keyed_rows, node, flat)]
    if len(flat) > 1:
        return [_layer(path, _from_columns, flat, [key for key in flat if len(flat[key]) == length])]
    return []


def _beside(flat: Object, key: str, paired: list[str]) -> Object:
    return {name: value for name, value in flat.items() if name == key or name not in paired}


def _are_rows(node: Object, flat: Object, length: int) -> bool:
    """Whether each key is the id of a row: most members are points, or there are more lists than items."""
    points = sum(is_point(value) and not isinstance(value, dict) for value in node.values())
    return 2 * points > len(node) or len(flat) > length > 1


def _of_objects(node: Object, path: Path) -> tuple[list[Layer], Object]:
    """The table of the objects that are records under their ids, and the objects to look into."""
    objects = {key: value for key, value in node.items() if isinstance(value, dict)}
    records = [{"id": key} | (value or {}) for key, value in node.items() if key in objects or value is None]
    if objects and all(map(features.is_feature, objects.values())):
        return [_layer(path, features.read, {"features": records})], {}

    others = {key: value for key, value in objects.items() if not _has_position(value, len(objects) > 1)}
    placed = len(objects) - len(others)
    if not placed and not _are_alike(objects):
        return [], others
    # One position among other things is a centre, a sink or the size of the field.
    minor = placed == 1 < len(node)
    return list(_with_inner_lists(records, path, minor)), others if len(others) <= _FEW else {}


def _are_alike(objects: Object) -> bool:
    """Whether there are several objects, most of them with a field in common, and none a collection."""
    sample = list(islice(objects.values(), SAMPLE))
    sharing = max(Counter(key for value in sample for key in value).values(), default=0)
    return 2 * sharing > len(sample) > 2 and not any(map(features.is_collection, objects.values()))


def _of_lists(lists: Object, path: Path) -> Iterator[Layer]:
    """Many lists of records are the groups of one table."""
    if len(lists) > _FEW and all(_lists_of(dict, items) for items in lists.values()):
        yield from _in_list(
            [{"group": key} | item for key in lists for item in _list_at(lists, (key,))], path
        )
        return
    for key, items in lists.items():
        yield from _walk(items, (*path, str(key)))


def _headers(node: Object, width: int, depth: int = 0) -> Iterator[list[str]]:
    """The names of `width` columns, which pandas, Socrata and others give apart from the rows."""
    for key, value in islice(node.items(), _FEW):
        if (
            key in ("columns", "fields", "header", "headers")
            and isinstance(value, list)
            and len(value) == width
        ):
            yield [
                str(item.get("name", item.get("id")) if isinstance(item, dict) else item) for item in value
            ]
        elif isinstance(value, dict) and depth < 2:
            yield from _headers(value, width, depth + 1)


def _lists_of(kind: type, value: Any) -> bool:
    """Whether this is a list that starts with items of this kind, or with gaps among them."""
    kinds = set(map(type, value[:SAMPLE])) if isinstance(value, list) else set()
    return kinds - {type(None)} == {kind}


def _is_column(key: str, values: list[Any]) -> bool:
    if isinstance(values[0], list):
        return names.names_a_point(key) and len(values[0]) == 2 and is_point(values[0])
    return not any(isinstance(value, dict | list) for value in values[:SAMPLE])


def _has_position(record: Object, angles: bool = True, depth: int = 0) -> bool:
    """Whether this object is one thing at one place. With `angles`, [47, 21.5] is degrees and minutes."""
    if len(record) > SAMPLE or depth > 2:
        return False
    single = [
        key for key, v in record.items() if not isinstance(v, list | dict) or (angles and is_angle_list(v))
    ]
    return names.names_both_axes(single) or any(
        names.names_a_point(key)
        and (is_point(v) or (isinstance(v, dict) and _has_position(v, angles, depth + 1)))
        for key, v in record.items()
    )


def _inner_lists(record: Object, depth: int = 0) -> Iterator[tuple[Path, list[Any]]]:
    """The lists of records in a record, with the keys that lead to them."""
    for key, value in islice(record.items(), SAMPLE if depth < 3 else 0):
        if isinstance(value, dict):
            yield from (((key, *keys), items) for keys, items in _inner_lists(value, depth + 1))
        elif _lists_of(dict, value):
            yield (key,), value


def _hold_positions(items: list[Any], depth: int) -> bool:
    """Whether some of these records have positions, or lists of records that have."""
    for item in filter(None, items[:5]):
        inner = _inner_lists(item, depth)
        if _has_position(item) or any(_hold_positions(more, depth + len(keys)) for keys, more in inner):
            return True
    return False


def _from_items(records: list[Object], keys: Path) -> Table:
    return from_records(_items_within(records, keys))


def _from_frame(columns: Object) -> Table:
    rows = dict.fromkeys(row for column in columns.values() for row in column)
    return from_records([{key: column.get(row) for key, column in columns.items()} for row in rows])


def _from_keyed_rows(node: Object, flat: Object) -> Table:
    rows = []
    for key, value in node.items():
        if key in flat or value in (None, []) or (is_point(value) and not isinstance(value, dict)):
            rows.append([key, *value] if isinstance(value, list) else [key, value])
    return _from_rows(rows)


def _from_rows(rows: list[Any]) -> Table:
    listed = [row if isinstance(row, list) else [] for row in rows]
    return grid.to_table(listed, np.arange(1, len(rows) + 1), None, "record")


def _from_columns(lists: dict[str, list[Any]], needed: list[str]) -> Table:
    """The `needed` lists, and the others of their length."""
    length = len(lists[needed[0]])
    if any(len(lists[key]) != length for key in needed):
        raise InputError(f"its lists {listing(needed)} differ in length.")
    kept = {key: values for key, values in lists.items() if len(values) == length}
    return Table(distinct_names(kept), list(kept.values()), np.arange(1, length + 1), "record")
