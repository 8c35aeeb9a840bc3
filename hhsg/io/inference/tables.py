"""The one way from any of a user's files to its table."""

import re
from dataclasses import replace
from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base.options import Options
from hhsg.io.base.table import NoRowsError, Table, distinct_names, listing, pick
from hhsg.io.formats import sources
from hhsg.io.formats.instances.instance import Benchmark
from hhsg.io.formats.layers import Layer, concatenate
from hhsg.io.inference.layer_choice import Fit, LayerChoice


def load(source: Any, options: Options, noun: str, fit: Fit | None = None) -> Table | Benchmark:
    """The table of a file or an object that holds each `noun`, or the instance of a benchmark file.

    Among several tables, positions are looked for unless `fit` says what is.
    """
    source, layer = sources.split_layer(source)
    options = options if layer is None else replace(options, layer=layer, sheet=None)
    return choose(sources.load(source, options), options, noun, fit)


def load_table(source: Any, options: Options, noun: str, fit: Fit | None = None) -> Table:
    """As `load`, where a benchmark file will not do."""
    found = load(source, options, noun, fit)
    if isinstance(found, Benchmark):
        raise InputError(f"it is {found.description}, not a table with a row for each {noun}.")
    return found


def choose(
    content: sources.Content, options: Options, noun: str, fit: Fit | None = None
) -> Table | Benchmark:
    """The layer that the options name, or else the one that is clearly meant."""
    if options.sheet is not None and (isinstance(content, Benchmark) or content[0].word != "sheet"):
        raise InputError(f"it is not a workbook, so it has no sheet {options.sheet!r}.")
    if isinstance(content, Benchmark):
        return content

    table = _chosen([layer for layer in content if fit or not layer.only_links], options, noun, fit)
    if not len(table):
        raise NoRowsError("it has no rows.")
    if options.strict:
        table.refuse_unread()
    return table


def _chosen(content: list[Layer], options: Options, noun: str, fit: Fit | None) -> Table:
    titles = distinct_names(layer.name or "top" for layer in content)
    layers = dict(zip(titles, content, strict=True))
    wanted = options.layer if options.sheet is None else options.sheet
    if wanted is None:
        return content[0].read() if len(content) == 1 else LayerChoice(layers, options, noun, fit).best()

    if len(content) == 1 and not content[0].name:
        table = content[0].read()
        table.notes.append(f"it holds one table, so the layer {wanted!r} does not apply to it.")
        return table
    if pick(titles, wanted) is not None:
        chosen = [str(wanted)]
    elif wanted == "all":
        return LayerChoice(layers, options, noun, None).all_with_positions()
    else:
        chosen = str(wanted).split(",")

    found = [_title_named(name, titles, content[0].word) for name in chosen]
    tables = {title: layers[title].read() for title in found}
    return concatenate(tables) if len(tables) > 1 else tables[found[0]]


def _title_named(name: str, titles: list[str], word: str) -> str:
    """The last part of a title will do, if no other ends so."""
    if (place := pick(titles, name)) is not None:
        return titles[place]
    ending_so = [title for title in titles if re.split("[./]", title)[-1] == name]
    if len(ending_so) != 1:
        raise InputError(
            f"it has no {word} {name!r}. Its {word}s are {listing(list(map(repr, titles)), 20)}."
        )
    return ending_so[0]
