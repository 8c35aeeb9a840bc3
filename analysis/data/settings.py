"""The settings of some configurations as tables show them: their names, their values, and their order.

A sweep reads them for ``--redo`` before it starts, so pandas is imported only for a table's column.
"""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.data.configs import ABSENT, Column, read_configs
from analysis.data.defaults import defaults_of
from analysis.data.grouping import numbered
from analysis.data.identity import HASHES, NAME_KEYS, common_names
from hhsg.base.arrays import Floats, Ints
from hhsg.methods import BUILTINS, target_of
from hhsg.run.metrics import METRICS

__all__ = [
    "ABSENT",
    "HASHES",
    "METHODS",
    "READ_COLUMNS",
    "Setting",
    "default_of",
    "read_settings",
    "value_text",
]

METHODS = tuple(BUILTINS)  # in the order in which tables list them

READ_COLUMNS = ("config", "method", "network", "nodes", "radius", "field_seed")

_FIRST_KEYS = ("method", "network", "network.nodes", "network.radius", "field_seed")
_ORDERS = {"method": METHODS, "budget.dct": ("hl", "ff", "hd")}
_NULLS = {"energy.site_battery": "mains"}
# What a configuration without the key shows, beside others that have it.
_UNSET = {"fitness": "built-in", "network.candidates": None, "network.existing": None, "network.types": None}
_TABLE_COLUMNS = {
    *("runs", "sd", "best", "avg", "worst", "failed", "missing", "optimum", "fields", "enabled", "seed"),
    *("mean", "unit", "difference", "effect", "setting", "rival", "error", "remark", "instance"),
    *("alpha", "beta", "gamma"),
    *METRICS,
}


@dataclass(frozen=True)
class Setting:
    key: str  # dotted
    values: list[Any]  # in the order in which tables list them
    texts: list[str]
    stored: list[Any]  # `values` as a `config` has them: with None, and with lists
    codes: Ints  # per configuration: an index into `values`, or ABSENT
    implied: bool = False  # at its default throughout, so that no stored `config` mentions it

    @property
    def group(self) -> str:
        return self.key.partition(".")[0]

    def text(self, code: int) -> str:
        return "-" if code == ABSENT else self.texts[code]

    def decode(self, codes: Any) -> Any:
        """The values of these codes, as a column of the narrowest type that holds them."""
        import pandas as pd

        kinds = {type(value) for value in self.values}
        values = np.array([*self.values, None], object)[np.asarray(codes, np.int64)]
        if kinds == {int} and max(map(abs, self.values)) < 2**63:
            return pd.array(values, "Int64")
        return values.astype(float) if kinds == {float} else pd.array(values, object)


def read_settings(configs: Any) -> dict[str, Setting]:
    """Every setting, by the name that tables give it.

    `configs` has a row per configuration and the columns `READ_COLUMNS`: a DataFrame, or a dict of arrays.
    """
    columns = read_configs(configs["config"])
    for key in ("method", "network"):
        columns[key] = Column.of(configs[key].tolist())
    for key in columns.keys() & NAME_KEYS:
        columns[key] = common_names(columns, key)

    columns["field_seed"] = _field_seeds(configs, columns)
    columns |= _sizes(configs, columns)
    _fill_gaps(columns)

    ordered = {key: columns[key] for key in (*_FIRST_KEYS, *columns)}
    names = _short_names(ordered)
    return {names[key]: _setting(key, column) for key, column in ordered.items()}


def value_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return str(value)


def default_of(key: str, method: str) -> list[Any]:
    """The setting's default, or nothing if that is not known here. `method` is a built-in method's name."""
    if key in _UNSET:
        return [_UNSET[key]]
    owner, _, name = key.partition(".")
    if owner == "method" and method in BUILTINS:
        owner = target_of(method)
    defaults = defaults_of(owner)
    return [defaults[name]] if name in defaults else []


def _field_seeds(configs: Any, columns: Mapping[str, Column]) -> Column:
    seeds = _floats(configs["field_seed"])
    if (seeds >= 2**53).any():  # floats round these, and the JSON has them exactly
        exact = columns["field_seed"]
        return Column.of([exact.values[code] for code in exact.codes])
    return Column.of([None if seed != seed else int(seed) for seed in seeds.tolist()])


def _floats(column: Any) -> Floats:
    if isinstance(column, np.ndarray):
        return column.astype(float)
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def _sizes(configs: Any, columns: Mapping[str, Column]) -> dict[str, Column]:
    """The networks' nodes and radii as they came out.

    A user's generator may give each field another size. They are still fields of one scenario, so such a
    size is absent.
    """
    sizes = {
        "network.nodes": Column.of(configs["nodes"].astype(int).tolist()),
        "network.radius": Column.of(configs["radius"].astype(float).tolist()),
    }
    recipe = [column.codes for key, column in columns.items() if key.partition(".")[0] == "network"]
    for key, size in sizes.items():
        generated = columns["field_seed"].codes != ABSENT
        if key in columns:
            generated &= columns[key].codes == ABSENT
        if generated.any():
            recipe_of = numbered(recipe, len(generated))
            pairs = np.unique(recipe_of * len(size.values) + size.codes)
            sizes_per_recipe = np.bincount(pairs // len(size.values))
            size.codes[generated & (sizes_per_recipe[recipe_of] > 1)] = ABSENT
    return sizes


def _fill_gaps(columns: Mapping[str, Column]) -> None:
    for key, column in columns.items():
        absent = column.codes == ABSENT
        if key in _UNSET and absent.any():
            column.codes[absent] = column.code(_UNSET[key])
        elif key.startswith("fitness.") and column.implied:
            # A user's fitness lacks it. That alone must not make it a setting that was swept.
            column.codes[absent] = 0


def _setting(key: str, column: Column) -> Setting:
    found = [value_text(value) if isinstance(value, list | dict) else value for value in column.values]
    order = sorted(range(len(found)), key=lambda code: _rank(key, found[code]))
    stored = [column.values[code] for code in order]
    values = [_NULLS.get(key, "none") if found[code] is None else found[code] for code in order]
    texts = [value_text(value) for value in values]

    # 1, 1.0 and "1" are three configurations, so they must not print alike.
    alike = Counter(texts)
    for index, text in enumerate(texts):
        if alike[text] > 1:
            texts[index] = json.dumps(stored[index], ensure_ascii=False)
            values[index] = texts[index]

    recode = np.append(np.argsort(order), ABSENT).astype(np.int64)
    return Setting(key, values, texts, stored, recode[column.codes], column.implied)


def _rank(key: str, value: Any) -> tuple[int, Any]:
    """Null comes first, then numbers, then words in the key's own order, and then other words."""
    if value is None:
        return 0, 0
    if not isinstance(value, str):
        return 1, value
    if value in _ORDERS.get(key, ()):
        return 2, _ORDERS[key].index(value)
    return 3, value


def _short_names(columns: Mapping[str, Column]) -> dict[str, str]:
    """A key without its group, unless that name is taken.

    A method's settings choose after the other groups', and last come those that no run mentions.
    """
    names: dict[str, str] = {}
    taken = set(columns)
    for key in sorted(columns, key=lambda key: (columns[key].implied, key.startswith("method."))):
        group, _, short = key.partition(".")
        reserved = short in _TABLE_COLUMNS and group != "fitness"
        if short and short not in taken and not reserved:
            names[key] = short
        else:
            names[key] = key
        taken.add(names[key])
    return names
