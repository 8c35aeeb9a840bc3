"""Chooses rows of runs by conditions such as ``method=ff,hl``."""

import logging
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from analysis.data.conditions import Condition
from analysis.data.selector import Selector
from analysis.data.sweep import Sweep
from analysis.data.words import counted
from hhsg.base.arrays import Bools, Ints
from hhsg.base.errors import InputError

_COLUMNS = ("seed", "status", "objective", "over_budget", "stopped", "run_id", "config_id", "network_id")
_OUTCOMES = ("status", "over_budget", "stopped")

_log = logging.getLogger(__name__)


def matching(runs: pd.DataFrame, where: str | Sequence[str]) -> np.ndarray:
    """Find the runs that meet every condition.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    where : str or sequence of str
        Conditions: ``KEY=A,B``, ``KEY!=A,B``, or ``KEY<N`` with any of ``<``, ``<=``, ``>`` and ``>=``.
        KEY is a setting, by its dotted key or its name in tables, or a column such as ``seed`` or
        ``status``. The value ``-`` stands for the runs that have no such setting, and ``range(A,B)``
        for its numbers.

    Returns
    -------
    ndarray of bool
        One entry per row of `runs`.

    Raises
    ------
    InputError
        For an unknown key, and for a value that no run has, which is most often a typing error.
    """
    sweep = Sweep(runs)
    kept = np.ones(len(runs), bool)
    kept[sweep.order] = _meeting(sweep, where)
    return kept


def selected(runs: pd.DataFrame, where: Sequence[str]) -> Sweep:
    """The runs that meet the conditions, with the bounds that any of `runs` proved."""
    sweep = Sweep(runs)
    kept = _meeting(sweep, where)
    if not kept.any():
        raise InputError(f"no run meets {' and '.join(where)}.")
    if kept.all():
        return sweep

    part = sweep.rows(kept)
    if any(Condition.parse(written).key in _OUTCOMES for written in where):
        hidden = (sweep.failed | sweep.runs["_over"].to_numpy()) & ~kept
        if hidden.any():
            warning = (
                f"--where leaves out {counted(int(hidden.sum()), 'run')} that failed or went over budget, so "
                "a method may be judged on its good runs alone."
            )
            _log.warning("%s", warning)
            part.warnings = [*part.warnings, warning]
    return part


def _meeting(sweep: Sweep, where: str | Sequence[str]) -> Bools:
    columns = {name: partial(_coded, sweep.runs[name]) for name in _COLUMNS if name in sweep.runs.columns}
    configs = sweep.runs["config"].array.take(sweep.first_run)
    selector = Selector(sweep.settings, configs, sweep.config_of, columns)

    kept = np.ones(len(sweep.runs), bool)
    for written in [where] if isinstance(where, str) else where:
        condition = Condition.parse(written)
        selector.dotted(condition.key)  # refuses an unknown key
        match = selector.match(condition)
        if match.unmet:
            raise selector.no_such_value(condition.key, match.unmet[0])
        kept &= match.runs
    return kept


def _coded(column: pd.Series) -> tuple[Ints, list[Any]]:
    codes, values = pd.factorize(column, sort=True)
    return codes, values.tolist()
