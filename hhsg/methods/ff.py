"""Farthest first: start at a random node, then add the node farthest from all sites until all are covered."""

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.methods.constructive.slices import finish, run_in_slices
from hhsg.model import geometry
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget


@builtin_method
def run(network: Network, rng: np.random.Generator, budget: Budget) -> Answer:
    """Adds the node farthest from all sites. On the globe, "farthest" is by chord and range by geodesic.

    Parameters
    ----------
    network, rng, budget
        As for every method.

    Returns
    -------
    Answer
    """
    squares = np.full(network.nodes, np.inf)  # to the nearest site; -1 once covered
    chosen = np.zeros(network.nodes, np.bool_)
    points = geometry.embed(network.positions, network.geographic)
    upcoming = np.array([rng.integers(network.nodes)])
    links = network.coverage
    run_in_slices(_extend, (links.site_ptr, links.site_sensors, points, squares, chosen, upcoming), budget)
    return finish(chosen, squares >= 0, budget)


@kernel
def _extend(
    state: tuple[Ints, Ints, Floats, Floats, Bools, Ints], pause: int, limit: int
) -> tuple[int, bool]:
    ptr, neighbours, points, squares, chosen, upcoming = state
    spent = 0
    while upcoming[0] >= 0:
        if spent >= pause or spent + len(points) > limit:
            return spent, spent < pause
        spent += len(points)
        site = upcoming[0]
        chosen[site] = True
        for link in range(ptr[site], ptr[site + 1]):
            squares[neighbours[link]] = -1.0
        farthest, upcoming[0] = -1.0, -1
        for node in range(len(points)):
            square = 0.0
            for axis in range(points.shape[1]):
                square += (points[node, axis] - points[site, axis]) ** 2
            squares[node] = min(squares[node], square)
            if squares[node] > farthest:
                farthest, upcoming[0] = squares[node], node
    return spent, True
