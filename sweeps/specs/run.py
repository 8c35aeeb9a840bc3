"""A run's network, method and conditions, and the ids that follow from them."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from hhsg.base.values import Values, digest, dotted, section
from sweeps.specs.code import CodeSpec, ReadCode

# Among a file network's values. Its digest stands for them.
FILE_NAMES = ("candidates", "existing", "links", "types")


def run_id(config_id: str, seed: int) -> str:
    """The id of a configuration's run with this seed."""
    return hashlib.sha256(f"{config_id}:{seed}".encode()).hexdigest()[:20]


@dataclass(frozen=True, eq=False)
class NetworkSpec:
    """One instance: a network, and the problem posed on it.

    Attributes
    ----------
    label
        The generator's name or the file's.
    values
        The generator's arguments, or the file's digest, size and radius.
    field_seed
        None where nothing is random.
    stored
        Its row of networks/, unless a built-in generator makes it: workers never read a file.
    source
        The file and how it is read. New contents from it make the old rows stale.
    generator
        The user's function that made it.
    problem
        The ``problem.*`` keys that are set.
    best_known
        The best published value, or NaN if the suite's table lacks one. It is no part of `id`.
    """

    label: str
    values: Values
    field_seed: int | None = None
    stored: Values | None = None
    source: str | None = None
    generator: CodeSpec | None = None
    problem: Values = field(default_factory=dict)
    best_known: float | None = None

    @cached_property
    def id(self) -> str:
        """A hash of all that decides the instance."""
        kind, values = self.generator.id if self.generator else self.label, self.values
        if "digest" in values and not self.generator:
            kind, values = "file", {key: value for key, value in values.items() if key not in FILE_NAMES}
        return digest(kind, values, self.field_seed, *([self.problem] if self.problem else []))

    @property
    def nodes(self) -> int:
        """The number of sensors."""
        return (self.stored or self.values)["nodes"]

    @property
    def radius(self) -> float:
        """The radio range."""
        return (self.stored or self.values)["radius"]

    @property
    def from_folder(self) -> bool:
        """Whether it is a result folder's copy, which says nothing of what its file holds now."""
        return "network_id" in (self.stored or {})

    @property
    def unit(self) -> str | None:
        """Of the radius and the positions. It changes no plan, and is no part of `id`."""
        return (self.stored or {}).get("unit") or None

    @property
    def unit_lost(self) -> bool:
        """Whether it is a file's copy from a release that stored no units. Its lengths may be in any."""
        if self.stored is None or not self.from_folder:
            return False
        return "digest" in self.values and self.stored.get("unit") is None and not self.stored["geographic"]


@dataclass(frozen=True, eq=False)
class Conditions:
    """How a run is scored, limited and measured.

    Attributes
    ----------
    fitness, budget, energy
        The settings of these groups. `energy` is empty when switched off, and `fitness` under `own_fitness`.
    bound
        Whether the network's bound is found.
    own_fitness
        The user's fitness function.
    """

    fitness: Values
    budget: Values
    energy: Values
    bound: bool
    own_fitness: CodeSpec | None = None

    @cached_property
    def id(self) -> str:
        """A hash of all of them."""
        fitness = self.own_fitness.id if self.own_fitness else self.fitness
        return digest(fitness, self.budget, self.energy, self.bound)


@dataclass(frozen=True, eq=False)
class Config:
    """All that decides a run's row but its seed.

    Attributes
    ----------
    aliases
        The same configuration under the other names that a sweep has for it. It runs once.
    """

    network: NetworkSpec
    method: CodeSpec
    conditions: Conditions
    aliases: tuple["Config", ...] = ()

    @cached_property
    def id(self) -> str:
        """A hash that no label or path is part of."""
        return digest(self.network.id, self.method.id, self.conditions.id)

    def run_id(self, seed: int) -> str:
        """The id of the run with this seed."""
        return run_id(self.id, seed)

    def code_specs(self) -> list[CodeSpec]:
        """The method, its operators, and the user's fitness and generator."""
        parts = (self.method, self.conditions.own_fitness, self.network.generator)
        return [spec for part in parts if part for spec in (part, *part.operators.values())]

    def values(self) -> dict[str, Any]:
        """Every setting by its dotted key, but for those that `analysis.data.defaults` leaves out."""
        network, conditions = self.network, self.conditions
        return {
            **self.method.values("method"),
            "network": network.label,
            **(network.generator.values("network") if network.generator else {}),
            **dotted("network", network.values),
            "field_seed": network.field_seed,
            **dotted("problem", network.problem),
            **(conditions.own_fitness.values("fitness") if conditions.own_fitness else {}),
            **dotted("fitness", conditions.fitness),
            **dotted("budget", conditions.budget),
            **dotted("energy", {"enabled": bool(conditions.energy), **conditions.energy}),
            "bound": conditions.bound,
        }

    @classmethod
    def from_values(cls, values: Values, stored_network: Values | None, read_code: ReadCode) -> "Config":
        """The inverse of `values`, given the row of networks/ and a reader of each version's files."""
        method, generator, own_fitness = (
            CodeSpec.from_values(group, values, read_code) if f"{group}.target" in values else None
            for group in ("method", "network", "fitness")
        )
        assert method
        network = NetworkSpec(
            values["network"],
            generator.settings if generator else section("network", values),
            values["field_seed"],
            stored_network,
            generator=generator,
            problem=section("problem", values),
        )
        fitness = {} if own_fitness else section("fitness", values)
        energy = {key: value for key, value in section("energy", values).items() if key != "enabled"}
        return cls(
            network,
            method,
            Conditions(fitness, section("budget", values), energy, values["bound"], own_fitness),
        )

    def columns(self) -> dict[str, Any]:
        """The schema's CONFIG_FIELDS."""
        return {
            "config_id": self.id,
            "method": self.method.label,
            "network": self.network.label,
            "network_id": self.network.id,
            "nodes": self.network.nodes,
            "radius": self.network.radius,
            "field_seed": self.network.field_seed,
            **{name: self.conditions.fitness.get(name) for name in ("alpha", "beta", "gamma")},
            "config": json.dumps(self.values()),
        }


Schedule = list[tuple[Config, tuple[int, ...]]]  # each configuration once, with its seeds


def union(entries: Iterable[tuple[Config, tuple[int, ...]]]) -> Schedule:
    """Merges the entries that are one configuration."""
    merged: dict[str, tuple[Config, tuple[int, ...]]] = {}
    for config, seeds in entries:
        first, earlier = merged.setdefault(config.id, (config, seeds))
        if first is not config and first.values() != config.values():
            first = replace(first, aliases=(*first.aliases, config))
        if earlier is not seeds:
            earlier = tuple(dict.fromkeys(earlier + seeds))
        merged[config.id] = (first, earlier)
    return list(merged.values())
