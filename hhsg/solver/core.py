"""What the reductions leave of a problem: its best cover and its bound, component by component."""

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.solver import parameters as tuned
from hhsg.solver.bounds import dual
from hhsg.solver.graph import Graph, build, components, count_covers, induced
from hhsg.solver.presolve import first_cover, reductions
from hhsg.solver.presolve.layout import Layout
from hhsg.solver.watchdog import Watchdog


class Core:
    """Arrays go by the vertices of `graph`, except `lower`, which goes by component."""

    def __init__(self, graph: Graph, names: Ints, forced: Ints, chosen: Bools) -> None:
        self.graph = graph
        self.names = names  # each site's number among the problem's candidates
        self.forced = forced
        self.chosen = chosen
        self.label = components(graph)
        self.lower = np.minimum(
            np.bincount(self.label[: graph.sensors], minlength=self.label.max(initial=-1) + 1), 1
        )
        self.relaxation = dual.begin(graph)
        self.price = np.zeros(graph.size)
        self.rounds = 0

    @property
    def size(self) -> int:
        return len(self.forced) + int(np.count_nonzero(self.chosen))

    @property
    def bound(self) -> int:
        return len(self.forced) + int(self.lower.sum())

    @property
    def upper(self) -> Ints:
        return np.bincount(self.label[self.chosen], minlength=len(self.lower))

    @property
    def sites(self) -> Ints:
        return np.concatenate([self.forced, self.names[self.chosen]])

    def members(self, wanted: Ints) -> list[Ints]:
        """The vertices of each of the `wanted` components, which are ascending."""
        vertices = np.flatnonzero(np.isin(self.label, wanted, kind="table"))
        vertices = vertices[np.argsort(self.label[vertices], kind="stable")]
        return np.split(vertices, np.searchsorted(self.label[vertices], wanted[1:])) if len(wanted) else []

    def adopt(self, members: Ints, cover: Ints) -> None:
        """Takes another cover of one component, given as places in its `members`."""
        self.chosen[members] = False
        self.chosen[members[cover]] = True

    def relax(self, rounds: int, watchdog: Watchdog, until: float) -> bool:
        """Takes the LP bound up to `rounds` further, while `until` seconds are left. Says if it did."""
        graph, before = self.graph, self.rounds
        while (some := min(before + rounds - self.rounds, tuned.SLICE // graph.links + 1)) > 0:
            if not watchdog.affords(dual.cost(graph, some)) or watchdog.budget.seconds_left < until:
                break
            dual.iterate(graph, self.relaxation, some)
            watchdog.budget.spend(2 * some * graph.links)
            self.rounds += some
        if self.rounds > before:
            dual.certify(graph, self.relaxation.value, self.price)
            watchdog.budget.spend(dual.cost(graph, 0))
            sums = np.bincount(self.label[: graph.sensors], self.price[: graph.sensors], len(self.lower))
            proven = np.ceil(sums * (1 - 1e-9) - dual.SLACK).astype(np.int64)
            self.lower = np.maximum(self.lower, proven)
        return self.rounds > before


def reduced(layout: Layout, start: Ints | None, watchdog: Watchdog) -> Core | None:
    """The core, covered with as much of `start` as it holds, or None if the budget ends first."""
    links, budget = len(layout.demand.sensor_sites), watchdog.budget
    if not watchdog.affords(12 * links):
        return None
    graph = build(*layout)
    budget.spend(2 * links)
    state = reductions.begin(graph)
    reductions.run(graph, state, watchdog)
    if not watchdog.charge(5 * links):  # to copy the core, to find its components and to count its covers
        return None
    names = np.concatenate([np.zeros(graph.sensors, np.int64), layout.sites])
    alive = np.flatnonzero(state.status == reductions.ALIVE)
    chosen = np.zeros(graph.size, np.bool_)
    if start is not None:
        vertices = np.flatnonzero(np.isin(layout.sites, start)) + graph.sensors
        while (dominators := state.dominator[vertices]).any():
            vertices = np.where(dominators > 0, dominators, vertices)
        chosen[vertices] = True
    graph, chosen = induced(graph, alive), chosen[alive]
    chosen &= graph.degree > 0  # a reduction cut short leaves sites with no sensor
    count = np.zeros(graph.size, np.int32)
    count_covers(graph, chosen, count)
    rows, order = graph[:2], np.arange(graph.sensors)
    budget.spend(first_cover.sweep(rows, rows, order, chosen, count, tuned.TRIES, budget.dct_left))
    return Core(graph, names[alive], names[state.status == reductions.FORCED], chosen)
