"""The runs and metrics that ``--redo KEY=VALUE`` asks for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.data.conditions import Condition
from analysis.data.configs import Column
from analysis.data.selector import Selector
from analysis.data.settings import READ_COLUMNS, read_settings
from hhsg.base.arrays import Bools, Ints
from hhsg.base.errors import InputError
from hhsg.base.ranges import Range
from sweeps.config.syntax import Interval, flattened, parse
from sweeps.specs import Config, Schedule, Values, run_id

_IDS = ("run_id", "config_id", "network_id")  # Hydra would read some hashes as numbers


class Selection:
    """The runs that meet every condition. It is false if there is no condition on runs.

    Parameters
    ----------
    words
        Conditions as in ``--where``, whose values may also have an override's syntax. Two that list
        values of one key add up.

    Attributes
    ----------
    metrics : tuple of str
        The names given as ``metric=NAME``: these are computed again, and no method runs for them.
    """

    def __init__(self, words: Sequence[str] = ()) -> None:
        self.words = list(words)
        self._conditions: list[Condition] = []
        self._planned: dict[str, Config] = {}
        metrics: list[str] = []
        for word in words:
            condition = _condition(word)
            if condition.key not in ("metric", "metrics"):
                self._conditions.append(condition)
            elif condition.sign == "=":
                metrics += map(str, flattened(condition.wanted))
            else:
                raise InputError(f"--redo {word}: name the metrics, as in metric=backup.")
        self.metrics = tuple(metrics)

    def __bool__(self) -> bool:
        return bool(self._conditions)

    def __str__(self) -> str:
        return " ".join(self.words)

    def check(self, plan: Schedule) -> None:
        """Refuses conditions that pick none of `plan`'s runs, since old rows would stand as if redone.

        From now on the names of keys, methods and networks mean what they do in `plan`.
        """
        if not self:
            return
        self._planned = {config.id: config for config, _ in plan}
        runs = _Runs([{**config.columns(), "seeds": seeds} for config, seeds in plan])
        try:
            self._conditions = [replace(one, key=runs.selector.dotted(one.key)) for one in self._conditions]
            self._check_exclusions(runs.selector)
            if not self._picked(runs).any():
                raise self._why_none(runs.selector)
        except InputError as error:
            raise InputError(f"--redo: {error}") from None

    def run_ids(self, rows: Iterable[Values]) -> list[str]:
        """The runs that are picked from a folder. `rows` are those of its plan."""
        if not self:
            return []
        # The folder may know the sweep's configurations by earlier names.
        planned = []
        others = []
        for row in rows:
            if config := self._planned.get(row["config_id"]):
                planned.append({**row, **config.columns()})
            else:
                others.append(row)

        ids = []
        for part in (planned, others):
            if part:
                runs = _Runs(part)
                ids += runs.ids(np.flatnonzero(self._picked(runs)))
        return ids

    def _picked(self, runs: "_Runs") -> Bools:
        required = []
        listed: dict[str, Bools] = {}
        for condition in self._conditions:
            meeting = runs.selector.match(condition).runs
            if condition.sign == "=":
                listed[condition.key] = meeting | listed.get(condition.key, False)
            else:
                required.append(meeting)
        return np.asarray(np.all([*required, *listed.values()], axis=0))

    def _check_exclusions(self, selector: Selector) -> None:
        """A slip after `!=` would redo the very runs that were to be kept."""
        for condition in self._conditions:
            if condition.sign == "!=" and (unmet := selector.match(condition).unmet):
                raise selector.no_such_value(condition.key, unmet[0])

    def _why_none(self, selector: Selector) -> InputError:
        for condition in self._conditions:
            match = selector.match(condition)
            if match.unmet and not match.runs.any():
                return selector.no_such_value(condition.key, match.unmet[0])
        return InputError(f"no run of this sweep has all of {self}.")


class _Runs:
    """The runs of some configurations, each given by its columns and its `seeds`."""

    def __init__(self, rows: Sequence[Values]) -> None:
        self._rows = rows
        self._seeds = [seed for row in rows for seed in row["seeds"]]
        self._config_of = np.repeat(np.arange(len(rows)), [len(row["seeds"]) for row in rows])

        configs: Any = {name: np.array([row[name] for row in rows], object) for name in READ_COLUMNS}
        columns = {
            "seed": lambda: _coded(self._seeds),
            "run_id": lambda: _coded(self.ids(range(len(self._seeds)))),
            "config_id": lambda: self._per_run("config_id"),
            "network_id": lambda: self._per_run("network_id"),
        }
        self.selector = Selector(read_settings(configs), configs["config"], self._config_of, columns)

    def ids(self, runs: Iterable[int]) -> list[str]:
        return [run_id(self._rows[self._config_of[run]]["config_id"], self._seeds[run]) for run in runs]

    def _per_run(self, name: str) -> tuple[Ints, list[Any]]:
        codes, values = _coded([row[name] for row in self._rows])
        return codes[self._config_of], values


def _coded(values: Sequence[Any]) -> tuple[Ints, list[Any]]:
    column = Column.of(values)
    return column.codes, column.values


def _condition(word: str) -> Condition:
    """A condition whose values are read as an override's, where they have that syntax."""
    condition = Condition.parse(word)
    if condition.is_order or condition.key in _IDS:
        return condition
    try:
        axis = parse(condition.key, condition.text)
    except InputError:
        return condition
    if isinstance(axis, Range):
        return replace(condition, wanted=(axis,))
    if isinstance(axis, Interval) or not axis:
        raise InputError(f"{word!r} picks no runs. Write KEY=VALUE, as in method=mine or seed=1,2.")
    return replace(condition, wanted=tuple(axis))
