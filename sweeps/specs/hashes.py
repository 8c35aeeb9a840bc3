"""What a configuration's code and files are hashed as. Staleness and conflicts compare these."""

from typing import NamedTuple

from hhsg.base.values import COVERS_SHORT, Values, digest, section
from sweeps.specs.code import Version

_BUILT_IN = "hhsg.methods."


class Part(NamedTuple):
    """One function or program of a configuration.

    Attributes
    ----------
    role
        "method", "fitness", "network", or an operator's setting such as "method.crossover".
    option
        The name of the method, fitness or network that uses it.
    target, version
        As in `CodeSpec`.
    """

    role: str
    option: str
    target: str
    version: str

    @property
    def what(self) -> str:
        """Words for it."""
        return f"{self.role} {self.target}"

    @property
    def is_operator(self) -> bool:
        """Whether it is the value of a setting."""
        return "." in self.role


class Subject(NamedTuple):
    """What a hash is of.

    Attributes
    ----------
    what
        Words for the code or the file, such as "method algo.run".
    aspect
        Which of its hashes this is.
    option
        The option that names the code, since two folders may each have an algo.py. It is empty where `what`
        and `aspect` can mean one thing only.
    """

    what: str
    aspect: tuple[str, ...]
    option: str = ""


def parts_of(values: Values) -> list[Part]:
    """The functions and programs in a `Config.values()`."""
    parts = []
    for role in (key.removesuffix(".version") for key in values if key.endswith(".version")):
        group = role.partition(".")[0]
        target = values.get(f"{role}.target", values[role])
        parts.append(Part(role, values[group], target, values[f"{role}.version"]))
    return parts


def fingerprints(values: Values, source: str | None = None) -> dict[Subject, str]:
    """The hashes of the code and files that a configuration uses.

    Two options may share a function and differ in their data files, and no subject then has two hashes.

    Parameters
    ----------
    values
        `Config.values()`, fresh or stored.
    source
        Its network's `source`.
    """
    prints = _of_file(values, source) if source else {}
    prints |= _of_short_sensors(values)
    for part in parts_of(values):
        version = Version.parse(part.version)
        if part.target.startswith(_BUILT_IN):
            prints[Subject(part.what, ("source",))] = version.source
            continue
        group = section(part.role.partition(".")[0], values)
        settings = digest({key: value for key, value in group.items() if not key.endswith("version")})
        prints[Subject(part.what, ("source",), part.option)] = version.source
        prints[Subject(part.what, ("data", version.names), part.option)] = version.contents
        prints[Subject(part.what, ("has data", part.option))] = str(bool(version.names))
        prints[Subject(part.what, ("data names", part.option, settings))] = version.names
    return prints


def depends_on_built(values: Values) -> bool:
    """Whether it changes an answer that a candidate is an existing site."""
    return not {"problem.capacity", "problem.redundancy", "problem.required", "network.types"}.isdisjoint(
        values
    )


def _of_short_sensors(values: Values) -> dict[Subject, str]:
    """Makes the runs stale that an earlier release made for another meaning of the same keys."""
    if not {"problem.redundancy", "problem.allow_uncovered"} <= values.keys():
        return {}
    instance = {key: value for key, value in values.items() if key.startswith(("network.", "problem."))}
    meaning = instance.pop(f"problem.{COVERS_SHORT}", "")
    what = f"the rule for sensors that are short of a backup on {values['network']}"
    return {Subject(what, (digest(instance),)): meaning}


def _of_file(values: Values, source: str) -> dict[Subject, str]:
    name = values["network"]
    prints = {Subject(name, (source,)): values["network.digest"]}
    if depends_on_built(values):
        prints[Subject(name, (source, "built"))] = values.get("problem.built.digest", "")
    if "problem.digest" in values:
        columns = {key: value for key, value in section("problem", values).items() if isinstance(value, str)}
        prints[Subject(name, (source, digest({**columns, "digest": None})))] = values["problem.digest"]
    return prints
