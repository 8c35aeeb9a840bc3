"""One choice within a config group."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from hhsg.base.settings import Setting, checked
from hhsg.run.method import DependentSettings
from sweeps.config.composing import resolved


@dataclass(frozen=True)
class Option:
    """A YAML file or a dict of settings, ready to be combined with overrides.

    Attributes
    ----------
    group
        Such as "method".
    settings
        The keys that it has.
    values
        Its own values for them.
    make
        Checks all values and gives their spec.
    pinned
        The keys that a dict override has set, which an experiment's axes no longer reach.
    dependent
        The settings that it has only for some values of another, until `branches` has added them.
    """

    group: str
    settings: Mapping[str, Setting]
    values: Mapping[str, Any]
    make: Callable[[dict[str, Any]], Any]
    pinned: frozenset[str] = frozenset()
    dependent: DependentSettings | None = None

    def branches(self, overrides: Mapping[str, Iterable[Any]]) -> list["Option"]:
        """An option for each value of the setting that others depend on. Each has its own settings."""
        if self.dependent is None:
            return [self]
        key = self.dependent.key
        own = resolved(self.group, dict(self.values)).get(key, self.settings[key].default)
        branches = []
        for value in overrides[key] if key in overrides and key not in self.pinned else [own]:
            checked(f"{self.group}.{key}", value, self.settings[key].annotation)
            settings = {**self.settings, **self.dependent.settings_for(value)}
            values = {k: v for k, v in self.values.items() if k in settings or k not in self.pinned}
            branches.append(
                Option(self.group, settings, values | {key: value}, self.make, self.pinned | {key})
            )
        return branches

    def build(self, overrides: Mapping[str, Any]) -> Any:
        """The spec of this option under these settings."""
        texts = [name for name, setting in self.settings.items() if setting.annotation in (str, str | None)]
        return self.make(resolved(self.group, {**self.values, **overrides}, texts))
