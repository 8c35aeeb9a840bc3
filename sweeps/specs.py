"""What a run is asked to do, as plain data: it is hashed into the run's id, sent to workers and stored."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

Values = Mapping[str, Any]


def digest(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def run_id(config_id: str, seed: int) -> str:
    return hashlib.sha256(f"{config_id}:{seed}".encode()).hexdigest()[:20]


def dotted(group: str, values: Values) -> dict[str, Any]:
    return {f"{group}.{name}": value for name, value in values.items()}


def section(group: str, values: Values) -> dict[str, Any]:
    """The inverse of `dotted`."""
    return {key.partition(".")[2]: value for key, value in values.items() if key.startswith(f"{group}.")}


@dataclass(frozen=True, eq=False)
class NetworkSpec:
    """A generator's name and arguments, or a file's positions: workers never read the file."""

    label: str
    values: Values
    field_seed: int | None = None
    stored: Values | None = None  # a row of networks/
    source: str | None = None  # the file and how it is read: new positions from it outdate the old rows

    @cached_property
    def id(self) -> str:
        return digest("file" if "digest" in self.values else self.label, self.values, self.field_seed)


@dataclass(frozen=True, eq=False)
class MethodSpec:
    """`version` is a built-in method's revision or a hash of `code`, the user's files by relative path."""

    label: str
    target: str
    version: str
    settings: Values
    code: Mapping[str, bytes] = field(default_factory=dict)
    origin: str | None = None  # the folder that `code` was read from

    @cached_property
    def id(self) -> str:
        return digest(self.target, self.version, self.settings)


@dataclass(frozen=True, eq=False)
class Conditions:
    """How a run is scored, limited and measured."""

    fitness: Values
    budget: Values
    energy: Values  # empty when switched off
    bound: bool

    @cached_property
    def id(self) -> str:
        return digest(self.fitness, self.budget, self.energy, self.bound)


@dataclass(frozen=True, eq=False)
class Config:
    """All that decides a run's row but its seed. Labels and paths are no part of `id`."""

    network: NetworkSpec
    method: MethodSpec
    conditions: Conditions

    @cached_property
    def id(self) -> str:
        return digest(self.network.id, self.method.id, self.conditions.id)

    def run_id(self, seed: int) -> str:
        return run_id(self.id, seed)

    def values(self) -> dict[str, Any]:
        """Every setting by its dotted key."""
        method, conditions = self.method, self.conditions
        return {
            "method": method.label,
            **dotted("method", {**method.settings, "target": method.target, "version": method.version}),
            "network": self.network.label,
            **dotted("network", self.network.values),
            "field_seed": self.network.field_seed,
            **dotted("fitness", conditions.fitness),
            **dotted("budget", conditions.budget),
            **dotted("energy", {"enabled": bool(conditions.energy), **conditions.energy}),
            "bound": conditions.bound,
        }

    @classmethod
    def from_values(
        cls, values: Values, stored_network: Values | None, code: Mapping[str, bytes]
    ) -> "Config":
        """The inverse of `values`."""
        settings, energy = section("method", values), section("energy", values)
        target, version = settings.pop("target"), settings.pop("version")
        del energy["enabled"]
        return cls(
            NetworkSpec(values["network"], section("network", values), values["field_seed"], stored_network),
            MethodSpec(values["method"], target, version, settings, code),
            Conditions(section("fitness", values), section("budget", values), energy, values["bound"]),
        )

    def columns(self) -> dict[str, Any]:
        """The schema's CONFIG_FIELDS."""
        return {
            "config_id": self.id,
            "method": self.method.label,
            "network": self.network.label,
            "network_id": self.network.id,
            "nodes": self.network.values["nodes"],
            "radius": self.network.values["radius"],
            "field_seed": self.network.field_seed,
            **self.conditions.fitness,
            "config": json.dumps(self.values()),
        }


Schedule = list[tuple[Config, tuple[int, ...]]]  # each configuration once, with its seeds


def union(entries: Iterable[tuple[Config, tuple[int, ...]]]) -> Schedule:
    """Merges the entries that are one configuration."""
    merged: dict[str, tuple[Config, tuple[int, ...]]] = {}
    for config, seeds in entries:
        first, earlier = merged.setdefault(config.id, (config, seeds))
        if earlier is not seeds:
            merged[config.id] = (first, tuple(dict.fromkeys(earlier + seeds)))
    return list(merged.values())
