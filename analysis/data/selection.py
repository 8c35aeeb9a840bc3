"""Chooses rows of runs by conditions such as ``method=ff,hl``."""

import operator
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.data.settings import value_text
from analysis.data.sweep import Sweep
from analysis.data.words import listed
from hhsg.base.errors import InputError, unknown

_CONDITION = re.compile(r"\s*([^=!<>\s]+)\s*(!=|<=|>=|==?|<|>)\s*(.+)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COLUMNS = ("seed", "status", "objective", "over_budget", "stopped", "run_id", "config_id", "network_id")
_NULLS = ("null", "none", "mains")


def matching(runs: pd.DataFrame, where: str | Sequence[str]) -> np.ndarray:
    """Find the runs that meet every condition.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    where : str or sequence of str
        Conditions: ``KEY=A,B``, ``KEY!=A,B``, or ``KEY<N`` with any of ``<``, ``<=``, ``>`` and ``>=``.
        KEY is a setting, by its dotted key or its name in tables, or a column such as ``seed`` or
        ``status``. The value ``-`` stands for the runs that have no such setting.

    Returns
    -------
    ndarray of bool
        One entry per row of `runs`.

    Raises
    ------
    InputError
        For an unknown key, and for a value that no run has, which is most often a typing error.
    """
    sweep, kept = Sweep(runs), np.ones(len(runs), bool)
    kept[sweep.order] = _meeting(sweep, where)
    return kept


def selected(runs: pd.DataFrame, where: Sequence[str]) -> Sweep:
    """The runs that meet the conditions, with the bounds that any of `runs` proved."""
    sweep = Sweep(runs)
    if not (kept := _meeting(sweep, where)).any():
        raise InputError(f"no run meets {' and '.join(where)}.")
    return sweep if kept.all() else sweep.rows(kept)


def _meeting(sweep: Sweep, where: str | Sequence[str]) -> np.ndarray:
    kept = np.ones(len(sweep.runs), bool)
    for condition in [where] if isinstance(where, str) else where:
        if not (parts := _CONDITION.fullmatch(condition)):
            raise InputError(f"--where takes KEY=VALUE, such as method=ff,hl, and not {condition!r}.")
        key, sign, wanted = parts.groups()
        codes, values = _levels(sweep, key)
        if sign in _ORDERS:
            if (limit := _number(wanted)) is None:
                raise InputError(f"--where {condition}: {sign} needs one number.")
            meets = [(n := _number(value)) is not None and _ORDERS[sign](n, limit) for value in values]
        else:
            meets = _named(key, wanted, values) != (sign == "!=")
        kept &= np.asarray(meets)[codes]
    return kept


def _levels(sweep: Sweep, key: str) -> tuple[np.ndarray, list[Any]]:
    """Per run an index into the key's values. The last value, "-", is for the runs that have none."""
    names = {setting.key: name for name, setting in sweep.settings.items()}
    if setting := sweep.settings.get(names.get(key, key)):
        return setting.codes[sweep.config_of], [*setting.values, "-"]
    if key not in (columns := [name for name in _COLUMNS if name in sweep.runs.columns]):
        raise unknown("key", key, {*sweep.settings, *names, *columns})
    codes, values = pd.factorize(sweep.runs[key], sort=True)
    return codes, [*values.tolist(), "-"]


def _named(key: str, wanted: str, values: list[Any]) -> np.ndarray:
    texts, meets = [value_text(value) for value in values], np.zeros(len(values), bool)
    # A file's name or a list may hold commas itself.
    for word in [wanted] if wanted in texts else [word.strip() for word in wanted.split(",")]:
        number = _number(word)
        same = [
            text == word
            or (isinstance(value, bool) and text == word.lower())
            or (word == "null" and text in _NULLS)
            or (number is not None and not isinstance(value, str) and number == value)
            for value, text in zip(values, texts, strict=True)
        ]
        if not any(same):
            raise InputError(f"no run has {key}={word}. The values are: {listed(texts[:-1])}.")
        meets |= same
    return meets


def _number(value: Any) -> float | None:
    try:
        return int(value) if str(value).isdigit() else float(value)  # a float would round a large seed
    except ValueError:
        return None
