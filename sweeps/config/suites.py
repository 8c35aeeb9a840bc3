"""A suite of instances: the files of a folder or a glob, and their best known values."""

import csv
import glob
import logging
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path

from hhsg.base.errors import InputError

# What lies beside instances: notes, solutions, and the other parts of a Shapefile.
_NO_INSTANCE = re.compile(
    r"\..*|(readme|licen[cs]e).*|.*\.(md|sol|py|ya?ml|dbf|shx|prj|cpg|qix)", re.IGNORECASE
)

_log = logging.getLogger(__name__)


def instances(text: str, others: Sequence[str] = ()) -> dict[str, Path]:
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
    distinct = len({file.name for file in files}) == len(files)
    return {
        file.name if distinct else os.path.relpath(file, os.path.commonpath(files)): file for file in files
    }


def best_known(table: str | float | None, names: Sequence[str]) -> dict[str, float]:
    """The best known value of each of `names` that `table` lists, with or without its file ending."""
    if table is None:
        return {}
    if not isinstance(table, str):
        if len(names) > 1:
            raise InputError("network.best_known must be a table for a suite: a CSV file with name and best.")
        return {names[0]: table}
    listed, best = _read(Path(table).expanduser()), {}
    for name in names:
        spellings = (name, os.path.splitext(name)[0], os.path.splitext(os.path.splitext(name)[0])[0])
        if matches := [listed[spelling] for spelling in spellings if spelling in listed]:
            best[name] = matches[0]
    if not best:
        raise InputError(
            f"{table} lists none of the instances. Its column `name` must hold names such as {names[0]}."
        )
    if missing := [name for name in names if name not in best]:
        _log.warning("%s has no value for %d of the instances, first %s.", table, len(missing), missing[0])
    return best


def _read(table: Path) -> dict[str, float]:
    try:
        lines = table.read_text(encoding="utf-8-sig").splitlines() or [""]
    except (OSError, UnicodeDecodeError) as error:
        why = error.strerror if isinstance(error, OSError) else "it is not CSV text in UTF-8"
        raise InputError(f"network.best_known: {table} cannot be read: {why}.") from None
    delimiter = max(",;\t ", key=lambda sign: (sign != " " and sign in lines[0], lines[0].count(sign)))
    header, *rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    header = [name.strip().lower() for name in header]
    if not {"name", "best"} <= set(header):
        raise InputError(f"{table} needs the columns name and best. It has: {', '.join(header)}.")
    listed: dict[str, float] = {}
    for line, row in enumerate(rows, 2):
        cells = dict(zip(header, map(str.strip, row), strict=False))
        if not cells.get("best"):
            continue
        try:
            value = float(cells["best"])
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf or any(row[len(header) :]):
            raise InputError(f"{table}, line {line}: best must be a plain number, such as 1153640 or 42.5.")
        if listed.setdefault(cells.get("name", ""), value) != value:
            raise InputError(f"{table}, line {line}: {cells['name']} is listed twice, with different values.")
    return listed
