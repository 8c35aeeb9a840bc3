"""Place the fewest service sites so that every sensor is in range of one.

>>> import hhsg
>>> network = hhsg.Network([(0, 0), (10, 0), (20, 0)], radius=10)
>>> hhsg.solve(network, method="greedy").sites
[1]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hhsg import model
from hhsg._version import __version__
from hhsg.base.errors import InputError, InvalidCoverError, NoCoverError

if TYPE_CHECKING:
    from hhsg import energy, fields
    from hhsg.io import read_network, read_problem
    from hhsg.io.plans import write_plan
    from hhsg.model.network import Network
    from hhsg.model.problem import Problem, Solution
    from hhsg.planning.kcenter import solve_sites
    from hhsg.planning.solving import solve
    from hhsg.run.budget import Budget
    from hhsg.run.fitness import Fitness
    from hhsg.run.result import Result

# Loaded on first use: numba and scipy take half a second, which `hhsg --help` and Ray's actors can spare.
_HOMES = {
    "Budget": "run.budget",
    "Fitness": "run.fitness",
    "Network": "model.network",
    "Problem": "model.problem",
    "Solution": "model.problem",
    "Result": "run.result",
    "read_network": "io",
    "read_problem": "io",
    "write_plan": "io.plans",
    "solve": "planning.solving",
    "solve_sites": "planning.kcenter",
}
_MODULES = ("energy", "fields")

__all__ = [
    "Budget",
    "Fitness",
    "InputError",
    "InvalidCoverError",
    "Network",
    "NoCoverError",
    "Problem",
    "Result",
    "Solution",
    "__version__",
    "energy",
    "fields",
    "read_network",
    "read_problem",
    "solve",
    "solve_sites",
    "write_plan",
]


def _read_frames(given: Any, radius: float) -> Any:
    from hhsg.io.frames import read_frames

    return read_frames(given, radius)


model.read_frames = _read_frames


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"hhsg.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'hhsg' has no attribute {name!r}")
    return getattr(import_module(f"hhsg.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
