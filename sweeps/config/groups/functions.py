"""The options that name code: methods, programs, and a user's fitness, generator or metric."""

import inspect
import json
import logging
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hhsg.base.errors import InputError
from hhsg.base.settings import REQUIRED, Setting, complete, settings_of
from hhsg.methods import installed_version
from hhsg.run.user_function import asked_for
from sweeps import user_code
from sweeps.config.catalog import Catalog
from sweeps.config.composing import resolved
from sweeps.config.groups.base import Option
from sweeps.specs import CodeSpec
from sweeps.specs.defaults import without_added
from sweeps.user_code import gathering, loading

_DEPENDS = {"depends": Setting(Any, None)}
_RESERVED = {"target", "version", "depends"}

_log = logging.getLogger(__name__)


def method_option(name: str, values: dict[str, Any], catalog: Catalog) -> Option:
    """A built-in method, a user's function or a program, from the keys of ``method/name.yaml``."""
    code = _Code("method", name, values, catalog)
    method = user_code.load(code.gather(resolved("method", values)))
    label = name if "name" in method.settings else str(values.pop("name", name))
    known = _known(f"method {label}", method.settings, method.takes_any, values)

    def make(given: dict[str, Any]) -> CodeSpec:
        bare = code.gather(given)
        operators = {
            key: replace(code.gather(given, value, f"{label}_{key}"), label=key)
            for key, value in given.items()
            if key in method.settings and _names_function(method.settings[key].annotation, value)
        }
        given.pop("depends", None)
        functions = {key: loading.target(operator) for key, operator in operators.items()}
        settings = user_code.load(bare).complete(given | functions, "method.")
        settings = without_added(bare.target, method.settings, settings)
        settings |= {key: operator.target for key, operator in operators.items()}
        return replace(bare, label=label, settings=_as_json(settings, given), operators=operators)

    return Option("method", known, values, make, dependent=method.dependent)


def function_option(
    group: str,
    name: str,
    values: dict[str, Any],
    catalog: Catalog,
    leading: tuple[str, ...],
    offered: Sequence[str] = (),
) -> Option:
    """A user's function ``f(*leading, **settings)``, from the keys of ``group/name.yaml``.

    It may declare any of `offered`, which it then gets from the run.
    """
    code = _Code(group, name, values, catalog)
    first = code.gather(resolved(group, values))
    function = loading.target(first)
    signature = inspect.signature(function)
    positional = [p for p in signature.parameters.values() if p.kind <= p.VAR_POSITIONAL]
    short = len(positional) < len(leading) and not any(p.kind is p.VAR_POSITIONAL for p in positional)
    taken = [p.name for p in positional[: len(leading)]]
    if (
        short
        or inspect.isclass(function)
        or values.keys() & taken
        or (taken != [*leading] and {*taken} == {*leading})
    ):
        raise InputError(
            f"{group} {name}: {first.target} must be a function of ({', '.join(leading)}, **settings), "
            f"and is {'a class' if inspect.isclass(function) else signature}."
        )
    settings = {key: setting for key, setting in settings_of(function).items() if key not in taken}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    known = _known(f"{group} {name}", settings, takes_any, values)

    def make(given: dict[str, Any]) -> CodeSpec:
        bare = code.gather(given)
        given.pop("depends", None)
        extra = {key: Setting(Any, REQUIRED) for key in given if takes_any}
        supplied = asked_for(function, offered, given)
        own = {key: setting for key, setting in settings.items() if key not in supplied}
        try:
            return replace(
                bare, label=name, settings=_as_json(complete(extra | own, given, f"{group}."), given)
            )
        except InputError as error:
            raise InputError(f"{group} {name}: {error}") from None

    return Option(group, known, values, make)


class _Code:
    """Takes the keys that say where an option's code is out of its `values`, and gathers that code."""

    def __init__(self, group: str, name: str, values: dict[str, Any], catalog: Catalog) -> None:
        self._group = group
        self._name = name
        self._catalog = catalog
        self._target = values.pop("_target_", None)
        self._stored = dict(catalog.stored_operators)  # by target, the code that a result folder has
        if isinstance(spec := self._target, CodeSpec):
            self._target = spec.target
            for one in (spec, *spec.operators.values()):
                self._stored[one.target] = replace(one, settings={}, operators={})
        self._path = catalog.search_path(group, name, values.pop("_origin_", ()))
        values.pop("_partial_", None)
        is_program = group == "method" and self._target is None and "command" in values
        if not (isinstance(self._target, str) or callable(self._target) or is_program):
            other = ", or `command: [./program, ...]`" if group == "method" else ""
            raise InputError(f"{group}/{name}.yaml needs a line `_target_: file.function`{other}.")

    def gather(self, given: Mapping[str, Any], operator: Any = None, name: str = "") -> CodeSpec:
        """The option's own code under the settings `given`, or that of one of its operators."""
        target = operator or self._target
        if version := installed_version(target):
            return CodeSpec("", target, version)
        if isinstance(target, str) and target in self._stored and not given.get("depends"):
            return self._stored[target]
        depends = given.get("depends") or []
        depends = [depends] if isinstance(depends, str) else depends
        if not isinstance(depends, list) or not all(isinstance(file, str) and file for file in depends):
            raise InputError(
                f"{self._group} {self._name}: depends must be a list of files, as in [weights.npz]."
            )
        words = [] if target else self._words(given)
        key = target or self._name, tuple(depends), tuple(words), self._path
        if key not in self._catalog.gathered:
            try:
                if target:
                    spec = gathering.gather(target, name or self._name, depends, self._path)
                    self._warn_of_unlisted(given, spec)
                else:
                    spec = gathering.gather_program(self._name, words, depends, self._path)
            except InputError as error:
                raise InputError(f"{self._group} {self._name}: {error}") from None
            self._catalog.keep_code(key, spec)
        return self._catalog.gathered[key]

    def _words(self, given: Mapping[str, Any]) -> list[str]:
        """All of a program's command and settings that may name a file."""
        command = given.get("command")
        words = [*command] if isinstance(command, list) and command else [command]
        return [*map(str, words), *(value for value in given.values() if isinstance(value, str))]

    def _warn_of_unlisted(self, given: Mapping[str, Any], spec: CodeSpec) -> None:
        for key, value in given.items():
            if key != "depends" and isinstance(value, str) and gathering.is_unlisted(value, spec, self._path):
                _log.warning(
                    "%s.%s names the file %s. If it is read, list it under `depends:`, or edits go unseen.",
                    *(self._group, key, value),
                )


def _known(
    what: str, settings: Mapping[str, Setting], takes_any: bool, values: Mapping[str, Any]
) -> dict[str, Setting]:
    extra = {key: Setting(Any, REQUIRED) for key in values if takes_any and key != "depends"}
    if reserved := _RESERVED & {*settings, *extra}:
        raise InputError(f"{what}: rename its setting {min(reserved)!r}; results use that name.")
    return {**extra, **settings, **_DEPENDS}


def _names_function(annotation: Any, value: Any) -> bool:
    return (callable(value) or (isinstance(value, str) and "." in value)) and _takes_function(annotation)


def _takes_function(annotation: Any) -> bool:
    origin = typing.get_origin(annotation)
    return Callable in (annotation, origin) or any(map(_takes_function, typing.get_args(annotation)))


def _as_json(settings: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out defaults such as a function or a tuple: the code's hash stands for them."""
    kept = {key: value for key, value in settings.items() if key in given or _is_plain(value)}
    try:
        return json.loads(json.dumps(kept))
    except TypeError as error:
        raise InputError(f"settings must be numbers, text, or lists and dicts of them: {error}.") from None


def _is_plain(value: object) -> bool:
    try:
        return bool(json.loads(json.dumps(value)) == value)
    except (TypeError, ValueError):
        return False
