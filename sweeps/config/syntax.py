"""Reads Hydra's syntax for an override's value into the values that a key takes."""

import glob
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import (
    ChoiceSweep,
    Glob,
    IntervalSweep,
    Override,
    QuotedString,
    RangeSweep,
)
from hydra.errors import HydraException

from hhsg.base.errors import InputError
from hhsg.base.ranges import Range
from sweeps.config.catalog import Catalog
from sweeps.config.composing import resolved
from sweeps.config.grammar import listed, parser, range_of

_PATH_KEYS = [f"network.{name}" for name in ("path", "candidates", "existing", "links", "best_known")]
_PLAIN_TEXT = re.compile(r"[\w.,()+-]+", re.ASCII)
_RANDOM_AMOUNT = re.compile(r"""(?<![\w'"])(integers|uniform)\([^()]*\)""")
_LINK_RULE = re.compile(r"""'[^']*'|"[^"]*"|(?P<bare>[^,]*[<>=][^,]*)""")


@dataclass(frozen=True)
class Interval:
    """Hydra's `interval`: a continuous range, which a study can search and a sweep cannot."""

    low: float
    high: float
    log: bool


Axis = list[Any] | Range | Interval


def size_of(axis: list[Any] | Range) -> int:
    """The number of values on an axis."""
    return axis.size if isinstance(axis, Range) else len(axis)


def parse(key: str, text: str, catalog: Catalog | None = None, home: Path | None = None) -> Axis:
    """The values that ``key=text`` gives."""
    if names_files(key, text, Path()) or (home and names_files(key, text, home)):
        return [text]  # spaces, accents and commas in a file's name need no quotes

    text = _quoted_for_hydra(key, _with_environment(text))
    try:
        override = parser().parse_override(f"{key}={text}")
    except HydraException as error:
        if key.startswith(("network.", "problem.")) and not set(text) & set("([{"):
            return [text]  # a name with accents
        cause = str(error).splitlines()[0]
        raise InputError(
            f"cannot read {key}={text}: {cause}. Put text with special signs in quotes."
        ) from None

    try:
        axis = _axis(override, catalog)
    except ValueError as error:
        raise InputError(f"{key}={text}: {error}.") from None
    if key == "network.link_columns" and isinstance(axis, list) and len(axis) == 2:
        return [axis]  # the two columns of one table
    return axis


def flattened(axis: Any) -> list[Any]:
    """``a,b`` and ``[a,b]`` are the same list of names."""
    names = []
    for item in axis:
        if isinstance(item, list):
            names += item
        else:
            names.append(item)
    return names


def names_files(key: str, text: Any, folder: Path) -> bool:
    """Whether `text` is a path or glob of a network that matches something below `folder`."""
    if key not in _PATH_KEYS or not isinstance(text, str) or not text:
        return False
    path = os.path.expanduser(text)
    return os.path.exists(folder / path) or bool(glob.glob(path, root_dir=folder, recursive=True))


def _with_environment(text: str) -> str:
    """Fills in the variables that hold plain values, so that ``range(${oc.env:N})`` can be read."""
    if "${oc.env:" not in text:
        return text
    try:
        filled: str = resolved("text", {"": text}, [""])[""]
    except InputError:  # it also refers to keys, and is resolved with its group
        return text
    return filled if _PLAIN_TEXT.fullmatch(filled) else text


def _quoted_for_hydra(key: str, text: str) -> str:
    """Hydra has no random amounts and no comparisons, so they go through it as text."""
    if key.startswith("problem"):
        return _RANDOM_AMOUNT.sub(r"'\g<0>'", text)
    if key == "network.link_rule":
        return _LINK_RULE.sub(lambda found: repr(found["bare"]) if found["bare"] else found[0], text)
    return text


def _axis(override: Override, catalog: Catalog | None) -> Axis:
    value: Any = override.value()
    if isinstance(value, IntervalSweep):
        assert value.start is not None and value.end is not None
        return Interval(value.start, value.end, "log" in value.tags)
    if isinstance(value, RangeSweep):
        return range_of(value)
    if isinstance(value, Glob):
        options = catalog.options(override.key_or_group.removesuffix("s")) if catalog else []
        return value.filter(options)
    if not isinstance(value, ChoiceSweep):
        return [_unquoted(value)]

    values = []
    for item in value.list:
        if isinstance(item, RangeSweep):
            values += listed(range_of(item))
        else:
            values.append(_unquoted(item))
    return values


def _unquoted(value: Any) -> Any:
    if isinstance(value, QuotedString):
        return value.text
    if isinstance(value, dict):
        return {key: _unquoted(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    return value
