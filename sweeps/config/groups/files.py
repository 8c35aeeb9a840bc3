"""`network=file`: one file, or a suite from a folder or a glob with its best known values."""

import glob
import json
import logging
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from hhsg.base.errors import InputError
from hhsg.base.settings import Positive, Setting, complete, settings_of
from hhsg.model.stored import to_row
from sweeps.config.catalog import Catalog
from sweeps.config.groups.base import Option
from sweeps.specs import NetworkSpec, networks
from sweeps.specs.run import FILE_NAMES

# What lies beside instances: notes, solutions, and the other parts of a Shapefile.
_NO_INSTANCE = re.compile(
    r"\..*|(readme|licen[cs]e).*|.*\.(md|sol|py|ya?ml|dbf|shx|prj|cpg|qix)", re.IGNORECASE
)
_LINK_KEYS = ("link_rule", "link_columns", "link_layout", "not_heard")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Sources:
    path: str | None = None
    radius: Positive | str | None = None
    sink: Any = None
    candidates: str | None = None
    existing: str | None = None
    types: str | None = None
    links: str | None = None
    link_rule: str | None = None
    link_columns: Any = None
    link_layout: Literal["long", "wide"] | None = None
    not_heard: float | str | None = None
    best_known: float | str | None = None


def file_settings() -> dict[str, Setting]:
    """The arguments of `hhsg.read_network`, and the table of best known values."""
    from hhsg.io.base.options import Options  # the reader is slow to import, and most sweeps read no file

    return {**settings_of(_Sources), **settings_of(Options)}


def file_option(values: dict[str, Any], catalog: Catalog) -> Option:
    """The option whose `make` gives a spec for each file."""

    def make(given: dict[str, Any]) -> list[NetworkSpec]:
        keys = complete(file_settings(), given, "network.")
        path = keys.pop("path")
        table = keys.pop("best_known")
        if not path and not keys["links"]:
            raise InputError("network.path has no default. Give it a value: network.path=...")
        keys |= {key: str(Path(keys[key]).expanduser().absolute()) for key in FILE_NAMES if keys[key]}
        others = [other for other in (table, *map(keys.get, FILE_NAMES)) if isinstance(other, str)]
        files = _instances(path, others) if path else {Path(keys["links"]).name: None}
        best = _best_known(table, list(files), keys)
        return [
            replace(_read(name, file, keys, catalog), best_known=best.get(name))
            for name, file in files.items()
        ]

    return Option("network", file_settings(), values, make)


def _read(label: str, path: Path | None, keys: dict[str, Any], catalog: Catalog) -> NetworkSpec:
    from hhsg.io.base.options import Options
    from hhsg.io.base.units import unit_of_lengths
    from hhsg.io.reading import read_inputs

    reading = {k: v for k, v in keys.items() if v is not None and k not in ("radius", "sink", "strict")}
    source = json.dumps({"path": path and str(path.absolute()), **reading})
    unit = unit_of_lengths(keys["radius"])
    once = source, repr(keys["sink"]), keys["strict"], unit  # for all radii
    if once not in catalog.gathered:
        options = Options(**{key: keys[key] for key in settings_of(Options)})
        beside = {key: keys[key] for key in (*FILE_NAMES, "sink", *_LINK_KEYS)}
        catalog.gathered[once] = catalog.gathered[source] = read_inputs(path, options, **beside, unit=unit)
    inputs = catalog.gathered[once]
    network = inputs.network(keys["radius"])
    row = to_row(network)
    digest = networks.content_digest(row if inputs.cost is None else {**row, "cost": inputs.cost})
    values = {"digest": digest, "nodes": network.nodes, "radius": network.untyped.radius}
    if keys["sink"] is not None:
        values["sink"] = network.sink.tolist()
    # What tells two readings of one file apart in tables.
    values |= {key: Path(reading[key]).name for key in FILE_NAMES if key in reading}
    values |= {key: reading[key] for key in (*_LINK_KEYS, "layer", "spacing") if key in reading}
    return NetworkSpec(label, values, None, row, source)


def _instances(text: str, others: Sequence[str]) -> dict[str, Any]:
    """The files that `network.path` stands for, by their names in tables. `others` are no instances."""
    path = Path(text).expanduser()
    if path.is_dir():
        found = [file for file in path.iterdir() if not _NO_INSTANCE.fullmatch(file.name)]
    elif not path.exists() and set(text) & set("*?["):
        found = list(map(Path, glob.glob(str(path), recursive=True)))
    else:
        return {path.name: path}
    skipped = {Path(other).expanduser().resolve() for other in others}
    files = sorted(file for file in found if file.is_file() and file.resolve() not in skipped)
    if not files:
        raise InputError(f"network.path={text} matches no file.")

    by_name = {file.name: file for file in files}
    if len(by_name) == len(files):
        return by_name
    common = os.path.commonpath(files)
    return {os.path.relpath(file, common): file for file in files}


def _best_known(table: str | float | None, names: Sequence[str], keys: dict[str, Any]) -> dict[str, float]:
    """The best known value of each of `names` from `table`, which may omit a file's ending; else NaN."""
    from hhsg.io.base.options import Options
    from hhsg.io.best_known import read_best_known

    if table is None:
        return {}
    if not isinstance(table, str):
        if len(names) > 1:
            raise InputError("network.best_known must be a table for a suite: a file with name and best.")
        return {names[0]: table}
    listed = read_best_known(table, Options(encoding=keys["encoding"], decimal=keys["decimal"]))
    best = {}
    for name in names:
        stem = os.path.splitext(name)[0]
        spellings = (name, stem, os.path.splitext(stem)[0])  # as in a.gr.gz
        if matches := [listed[spelling] for spelling in spellings if spelling in listed]:
            best[name] = matches[0]
    if not best:
        raise InputError(
            f"{table} lists none of the instances. Its column `name` must hold names such as {names[0]}."
        )
    if missing := [name for name in names if name not in best]:
        _log.warning("%s has no value for %d of the instances, first %s.", table, len(missing), missing[0])
    return dict.fromkeys(missing, math.nan) | best
