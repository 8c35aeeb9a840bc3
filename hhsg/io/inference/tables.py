"""Chooses among the tables of a file."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import NoColumnError, NoRowsError, Table, counted, distinct_names, listing, pick
from hhsg.io.formats import sources
from hhsg.io.formats.instances.instance import Benchmark
from hhsg.io.formats.layers import Layer, concatenate
from hhsg.io.inference import columns
from hhsg.io.inference.evidence import Evidence, contenders
from hhsg.io.inference.plans import is_plan

# What people call the table of each thing that is read.
_CALLED = {
    "node": "sensor|node|mote|station|device|waypoint|coordinate",
    "candidate": "candidate|pole",
    "existing site": "existing|gateway",
    "site": "plan|site|gateway",
    "link": "link|edge|measurement",
}
_NOT_SENSORS = {"base", "gateway", "sink", "candidate", "old", "history", "track"}


def load(source: Any, options: Options, noun: str) -> Table | Benchmark:
    """The table of a file or an object that holds each `noun`, or the instance of a benchmark file."""
    source, layer = sources.split_layer(source)
    options = options if layer is None else replace(options, layer=layer, sheet=None)
    return choose(sources.load(source, options), options, noun)


def choose(content: sources.Content, options: Options, noun: str) -> Table | Benchmark:
    """The layer that the options name, or else the one that is clearly meant."""
    sheets = not isinstance(content, Benchmark) and content[0].word == "sheet"
    if options.sheet is not None and not sheets:
        raise InputError(f"it is not a workbook, so it has no sheet {options.sheet!r}.")
    if isinstance(content, Benchmark):
        return content
    titles = distinct_names(layer.name or "top" for layer in content)
    layers = dict(zip(titles, content, strict=True))
    wanted = options.layer if options.sheet is None else options.sheet
    if wanted is not None and len(layers) == 1 and not content[0].name:
        table = content[0].read()
        table.notes.append(f"it holds one table, so the layer {wanted!r} does not apply to it.")
    elif wanted is not None:
        table = _named(layers, str(wanted), options)
    else:
        table = content[0].read() if len(layers) == 1 else _weighed(layers, options, noun)
    if not len(table):
        raise NoRowsError("it has no rows.")
    return table


def _named(layers: dict[str, Layer], wanted: str, options: Options) -> Table:
    titles, word = list(layers), next(iter(layers.values())).word
    if wanted == "all" and pick(titles, wanted) is None:
        tables = {title: table for title, table in _read_all(layers).items() if isinstance(table, Table)}
        placed = {
            t: table for t, table in tables.items() if not layers[t].minor and _evidence(table, options)
        }
        if not placed:
            raise InputError(f"none of its {word}s has positions.")
        return concatenate(placed)
    chosen = {}
    for name in [wanted] if pick(titles, wanted) is not None else wanted.split(","):
        endings = [re.split("[./]", title)[-1] for title in titles]
        place = pick(titles, name)
        if place is None and endings.count(name) == 1:
            place = endings.index(name)
        if place is None:
            raise InputError(
                f"it has no {word} {name!r}. Its {word}s are {listing(list(map(repr, titles)), 20)}."
            )
        chosen[titles[place]] = layers[titles[place]].read()
    return concatenate(chosen) if len(chosen) > 1 else next(iter(chosen.values()))


def _read_all(layers: dict[str, Layer]) -> dict[str, Table | InputError]:
    found: dict[str, Table | InputError] = {}
    for title, layer in layers.items():
        try:
            found[title] = layer.read()
        except InputError as error:
            found[title] = error
    return found


def _weighed(layers: dict[str, Layer], options: Options, noun: str) -> Table:
    read = _read_all(layers)
    tables = {title: table for title, table in read.items() if isinstance(table, Table) and len(table)}
    faults = {t: e for t, e in read.items() if isinstance(e, InputError) and not isinstance(e, NoRowsError)}
    word = next(iter(layers.values())).word
    if not tables:
        raise next(iter(faults.values()), NoRowsError("it has no rows."))
    if all(map(is_plan, tables.values())):  # a KML plan has a folder for each role
        return concatenate(tables)
    placed = (
        {}
        if noun == "link"
        else {
            title: replace(
                found,
                naming=found.naming - layers[title].minor,
                rivals="lists" if word == "list" else "layers",
            )
            for title, table in tables.items()
            if (found := _evidence(table, options))
        }
    )
    for title, fault in faults.items():
        if _is_called(title, noun) and not any(_is_called(other, noun) for other in placed):
            raise InputError(f"{word} {title!r}: {fault}")
    titles = list(placed or tables)
    called = [title for title in titles if _is_called(title, noun) and not layers[title].minor]
    titles = called or titles
    if placed:
        titles = [titles[i] for i in contenders([placed[title] for title in titles])]
    title = titles[0] if placed or word == "sheet" else max(titles, key=lambda title: len(tables[title]))
    table = tables[title]
    others = [other for other in tables if other != title and not layers[other].minor]
    rivals = [other for other in placed if other != title and not placed[other].agrees(placed[title])]
    unread = sum(len(tables[other]) for other in others if other in rivals or other not in placed)
    # A position or two beside a long table that gives none: that table is more likely what was meant.
    token = placed and placed[title].token and not called and unread > 10 * len(table)
    flag = option("sheet" if word == "sheet" else "layer") if noun == "node" else f"FILE:{word.upper()}"
    # The first sheet is the one that a workbook's author put in front, so it is taken with a warning.
    if word != "sheet" and (token or (len(titles) > 1 and (placed or noun == "link"))):
        choices = [
            f"{t!r} ({counted(len(tables[t]), 'row')})" for t in ([title, *others] if token else titles)
        ]
        raise InputError(
            f"which {word} is meant: {listing(choices, 12)}? Choose with {flag}: one, several as a,b or all."
        )
    # Beside named coordinates, a table of unnamed numbers is not worth a warning.
    passed = [other for other in rivals if placed[other].naming > 0 or placed[title].naming <= 0] or titles[
        1:
    ]
    if passed or unread > 3 * len(table):
        left = passed or others
        rows = sum(len(tables[other]) for other in left)
        names_left = listing(list(map(repr, left)))
        table.warn(
            "unread",
            f"took {word} {title!r} and not {names_left} ({counted(rows, 'row')}). Choose with {flag}.",
            rows,
        )
    else:
        table.notes.append(f"took {word} {title!r}.")
    for other, fault in faults.items() if word != "section" else ():
        table.warn("unread", f"{word} {other!r} was left out: {fault}")
    return table


def _evidence(table: Table, options: Options) -> Evidence | None:
    """None if the table has no positions."""
    sample = table.sampled()
    try:
        found = columns.find(sample, options)
    except (columns.NoCoordinatesError, NoColumnError):
        return None
    except InputError:  # it has positions, and a doubt about them that must not hand the choice to another
        found = columns.Coordinates(np.column_stack([sample.lines] * 2).astype(float), "ordered", ("", ""))
    points = found.points
    if found.shapes is not None:  # one MultiPoint may be all the sensors
        many = next((s for s in found.shapes if s is not None and s.geom_type == "MultiPoint"), None)
        points = np.concatenate(
            [points, *([] if many is None else [[p.coords[0][:2] for p in many.geoms if p]])]
        )
    evidence = Evidence(points, 0, 2 * (found.kind != "unknown"), "layers")
    return evidence if evidence.placed else None


def _is_called(title: str, noun: str) -> bool:
    words = {word.removesuffix("s") for word in names.words(title)}
    if noun == "node" and words & _NOT_SENSORS:
        return False
    return any(re.fullmatch(_CALLED[noun], word) for word in words)
