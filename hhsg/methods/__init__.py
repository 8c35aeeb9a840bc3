"""The built-in methods, one module each. `hhsg.run.method` has the protocol that they meet."""

import sys
from importlib import import_module

from hhsg.base.errors import InputError, unknown
from hhsg.methods.vectors import libraries
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.method import Builtin, Method, MethodFunction

__all__ = [
    "BUILTINS",
    "Method",
    "MethodFunction",
    "check_support",
    "installed_version",
    "lookup",
    "target_of",
]

BUILTINS = {
    "ff": Builtin(1),
    "hl": Builtin(1),
    "hd": Builtin(1, graphs=True),
    "do": Builtin(1, graphs=True),
    "ga": Builtin(1),
    "ga-sparse": Builtin(1),
    "hhsg": Builtin(1),
    "hhsg-plus": Builtin(1),
    "greedy": Builtin(1, constraints=True, graphs=True),
    "search": Builtin(1, constraints=True, graphs=True),
    "exact": Builtin(1, constraints=True, graphs=True),
    "random-keys": Builtin(1, constraints=True, graphs=True),
    "pso": Builtin(1, constraints=True, graphs=True, library="niapy"),
    "gwo": Builtin(1, constraints=True, graphs=True, library="niapy"),
    "de": Builtin(1, constraints=True, graphs=True, library="niapy"),
    "abc": Builtin(1, constraints=True, graphs=True, library="niapy"),
    "brkga": Builtin(1, constraints=True, graphs=True, library="pymoo"),
    "niapy": Builtin(1, constraints=True, graphs=True, library="niapy"),
}


def target_of(name: str) -> str:
    """The dotted path of a built-in method's function."""
    return f"{__name__}.{name.replace('-', '_')}.run"


def installed_version(target: str) -> str | None:
    """A built-in method's revision, with its library's version if it has one. None for any other target."""
    for name, builtin in BUILTINS.items():
        if target_of(name) == target:
            library = f"+{builtin.library}{libraries.version(builtin.library)}" if builtin.library else ""
            return f"{builtin.revision}{library}"
    return None


def lookup(method: str | MethodFunction) -> Method:
    """A built-in method by name, or any function that meets the protocol."""
    if isinstance(method, str):
        if method not in BUILTINS:
            raise unknown("method", method, BUILTINS)
        method = import_module(target_of(method).removesuffix(".run")).run
    if not callable(method):
        raise InputError(f"a method is a name or a function, not {method!r}.")
    for name, builtin in BUILTINS.items():
        # By identity: a wrapper can take a built-in's name, and its bounds must not pass for proven.
        if method is getattr(sys.modules.get(target_of(name).removesuffix(".run")), "run", None):
            return Method.of(vars(method)["answer"], name, builtin)
    return Method.of(method, getattr(method, "__name__", type(method).__name__))


def check_support(problem: Network | Problem, method: Method) -> None:
    """Refuses a built-in method that cannot solve this kind of problem."""
    problem = Problem.of(problem)
    network = problem.network
    for asked, ability, words in (
        (not problem.plain, "constraints", f"cannot take {' or '.join(problem.kinds)}"),
        (network.constrained, "constraints", "cannot take candidates, existing sites or given coverage"),
        (not network.has_positions, "graphs", "needs coordinates, and a graph has none"),
    ):
        if asked and method.builtin and not getattr(method.builtin, ability):
            able = ", ".join(name for name, known in BUILTINS.items() if getattr(known, ability))
            raise InputError(f"method {method.name} {words}. Use one of: {able}.")
