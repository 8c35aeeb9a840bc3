"""One choice within a config group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from hhsg.base.settings import Setting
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
    """

    group: str
    settings: Mapping[str, Setting]
    values: Mapping[str, Any]
    make: Callable[[dict[str, Any]], Any]
    pinned: frozenset[str] = frozenset()

    def build(self, overrides: Mapping[str, Any]) -> Any:
        """The spec of this option under these settings."""
        texts = [name for name, setting in self.settings.items() if setting.annotation in (str, str | None)]
        return self.make(resolved(self.group, {**self.values, **overrides}, texts))
