"""What the reductions leave of a problem: its best cover and its bound, component by component."""

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.solver import construct, dual, reduce
from hhsg.solver.graph import Graph, build, components, count_covers, induced
from hhsg.solver.layout import Problem
from hhsg.solver.meter import SLICE, Meter

_REDUCING = 400  # look-ups per link, at most; it takes 10 to 70 on unit disk graphs
_REDUCING_SHARE = 0.4  # of the time or the look-ups left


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

    def relax(self, rounds: int, meter: Meter, until: float) -> bool:
        """Takes the LP bound up to `rounds` further, while `until` seconds are left. Says if it did."""
        graph, before = self.graph, self.rounds
        while (some := min(before + rounds - self.rounds, SLICE // graph.links + 1)) > 0:
            if not meter.affords(dual.cost(graph, some)) or meter.budget.seconds_left < until:
                break
            dual.iterate(graph, self.relaxation, some)
            meter.budget.spend(2 * some * graph.links)
            self.rounds += some
        if self.rounds > before:
            dual.certify(graph, self.relaxation.value, self.price)
            meter.budget.spend(dual.cost(graph, 0))
            sums = np.bincount(self.label[: graph.sensors], self.price[: graph.sensors], len(self.lower))
            proven = np.ceil(sums * (1 - 1e-9) - dual.SLACK).astype(np.int64)
            self.lower = np.maximum(self.lower, proven)
        return self.rounds > before


def reduced(problem: Problem, start: Ints | None, meter: Meter) -> Core | None:
    """The core, covered with as much of `start` as it holds, or None if the budget ends first."""
    links, budget = len(problem.demand.sensor_sites), meter.budget
    if not meter.affords(12 * links):
        return None
    graph = build(*problem)
    budget.spend(2 * links)
    state = reduce.begin(graph)
    allowed = int(min(_REDUCING * links, budget.dct_left * _REDUCING_SHARE - reduce.overrun(graph)))
    reserve = budget.seconds_left * (1 - _REDUCING_SHARE)
    finished = False
    while not finished and allowed > 0 and budget.seconds_left >= reserve and not meter.stopped:
        spent, finished = reduce.advance(graph, state, min(allowed, SLICE))
        budget.spend(spent)
        allowed -= spent
    if not meter.pay(5 * links):  # to copy the core, to find its components and to count its covers
        return None
    names = np.concatenate([np.zeros(graph.sensors, np.int64), problem.sites])
    alive = np.flatnonzero(state.fate == reduce.ALIVE)
    chosen = np.zeros(graph.size, np.bool_)
    if start is not None:
        vertices = np.flatnonzero(np.isin(problem.sites, start)) + graph.sensors
        while (heirs := state.heir[vertices]).any():
            vertices = np.where(heirs > 0, heirs, vertices)
        chosen[vertices] = True
    graph, chosen = induced(graph, alive), chosen[alive]
    chosen &= graph.degree > 0  # a reduction cut short leaves sites with no sensor
    count = np.zeros(graph.size, np.int32)
    count_covers(graph, chosen, count)
    rows, order = graph[:2], np.arange(graph.sensors)
    budget.spend(construct.sweep(rows, rows, order, chosen, count, construct.TRIES, budget.dct_left))
    return Core(graph, names[alive], names[state.fate == reduce.FORCED], chosen)
