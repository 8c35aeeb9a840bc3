"""Every table in a tree of lists and dicts, such as a JSON document. Which is meant is decided later."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import names, shapes
from hhsg.io.base.numbers import is_angle_list, split_pair
from hhsg.io.base.table import SAMPLE, NoRowsError, Table, distinct_names, listing
from hhsg.io.formats import limits
from hhsg.io.formats.documents import features
from hhsg.io.formats.documents.fields import from_records
from hhsg.io.formats.layers import Layer
from hhsg.io.formats.text import grid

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


def _in_list(items: list[Any], path: Path, minor: bool) -> Iterator[Layer]:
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
    elif start and all(isinstance(item, str) and _is_point(item) for item in start):
        yield _layer(path, _from_rows, [[item] for item in items], minor=minor)


def _with_inner_lists(records: list[Object], path: Path, minor: bool) -> Iterator[Layer]:
    """The records, and for each list of records within them, such as a gateway's antennas, all its items."""
    yield _layer(path, from_records, records, minor=minor)
    sample = records[:: max(len(records) // SAMPLE, 1)]
    placed = any(map(_has_position, sample))
    for keys in dict.fromkeys(keys for record in sample for keys in _lists_with_positions(record)):
        items = []
        for record in records:
            inner: Any = record
            for key in keys:
                inner = inner.get(key) if isinstance(inner, dict) else None
            shared = {
                k: v
                for k, v in record.items()
                if k != keys[0] and not _has_position({k: v}) and not names.axis(k)
            }
            own = [item for item in inner if isinstance(item, dict)] if isinstance(inner, list) else []
            items += [shared | item for item in own or [{}] * (not placed)]
        yield from _walk(items, (*path, *keys), minor or placed)


def _in_object(node: Object, path: Path) -> Iterator[Layer]:
    objects = {key: value for key, value in node.items() if isinstance(value, dict)}
    lists = {key: value for key, value in node.items() if isinstance(value, list) and value}
    for key, table in list(lists.items())[:_FEW]:
        if _lists_of(list, table) and (header := next(_headers(node, len(table[0] or ())), None)):
            yield _layer((*path, key), _from_rows, [header, *table])
            lists = {k: v for k, v in lists.items() if k != key and any(map(_lists_of, (list, dict), (v, v)))}
    flat = {key: value for key, value in lists.items() if _is_column(key, value)}
    if len(objects) == len(node) and names.names_both_axes(list(node)):  # pandas' "columns"
        rows = dict.fromkeys(row for column in objects.values() for row in column)
        yield _layer(path, from_records, [{key: node[key].get(row) for key in node} for row in rows])
        return
    length = Counter(map(len, flat.values())).most_common(1)[0][0] if flat else 0
    pairs = {key: value for key, value in node.items() if _is_point(value) and key not in objects}
    if names.names_both_axes(list(flat)):
        yield _layer(path, _from_columns, flat, [key for key in flat if names.axis(key)])
    elif paired := [key for key, value in flat.items() if isinstance(value[0], list)]:
        for key in paired:
            others = {name: value for name, value in flat.items() if name == key or name not in paired}
            yield _layer((*path, key), _from_columns, others, [key])
    elif not path and _has_position(node):
        yield _layer(path, from_records, [node], minor=True)
    elif 2 * len(pairs) > len(node) or len(flat) > length > 1:  # a row under each id
        rows = {
            key: value for key, value in node.items() if key in pairs or key in flat or value in (None, [])
        }
        yield _layer(
            path, _from_rows, [[key, *(v if isinstance(v, list) else [v])] for key, v in rows.items()]
        )
    elif len(flat) > 1:
        yield _layer(path, _from_columns, flat, [key for key in flat if len(flat[key]) == length])

    rest = {key: value for key, value in objects.items() if not _has_position(value, len(objects) > 1)}
    common = Counter(key for value in islice(objects.values(), SAMPLE) for key in value).most_common(1)
    alike = common and 2 * common[0][1] > min(len(objects), SAMPLE) > 2
    if objects and all(features.is_feature(value) for value in objects.values()):
        yield _layer(
            path, features.read, {"features": [{"id": key} | value for key, value in objects.items()]}
        )
        rest = {}
    elif len(rest) < len(objects) or (alike and not any(map(features.is_collection, rest.values()))):
        yield from _with_inner_lists([{"id": key} | value for key, value in objects.items()], path, False)
        rest = rest if len(rest) <= _FEW else {}
    groups = {key: value for key, value in lists.items() if key not in flat}
    if len(groups) > _FEW and all(_lists_of(dict, value) for value in groups.values()):
        yield from _in_list(
            [{"group": key} | item for key in groups for item in groups[key] if isinstance(item, dict)],
            path,
            False,
        )
        groups = {}
    for key, value in (groups | rest).items():
        yield from _walk(value, (*path, str(key)))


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
        return names.names_a_point(key) and len(values[0]) == 2 and _is_point(values[0])
    return not any(isinstance(value, dict | list) for value in values[:SAMPLE])


def _is_point(value: Any) -> bool:
    return shapes.is_shape(value) or split_pair(value) is not None


def _has_position(record: Object, angles: bool = True, depth: int = 0) -> bool:
    """Whether this object is one thing at one place. With `angles`, [47, 21.5] is degrees and minutes."""
    if len(record) > SAMPLE or depth > 2:
        return False
    single = [
        key for key, v in record.items() if not isinstance(v, list | dict) or (angles and is_angle_list(v))
    ]
    return names.names_both_axes(single) or any(
        names.names_a_point(key)
        and (_is_point(v) or (isinstance(v, dict) and _has_position(v, angles, depth + 1)))
        for key, v in record.items()
    )


def _lists_with_positions(record: Object, depth: int = 0) -> Iterator[Path]:
    """The keys that lead to lists of records with positions somewhere in them."""
    for key, value in islice(record.items(), SAMPLE if depth < 3 else 0):
        if isinstance(value, dict):
            yield from ((key, *keys) for keys in _lists_with_positions(value, depth + 1))
        elif _lists_of(dict, value) and any(
            _has_position(item) or any(_lists_with_positions(item, depth + 1)) for item in value[:5] if item
        ):
            yield (key,)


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
