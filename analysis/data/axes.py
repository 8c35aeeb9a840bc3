"""Works out what a set of runs varies, so that no table pools configurations that differ."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analysis.data.grouping import firsts, numbered
from analysis.data.settings import ABSENT, HASHES, Setting
from hhsg.base.arrays import Ints
from hhsg.methods import target_of

FIELD = "field_seed"
_ALGORITHM = "method.algorithm"
# Only some configurations have the settings of a group, and this setting decides which do.
_OWNERS = {"method": "method", "network": "network", FIELD: "network", "energy": "energy.enabled"}

Settings = Mapping[str, Setting]


class Axes(NamedTuple):
    """Settings by their names in tables.

    Attributes
    ----------
    swept
        Those that tell configurations apart.
    variant
        The method, then its own swept settings. Variants are rivals within one scenario only.
    scenario
        All the rest but the field: the kind and size of network, the problem, fitness, budget and radio.
    keys
        The variant, the scenario and the field, in the order of a table's columns.
    identities
        The swept ones that stand for code or a file. There are some only where one name has two meanings.
    """

    swept: list[str]
    variant: list[str]
    scenario: list[str]
    keys: list[str]
    identities: list[str]

    @classmethod
    def of(cls, settings: Settings, varied: list[str]) -> "Axes":
        identities = _identities(settings, varied)
        swept = [name for name in varied if name in identities or not _is_identity(settings[name])]

        own = [name for name in swept if settings[name].key.startswith("method.")]
        variant = ["method", *own]
        size = ["network", "nodes", "radius"] if "network" in swept else ["nodes", "radius"]
        scenario = size + [name for name in swept if name not in (*variant, *size, FIELD)]
        keys = ["method", *scenario, *own]
        if FIELD in swept:
            keys.append(FIELD)
        return cls(swept, variant, scenario, keys, identities)


def ranks_of(settings: Settings, names: Sequence[str]) -> Ints:
    """Per configuration: the rank of its combination of these settings."""
    return numbered([settings[name].codes for name in names], len(settings["method"].codes))


def owners_that_vary(settings: Settings, name: str) -> set[int]:
    """The codes of the methods, networks or radios among whose configurations a setting differs.

    ga and ga-sparse differ in a setting, but only one that differs within a method was swept.
    """
    setting = settings[name]
    if (setting.codes == setting.codes[0]).all():
        return set()
    owner = _OWNERS.get(setting.group, "")
    if owner not in settings or name in (owner, "nodes", "radius"):
        return {0}
    owners = settings[owner].codes
    units = owners
    if owner == "method" and setting.key != _ALGORITHM:
        units = numbered([owners, _algorithms_of_niapy(settings)], len(owners))
    one_of_each_value = firsts(numbered([units, setting.codes], len(owners)))
    _, first, counts = np.unique(units[one_of_each_value], return_index=True, return_counts=True)
    return set(owners[one_of_each_value][first[counts > 1]].tolist())


def _algorithms_of_niapy(settings: Settings) -> Ints:
    """Per configuration. Each algorithm has settings and defaults of its own, as a method does."""
    by_key = {setting.key: setting for setting in settings.values()}
    algorithm = by_key.get(_ALGORITHM)
    targets = by_key.get("method.target")
    if algorithm is None or targets is None or target_of("niapy") not in targets.values:
        return np.zeros(len(settings["method"].codes), np.int64)
    return np.where(targets.codes == targets.values.index(target_of("niapy")), algorithm.codes, ABSENT)


def _is_identity(setting: Setting) -> bool:
    return setting.key.endswith(HASHES)


def _identities(settings: Settings, varied: list[str]) -> list[str]:
    """The targets, versions and digests that differ where the names that a reader sees are the same."""
    candidates = [name for name in varied if _is_identity(settings[name])]
    # The most readable first, since the others are then seldom needed.
    candidates.sort(key=lambda name: not settings[name].key.endswith(".target"))
    found: list[str] = []
    for name in candidates:
        visible = _explaining(settings, settings[name], found)
        if ranks_of(settings, visible).max() < ranks_of(settings, [*visible, name]).max():
            found.append(name)
    return found


def _explaining(settings: Settings, identity: Setting, shown_identities: list[str]) -> list[str]:
    """The settings whose difference tells a reader that the code or file differs too.

    No setting of another group does: method A on one net.csv and method B on another share no instance.
    """
    if identity.key.endswith(".target"):
        return [name for name in settings if name == identity.group]

    groups = {identity.group}
    if identity.key.endswith(".digest"):
        groups |= {"network", FIELD}
    return [
        name
        for name, setting in settings.items()
        if setting.group in groups and (name in shown_identities or not _is_identity(setting))
    ]
