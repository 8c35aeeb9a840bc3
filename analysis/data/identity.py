"""Which configurations have the same method, fitness or network, and the one name that each is shown under.

A name is no part of an id, so a YAML or a file that is renamed between two sweeps leaves rows under both.
"""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.data.configs import ABSENT, Column
from analysis.data.defaults import added_defaults
from analysis.data.grouping import firsts, numbered
from hhsg.base.arrays import Ints
from hhsg.base.values import Values, digest, section
from hhsg.methods import BUILTINS

HASHES = (".target", ".version", ".digest")  # the endings of keys that name code or data
NAME_KEYS = (
    *("method", "fitness", "network"),
    *("network.candidates", "network.existing", "network.links", "network.types"),
)


def method_id(values: Values) -> str:
    """A hash of the method's target, version and settings, whether or not `values` has the defaults."""
    defaults = added_defaults(values)
    stored = {key: value for key, value in values.items() if key not in defaults or value != defaults[key]}
    settings = section("method", stored)
    target = settings.pop("target", None)
    version = settings.pop("version", None)
    return digest(target, version, settings)


def method_ids(columns: Mapping[str, Column], texts: Any) -> Column:
    """`method_id` of each configuration. `columns` are those that `read_configs` gave for `texts`."""
    methods = identities(columns, "method")
    ids = Column.of([method_id(json.loads(texts.array[first])) for first in firsts(methods)])
    ids.codes = ids.codes[methods]
    return ids


def identities(columns: Mapping[str, Column], name_key: str) -> Ints:
    """Per configuration: a number, shared by those in which this key names the same thing.

    All the fields of one generator are the same thing here.
    """
    names = columns[name_key]
    size = len(names.codes)
    parts = _parts(columns, name_key)

    # What has no hash, as a built-in generator, is known by its name.
    hashed = np.zeros(size, bool)
    for key, column in parts.items():
        if key.endswith(HASHES):
            hashed |= column.codes != ABSENT
    codes = [column.codes for column in parts.values()]
    return numbered([*codes, np.where(hashed, ABSENT, names.codes)], size)


def common_names(columns: Mapping[str, Column], name_key: str) -> Column:
    """The key's column, with one name for each identity.

    The choice does not depend on the order of the rows. A name that stands for nothing else comes first,
    then that of a built-in method, and then the alphabet decides.
    """
    names = columns[name_key]
    if len(names.values) < 2:
        return names
    identity = identities(columns, name_key)
    named = np.flatnonzero(names.codes != ABSENT)
    pairs = set(zip(identity[named].tolist(), names.codes[named].tolist(), strict=True))
    aliases = defaultdict(list)
    for number, code in pairs:
        aliases[number].append(code)
    if len(aliases) == len(pairs):
        return names

    ambiguous = _ambiguous(columns, name_key)

    def preference(code: int) -> tuple[bool, bool, str]:
        return code in ambiguous, names.values[code] not in BUILTINS, names.values[code]

    chosen = {number: names.values[min(codes, key=preference)] for number, codes in aliases.items()}
    return Column.of([chosen.get(number) for number in identity.tolist()])


def _parts(columns: Mapping[str, Column], name_key: str) -> dict[str, Column]:
    """The settings that decide what a name stands for."""
    group = name_key.partition(".")[0]
    groups = ("network.", "problem.") if group == "network" else (f"{group}.",)
    return {key: column for key, column in columns.items() if key.startswith(groups) and key not in NAME_KEYS}


def _ambiguous(columns: Mapping[str, Column], name_key: str) -> set[int]:
    """The codes of the names that stand for several functions or files."""
    names = columns[name_key]
    hashes = [column.codes for key, column in _parts(columns, name_key).items() if key.endswith(HASHES)]
    meanings = firsts(numbered([names.codes, *hashes], len(names.codes)))
    codes, counts = np.unique(names.codes[meanings], return_counts=True)
    return set(codes[counts > 1].tolist())
