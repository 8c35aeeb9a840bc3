"""The fitness of a cover. The paper names its quantities and coefficients; the formula is ours."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.jit import kernel
from hhsg.base.settings import NonNegative, check_fields
from hhsg.model.network import Network
from hhsg.run.verification import assign

FitnessFunction = Callable[[Network, Ints], float]

_CELLS: WeakKeyDictionary[Network, Ints] = WeakKeyDictionary()


@dataclass(frozen=True)
class Fitness:
    """Weights of few sites (α), sites spread over many cells (β) and short paths to the sink (γ).

    Calling it as ``fitness(network, sites)`` gives the fitness of a cover. Higher is better.

    Parameters
    ----------
    alpha, beta, gamma
        The three weights. None is negative, and one at least is above 0.
    """

    alpha: NonNegative = 0.8
    beta: NonNegative = 0.1
    gamma: NonNegative = 0.1

    def __post_init__(self) -> None:
        check_fields(self, "fitness.")
        if not any(self.weights):
            raise InputError("fitness.alpha, fitness.beta and fitness.gamma cannot all be 0.")

    @property
    def weights(self) -> tuple[float, float, float]:
        return self.alpha, self.beta, self.gamma

    def __call__(self, network: Network, sites: Ints) -> float:
        sites = np.asarray(sites)
        sites = np.flatnonzero(sites) if sites.dtype == np.bool_ else sites
        return self.of(network, sites, assign(network, sites).distance)

    def of(self, network: Network, sites: Ints, to_site: Floats) -> float:
        """The fitness of `sites`, given each sensor's distance to its nearest one. Higher is better."""
        occupied = len(set(cells(network)[sites].tolist()))
        path = float(to_site.sum() + network.sink_distances[sites].sum())
        direct = float(network.sink_distances.sum())
        return formula(self.weights, network.nodes, len(sites), occupied, path, direct)


def for_builtin(fitness: Fitness | FitnessFunction) -> Fitness | FitnessFunction:
    """A `Fitness` where the compiled formula computes it, and a plain function where it does not."""
    if not isinstance(fitness, Fitness) or type(fitness) is Fitness:
        return fitness
    if _replaces_formula(fitness):
        return fitness.__call__
    if added := [n for n in dir(fitness) if not hasattr(Fitness, n) and callable(getattr(fitness, n))]:
        raise InputError(
            f"no built-in method calls {type(fitness).__name__}.{added[0]}. For a formula of your own, "
            "pass a function f(network, sites) as the fitness."
        )
    return fitness


def score(fitness: Fitness | FitnessFunction, network: Network, sites: Ints, to_site: Floats) -> float | None:
    """The fitness of a checked cover. Our formula needs coordinates, and sites chosen among the sensors."""
    if isinstance(fitness, Fitness) and not _replaces_formula(fitness):
        return (
            fitness.of(network, sites, to_site) if network.has_positions and not network.constrained else None
        )
    value = fitness(network, sites.copy())
    if not isinstance(value, numbers.Real) or math.isnan(value):
        raise InputError(f"the fitness must return a number, not {value!r:.60}.")
    return float(value)


def _replaces_formula(fitness: Fitness) -> bool:
    return any(getattr(type(fitness), name) is not getattr(Fitness, name) for name in ("__call__", "of"))


@kernel
def formula(
    weights: tuple[float, float, float], nodes: int, sites: int, occupied: int, path: float, direct: float
) -> float:
    alpha, beta, gamma = weights
    saving = 1 - path / direct if direct > 0 else 0.0
    return alpha * (1 - sites / nodes) + beta * occupied / sites + gamma * saving


def cells(network: Network) -> Ints:
    """For each node, a number below `nodes` that stands for its r × r cell."""
    if network not in _CELLS:
        low, high = np.reshape(network.field, (2, 2))
        # A node on the field's far border belongs to the last cell, not to one beyond it.
        last = np.maximum(np.ceil((high - low) / network.radius) - 1, 0)
        column, row = np.clip(np.floor((network.plane - low) / network.radius), 0, last).T
        _CELLS[network] = np.unique(column + 1j * row, return_inverse=True)[1].astype(np.int32)
    return _CELLS[network]
