"""The `network` group: built-in generators, a user's generator, and files."""

import contextlib
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from hhsg.base.errors import InputError, unknown
from hhsg.base.settings import Seed, Setting, checked, complete, settings_of
from hhsg.model.network import Network
from hhsg.model.stored import to_row
from hhsg.run.seeding import global_generators
from sweeps import user_code
from sweeps.config.catalog import Catalog
from sweeps.config.groups import files
from sweeps.config.groups.base import Option
from sweeps.config.groups.functions import function_option
from sweeps.specs import CodeSpec, NetworkSpec, networks

_MAX_NODES = 10_000_000


def network_option(name: str, values: dict[str, Any], catalog: Catalog) -> Option:
    """The option whose `make` gives a list of specs: a suite has one for each file."""
    if "_target_" in values:
        return _own_generator(name, values, catalog)
    kind = values.pop("kind", "file" if "path" in values or "links" in values else "uniform")
    if kind == "file":
        return files.file_option(values, catalog)
    if kind == "stored" and isinstance(values.get("spec"), NetworkSpec):  # a result folder's copy of a file
        return Option("network", {}, {}, lambda _: [values["spec"]])
    if kind not in networks.GENERATORS:
        raise unknown("network kind", kind, [*networks.GENERATORS, "file"])
    known = settings_of(networks.GENERATORS[kind])

    def make(given: dict[str, Any]) -> list[NetworkSpec]:
        checked("field_seed", given.get("field_seed", 0), Seed)
        arguments = complete(known, given, "network.")
        if arguments["nodes"] > _MAX_NODES:
            raise InputError(f"network.nodes is {arguments['nodes']:,}, and the limit is {_MAX_NODES:,}.")
        field_seed = arguments.pop("field_seed", None)
        return [NetworkSpec(kind, arguments, field_seed)]

    return Option("network", known, values, make)


def with_field_seed(spec: NetworkSpec, field_seed: int) -> NetworkSpec:
    """Another random field of the same kind and settings."""
    stored = _generate(spec.generator, field_seed) if spec.generator else None
    return replace(spec, field_seed=field_seed, stored=stored)


def _own_generator(name: str, values: dict[str, Any], catalog: Catalog) -> Option:
    option = function_option("network", name, values, catalog, ("rng",))
    if "field_seed" in option.settings and "field_seed" not in values:
        raise InputError(f"network {name}: remove its parameter field_seed. That seeds its first one, rng.")
    repeatable: set[str] = set()

    def make(given: dict[str, Any]) -> list[NetworkSpec]:
        field_seed = checked("field_seed", given.pop("field_seed", 0), Seed)
        generator = option.make(given)
        spec = with_field_seed(NetworkSpec(name, generator.settings, generator=generator), field_seed)
        if generator.version not in repeatable:  # or a resumed sweep would mix two networks under one id
            again = _generate(generator, field_seed)
            if networks.content_digest(again) != networks.content_digest(spec.stored or {}):
                raise InputError(f"network {name} gives two networks for one field_seed. Draw only from rng.")
            repeatable.add(generator.version)
        return [spec]

    return replace(option, settings={**option.settings, "field_seed": Setting(Seed, 0)}, make=make)


def _generate(generator: CodeSpec, field_seed: int) -> dict[str, Any]:
    """On the driver, once: every method then gets the very same network, whatever the generator does."""
    what = f"network {generator.label}: {generator.target}"
    try:
        with contextlib.redirect_stdout(sys.stderr), global_generators(field_seed):
            network = user_code.function(generator)(np.random.default_rng(field_seed))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{what} raised {type(error).__name__} for field_seed={field_seed}: {error}"
        ) from error
    if not isinstance(network, Network):
        raise InputError(f"{what} returned {type(network).__name__}. Return hhsg.Network(positions, radius).")
    return to_row(network, with_field=True)
