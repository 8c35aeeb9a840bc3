"""Branch and bound for small components, with the reductions and the Lagrangian bound at every node.

Compare findminhs (github.com/Felerius/findminhs), which branches on hitting sets with packing bounds instead.
"""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.solver import parameters as tuned
from hhsg.solver.bounds import dual
from hhsg.solver.graph import Graph, induced
from hhsg.solver.presolve import reductions
from hhsg.solver.watchdog import Watchdog


class _Node(NamedTuple):
    graph: Graph
    names: Ints  # its vertices' numbers in the component
    value: Floats  # the parent's relaxation, as a start
    taken: tuple[int, ...]
    take: int  # the site to choose first, or 0
    leave: Ints  # the sites to rule out first


class BranchAndBound:
    """Raises `lower` by ruling out one size after another, until it finds a `cover` of that size."""

    def __init__(self, graph: Graph, value: Floats, lower: int) -> None:
        self.lower = int(lower)
        self.cover: tuple[int, ...] | None = None
        self._root = _Node(graph, np.arange(graph.size), value, (), 0, np.empty(0, np.int64))
        self._stack = [self._root]

    def advance(self, lower: int, upper: int, work: int, watchdog: Watchdog) -> int:
        """Goes on from the given bounds until they meet or `work` is used up. Returns the work done."""
        if lower > self.lower:
            self.lower, self._stack = int(lower), [self._root]
        done = 0
        while self.lower < upper and self.cover is None and done < work and not watchdog.stopped:
            graph = self._stack[-1].graph
            reducing = (tuned.NODE_REDUCING + 3) * graph.links + reductions.overrun(graph)
            if not watchdog.affords(reducing + tuned.NODE_TRIES * dual.cost(graph, tuned.NODE_ROUNDS)):
                break
            spent = self._expand(self._stack.pop())
            watchdog.budget.spend(spent)
            done += spent + tuned.NODE
            if not self._stack and self.cover is None:
                self.lower += 1
                self._stack.append(self._root)
        return done

    def _expand(self, node: _Node) -> int:
        state = reductions.begin(node.graph)
        state.status[node.leave] = reductions.REMOVED
        taken = node.taken
        if node.take:
            state.status[node.take] = reductions.FORCED
            state.status[node.graph.adj[node.graph.ptr[node.take] : node.graph.ptr[node.take + 1]]] = (
                reductions.REMOVED
            )
        spent, finished = reductions.advance(node.graph, state, tuned.NODE_REDUCING * node.graph.links)
        if (state.status == reductions.UNCOVERABLE).any():
            return spent
        taken += tuple(node.names[state.status == reductions.FORCED].tolist())
        room = self.lower - len(taken)
        alive = np.flatnonzero(state.status == reductions.ALIVE)
        graph = induced(node.graph, alive)
        spent += 2 * node.graph.links
        if not finished and not graph.degree[: graph.sensors].all():
            return spent
        if not graph.sensors or room <= 0:
            if not graph.sensors and room >= 0:
                self.cover = taken
            return spent
        value = node.value[alive]
        relaxation, price = dual.Relaxation(value, value.copy()), np.zeros(graph.size)
        for _ in range(tuned.NODE_TRIES):
            dual.iterate(graph, relaxation, tuned.NODE_ROUNDS)
            dual.certify(graph, value, price)
            spent += dual.cost(graph, tuned.NODE_ROUNDS)
            margin = room + dual.SLACK - price[: graph.sensors].sum()
            if margin < 0:
                return spent
            if value[graph.sensors :].sum() < room - tuned.HOPELESS:
                break
        share = value[graph.sensors :]
        # Choosing a site costs the bound whatever its sensors' prices leave of 1.
        dear = price[graph.sensors :] < 1 - margin
        leave = np.flatnonzero(dear) + graph.sensors
        names = node.names[alive]
        site = graph.sensors + int((np.abs(share - 0.5) + dear).argmin())
        self._stack.append(_Node(graph, names, value, taken, 0, np.append(leave, site)))
        if not dear.all():
            self._stack.append(_Node(graph, names, value, taken, site, leave))
        return spent
