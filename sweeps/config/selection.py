"""Picks runs by their settings, for ``--redo KEY=VALUE``."""

from collections.abc import Sequence
from typing import Any

from hhsg.base.errors import InputError, unknown
from sweeps.config.describe import collect, settings
from sweeps.config.syntax import Interval, parse
from sweeps.specs import Schedule, Values


class Selection:
    """The runs that meet every condition. It is false if there is no condition on runs.

    Parameters
    ----------
    words
        Each is ``KEY=VALUE``, with an override's syntax for several values. Two of one key add up.

    Attributes
    ----------
    metrics : tuple of str
        The names given as ``metric=NAME``: these are computed again, and no method runs for them.
    """

    def __init__(self, words: Sequence[str] = ()) -> None:
        self.words = list(words)
        self.conditions: dict[str, list[Any]] = {}
        metrics: list[str] = []
        for word in words:
            key, _, text = word.partition("=")
            axis = parse(key, text) if text else []
            if isinstance(axis, Interval) or not axis:
                raise InputError(f"{word!r} picks no runs. Write KEY=VALUE, as in method=mine or seed=1,2.")
            if key in ("metric", "metrics"):
                metrics += [
                    str(name) for item in axis for name in (item if isinstance(item, list) else [item])
                ]
            else:
                self.conditions.setdefault(key.replace("network.field_seed", "field_seed"), []).extend(axis)
        self.metrics = tuple(metrics)

    def __bool__(self) -> bool:
        return bool(self.conditions)

    def __str__(self) -> str:
        return " ".join(self.words)

    def matches(self, values: Values) -> bool:
        """Whether a run is picked. `values` are its `Config.values()` and its seed."""
        return bool(self) and all(key in values and values[key] in v for key, v in self.conditions.items())

    def check(self, plan: Schedule) -> None:
        """Refuses conditions that pick none of `plan`'s runs, since old rows would stand as if redone."""
        runs = ({**values, "seed": seed} for c, seeds in plan for values in [c.values()] for seed in seeds)
        if not self or any(map(self.matches, runs)):
            return
        known = collect(settings(plan))
        for key, wanted in self.conditions.items():
            if key not in known:
                raise InputError(f"--redo: {unknown('key', key, known)}")
            if not any(value in known[key] for value in wanted):
                raise InputError(
                    f"--redo: {unknown(f'{key} in this sweep:', wanted[0], map(str, known[key]))}"
                )
        raise InputError(f"--redo: no run of this sweep has all of {self}.")
