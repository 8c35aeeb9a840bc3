"""Each config group: which settings an option has, and what its checked values become."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError, unknown
from hhsg.base.settings import Seed, Setting, checked, complete, settings_of
from hhsg.energy.radio import Radio
from hhsg.methods import BUILTINS, target_of
from hhsg.run.fitness import Fitness
from sweeps import networks, user_code
from sweeps.config.catalog import Catalog, resolved
from sweeps.config.executor import ExecutorConfig
from sweeps.config.schema import BudgetConfig, FileConfig
from sweeps.specs import MethodSpec, NetworkSpec

DEFAULT_OPTIONS = {"network": "uniform", "method": "hhsg", "fitness": "default", "executor": "ray"}
GROUPS = (*DEFAULT_OPTIONS, "budget", "energy")
_MAX_NODES = 10_000_000


@dataclass(frozen=True)
class Option:
    """One choice within a group: the settings it has, its YAML's values for them, and its builder."""

    group: str
    settings: frozenset[str]
    values: Mapping[str, Any]
    make: Callable[[dict[str, Any]], Any]

    def build(self, overrides: Mapping[str, Any]) -> Any:
        return self.make(resolved(self.group, {**self.values, **overrides}))


def option(group: str, choice: object, catalog: Catalog) -> Option:
    """`choice` names a YAML file, or is a dict: settings that go together, on the group's default."""
    name, together = (DEFAULT_OPTIONS.get(group), choice) if isinstance(choice, dict) else (choice, {})
    if group not in DEFAULT_OPTIONS and name is not None:
        raise InputError(f"{group} has no named options. Set its keys, as in {group}.KEY=VALUE.")
    values = {**(catalog.load(group, name) if group in DEFAULT_OPTIONS else {}), **together}
    if group == "network":
        return _network(values)
    if group == "method":
        return _method(str(name), values, catalog)
    kind: Any = {"fitness": Fitness, "budget": BudgetConfig, "energy": Radio, "executor": ExecutorConfig}[
        group
    ]
    known = {**settings_of(kind), **({"enabled": Setting(bool, True)} if group == "energy" else {})}

    def make(given: dict[str, Any]) -> dict[str, Any]:
        checked_values = complete(known, given, f"{group}.")
        enabled = checked_values.pop("enabled", True)
        return asdict(kind(**checked_values)) if enabled else {}

    return Option(group, frozenset(known), values, make)


def _network(values: dict[str, Any]) -> Option:
    kind = values.pop("kind", "file" if "path" in values else "uniform")
    if kind == "file":
        return Option("network", frozenset(settings_of(FileConfig)), values, _file_network)
    if kind not in networks.GENERATORS:
        raise unknown("network kind", kind, [*networks.GENERATORS, "file"])
    known = settings_of(networks.GENERATORS[kind])

    def make(given: dict[str, Any]) -> NetworkSpec:
        checked("field_seed", given.get("field_seed", 0), Seed)
        arguments = complete(known, given, "network.")
        if arguments["nodes"] > _MAX_NODES:
            raise InputError(f"network.nodes is {arguments['nodes']:,}, and the limit is {_MAX_NODES:,}.")
        field_seed = arguments.pop("field_seed", None)
        return NetworkSpec(kind, arguments, field_seed)

    return Option("network", frozenset(known), values, make)


def _file_network(given: dict[str, Any]) -> NetworkSpec:
    from hhsg.io import read_network

    arguments = complete(settings_of(FileConfig), given, "network.")
    path = Path(arguments.pop("path")).expanduser()
    radius = arguments.pop("radius")
    network = read_network(path, radius, **arguments)
    values = {"digest": networks.content_digest(network), "nodes": network.nodes, "radius": network.radius}
    if arguments.pop("sink") is not None:
        values["sink"] = network.sink.tolist()
    reading = {name: value for name, value in arguments.items() if value is not None and name != "strict"}
    source = json.dumps({"path": str(path.absolute()), **reading})
    return NetworkSpec(path.name, values, None, networks.to_row(network), source)


def _method(name: str, values: dict[str, Any], catalog: Catalog) -> Option:
    target = values.pop("_target_", None)
    values.pop("_partial_", None)
    if not isinstance(target, str):
        raise InputError(f"method/{name}.yaml needs a line `_target_: file.function`.")
    builtin = next((known for key, known in BUILTINS.items() if target_of(key) == target), None)
    folders = [place for top in catalog.user_dirs for place in (top / "method", top, top.parent)]
    if builtin:
        bare = MethodSpec("", target, str(builtin.revision), {})
    else:
        bare = user_code.gather(target, [*folders, Path.cwd()])
    method = user_code.load(bare)
    label = name if "name" in method.settings else str(values.pop("name", name))
    names = frozenset(method.settings).union(values if method.takes_any else ())
    if reserved := names & {"target", "version"}:
        raise InputError(f"method {label}: rename its setting {min(reserved)!r}; results use that name.")

    def make(given: dict[str, Any]) -> MethodSpec:
        settings = method.complete(given, "method.")
        for key in set(settings) - set(given):
            if not _is_plain(settings[key]):  # a default such as a function: the code's hash stands for it
                del settings[key]
        return replace(bare, label=label, settings=json.loads(json.dumps(settings)))

    return Option("method", names, values, make)


def _is_plain(value: object) -> bool:
    try:
        return bool(json.loads(json.dumps(value)) == value)
    except (TypeError, ValueError):
        return False
