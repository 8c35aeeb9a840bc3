"""Reads the `config` column into one column of integer codes per setting.

Codes group and sort where the values would not: those may be null, lists, or numbers mixed with words.
"""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
import pandas as pd

from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.energy import Radio
from hhsg.methods import BUILTINS, lookup
from hhsg.run.fitness import Fitness
from hhsg.run.metrics import METRICS

ABSENT = -1  # the code of a configuration that has no such setting
HASHES = (".target", ".version", ".digest")  # the endings of keys that name code or data
METHODS = ("ff", "hl", "hd", "do", "ga", "ga-sparse", "hhsg", "hhsg-plus", "greedy", "search", "exact")

# These are read from their typed columns.
_COLUMNS = {
    "method": "method",
    "network": "network",
    "network.nodes": "nodes",
    "network.radius": "radius",
    "field_seed": "field_seed",
}
_ORDERS = {"method": METHODS, "budget.dct": ("hl", "ff", "hd")}
_NULLS = {"energy.site_battery": "mains"}
_TABLE_COLUMNS = {"runs", "sd", "best", "avg", "worst", "failed", "missing", "optimum", "fields", "enabled"}
_TABLE_COLUMNS |= {
    "seed",
    "mean",
    "unit",
    "difference",
    "effect",
    "setting",
    "rival",
    "error",
    "remark",
    "instance",
    *METRICS,
}


@dataclass(frozen=True)
class Setting:
    key: str  # dotted
    values: list[Any]  # in the order in which tables list them
    texts: list[str]
    codes: Ints  # per configuration: an index into `values`, or ABSENT

    @property
    def group(self) -> str:
        return self.key.partition(".")[0]

    def text(self, code: int) -> str:
        return "-" if code == ABSENT else self.texts[code]

    def decode(self, codes: Any) -> Any:
        """The values of these codes, as a column of the narrowest type that holds them."""
        kinds = {type(value) for value in self.values}
        values = np.array([*self.values, None], object)[np.asarray(codes, np.int64)]
        if kinds == {int} and max(map(abs, self.values)) < 2**63:
            return pd.array(values, "Int64")
        return values.astype(float) if kinds == {float} else pd.array(values, object)


def read_settings(configs: pd.DataFrame) -> dict[str, Setting]:
    """Every setting of these rows, one row per configuration, by the name that tables give it."""
    seen: dict[str, dict[Any, int]] = defaultdict(dict)
    codes: dict[str, list[int]] = defaultdict(lambda: [ABSENT] * len(configs))
    generated: dict[tuple[str, str], list[int]] = defaultdict(list)
    typed = zip(*(configs[column].tolist() for column in _COLUMNS.values()), strict=True)
    for row, (text, (method, network, nodes, radius, field)) in enumerate(
        zip(configs["config"].tolist(), typed, strict=True)
    ):
        config = _parse(text)
        sizes = {"network.nodes": int(nodes), "network.radius": float(radius)}
        if not pd.isna(field) and (outcomes := sizes.keys() - config.keys()):
            recipe = str([item for item in config.items() if item[0].partition(".")[0] == "network"])
            for key in outcomes:
                generated[key, recipe].append(row)
        config.update(method=method, network=network, **sizes)
        config.pop("field_seed", None)
        if not pd.isna(field):
            # A column with nulls comes as floats, which round a large seed; the JSON has it exactly.
            config["field_seed"] = int(field) if field < 2**53 else _parse(text)["field_seed"]
        for key, value in config.items():
            if isinstance(value, list | dict):
                value = json.dumps(value, ensure_ascii=False)
            levels = seen[key]
            codes[key][row] = levels.setdefault((value.__class__, value), len(levels))
    for (key, _), rows in generated.items():
        # A user's generator may give each field another size. They are still fields of one scenario.
        if len({codes[key][row] for row in rows}) > 1:
            for row in rows:
                codes[key][row] = ABSENT
    _fill_defaults(seen, codes)
    keys = [*_COLUMNS, *(key for key in seen if key not in _COLUMNS)]
    names = _short_names(keys)
    return {names[key]: _setting(key, [value for _, value in seen[key]], codes[key]) for key in keys}


def value_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _fill_defaults(seen: dict[str, dict[Any, int]], codes: dict[str, list[int]]) -> None:
    """A setting that is newer than format 1 is left out of `config` while it is at its default."""
    methods = np.array([name for _, name in seen["method"]], object)[codes["method"]]
    for key in [key for key, own in codes.items() if ABSENT in own and not key.endswith(HASHES)]:
        group = key.partition(".")[0]
        absent = np.array(codes[key]) == ABSENT
        if group == "method" and not set(methods[absent]) & set(methods[~absent]):
            continue  # only some methods have this setting
        if group == "energy" and "energy.enabled" in codes:  # with no radio there is no such setting
            absent &= np.array(codes["energy.enabled"]) != seen["energy.enabled"].get((bool, False))
        for method in set(methods[absent]):
            for value in default_of(key, method):
                level = seen[key].setdefault((value.__class__, value), len(seen[key]))
                codes[key] = np.where(absent & (methods == method), level, codes[key]).tolist()


def default_of(key: str, method: str) -> list[Any]:
    """The setting's default, or nothing if that is not known here."""
    group, _, name = key.partition(".")
    if group == "method":
        settings = lookup(method).settings if method in BUILTINS else {}
        return [settings[name].default] if name in settings else []
    if group == "energy":
        return [getattr(Radio(), name)] if hasattr(Radio(), name) else []
    if group == "fitness":
        return [Fitness().form] if name == "form" else ["built-in"] * (name == "")
    return [None] * (group in ("budget", "problem") or name in ("candidates", "existing"))


def _parse(text: str) -> dict[str, Any]:
    try:
        return dict(orjson.loads(text))
    except (ValueError, TypeError):
        try:
            return dict(json.loads(text))  # slower, but it reads Infinity
        except (ValueError, TypeError):
            raise InputError(f"the config column must hold JSON objects, not {text!r:.60}.") from None


def _setting(key: str, found: list[Any], codes: list[int]) -> Setting:
    preferred = _ORDERS.get(key, ())

    def rank(index: int) -> tuple[Any, ...]:
        value = found[index]
        if isinstance(value, str):
            return (2, preferred.index(value)) if value in preferred else (3, value)
        return (0, 0) if value is None else (1, value)

    order = sorted(range(len(found)), key=rank)
    raw = [found[index] for index in order]
    values = [_NULLS.get(key, "none") if value is None else value for value in raw]
    texts = [value_text(value) for value in values]
    # 1, 1.0 and "1" are three configurations, so they must not print alike.
    alike = Counter(texts)
    for index, text in enumerate(texts):
        if alike[text] > 1:
            values[index] = texts[index] = json.dumps(raw[index], ensure_ascii=False)
    recode = np.append(np.argsort(order), ABSENT).astype(np.int64)
    return Setting(key, values, texts, recode[codes])


def _short_names(keys: list[str]) -> dict[str, str]:
    """A key without its group, unless that name is taken. A method's settings choose last."""
    names: dict[str, str] = {}
    taken = _TABLE_COLUMNS | {"alpha", "beta", "gamma"} | set(keys)
    for key in sorted(keys, key=lambda key: key.startswith("method.")):
        short = key.partition(".")[2]
        names[key] = short if short and (short not in taken or key.startswith("fitness.")) else key
        taken.add(names[key])
    return names
