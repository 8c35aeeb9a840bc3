"""The fitness of a cover. The paper names its quantities and coefficients; the formula is ours."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.jit import kernel
from hhsg.base.settings import NonNegative, check_fields
from hhsg.model.network import Network

_CELLS: WeakKeyDictionary[Network, Ints] = WeakKeyDictionary()


@dataclass(frozen=True)
class Fitness:
    """Weights of few sites (α), sites spread over many cells (β) and short paths to the sink (γ)."""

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

    def of(self, network: Network, sites: Ints, to_site: Floats) -> float:
        """The fitness of `sites`, given each sensor's distance to its nearest one. Higher is better."""
        occupied = len(set(cells(network)[sites].tolist()))
        path = float(to_site.sum() + network.sink_distances[sites].sum())
        direct = float(network.sink_distances.sum())
        return formula(self.weights, network.nodes, len(sites), occupied, path, direct)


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
