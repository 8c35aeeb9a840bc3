"""A function or program with its settings and files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

from hhsg.base.values import Values, digest, dotted, section

Files = Mapping[str, bytes]
ReadCode = Callable[[str], Files]


class Version(NamedTuple):
    """The hashes in a `CodeSpec.version`. Those of the data files are empty if there are none."""

    source: str
    names: str
    contents: str

    @classmethod
    def parse(cls, version: str) -> "Version":
        """From ``SOURCE`` or ``SOURCE-NAMES-CONTENTS``."""
        source, _, data = version.partition("-")
        names, _, contents = data.partition("-")
        return cls(source, names, contents)


@dataclass(frozen=True, eq=False)
class CodeSpec:
    """A method, program, operator, fitness, network generator or metric.

    Attributes
    ----------
    label
        Its name in tables.
    target
        ``module.function``, or ``program:NAME``.
    version
        A built-in method's revision, or a hash of the user's source. With data files it is three hashes,
        ``SOURCE-NAMES-CONTENTS``.
    settings
        Its keyword arguments, as JSON values.
    code
        The user's source and data files, by relative path.
    origin
        The folder that `code` was read from.
    operators
        For each setting that names a user's function, that function.
    """

    label: str
    target: str
    version: str
    settings: Values = field(default_factory=dict)
    code: Files = field(default_factory=dict)
    origin: str | None = None
    operators: Mapping[str, "CodeSpec"] = field(default_factory=dict)

    @cached_property
    def id(self) -> str:
        """A hash of all that decides what it computes."""
        return digest(self.target, self.version, {**self.settings, **self._operator_versions()})

    def values(self, group: str) -> dict[str, Any]:
        """Its label under `group`, and its settings, target and versions under dotted keys."""
        own = {**self.settings, **self._operator_versions(), "target": self.target, "version": self.version}
        return {group: self.label, **dotted(group, own)}

    @classmethod
    def from_values(cls, group: str, values: Values, read_code: ReadCode) -> "CodeSpec":
        """The inverse of `values`. `read_code` gives the files that are stored under a version."""
        settings = section(group, values)
        target, version = settings.pop("target"), settings.pop("version")
        versions = {k: settings.pop(f"{k}.version") for k in list(settings) if f"{k}.version" in settings}
        operators = {key: cls(key, settings[key], v, {}, read_code(v)) for key, v in versions.items()}
        return cls(values[group], target, version, settings, read_code(version), None, operators)

    def _operator_versions(self) -> dict[str, str]:
        return {f"{key}.version": operator.version for key, operator in self.operators.items()}


@dataclass(frozen=True, eq=False)
class MetricSpec:
    """A user's metric. It is computed from a run's sites, so it is no part of the run's id.

    Attributes
    ----------
    name
        Its column.
    better
        Which direction wins.
    label, unit
        For tables and figures.
    function
        ``f(network, sites, **settings) -> float``.
    """

    OFFERED: ClassVar = ("problem", "assignment")  # what the function may declare beside its settings

    name: str
    better: Literal["lower", "higher"]
    label: str
    unit: str
    function: CodeSpec

    @property
    def id(self) -> str:
        """Changes whenever the metric's values may."""
        return self.function.id

    def values(self) -> dict[str, Any]:
        """The metric as JSON values, without its files."""
        own = {"name": self.name, "better": self.better, "label": self.label, "unit": self.unit}
        return {**own, **self.function.values("metric")}

    @classmethod
    def from_values(cls, values: Values, read_code: ReadCode) -> "MetricSpec":
        """The inverse of `values`."""
        function = CodeSpec.from_values("metric", values, read_code)
        return cls(values["name"], values["better"], values["label"], values["unit"], function)
