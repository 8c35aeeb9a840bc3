"""The most weight that a fixed number of sites cover, by swaps under changing penalties.

It is the step of `weighting`, on the table of `swaps`, but a sensor's penalty stops rising at what its weight
is worth. A sensor left uncovered at that cap is given up, and any other is *pressing*. Where it applies, this
finds the best plans many times sooner than sweeps do.
"""

from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.jit import kernel
from hhsg.solver import general_parameters as tuned
from hhsg.solver.graph import INNER, LEAN, Graph, indices, links_matrix, row, width
from hhsg.solver.instance import COST, COUNT, MISSED, Instance, Plan
from hhsg.solver.local_search import moves, swaps
from hhsg.solver.local_search.annealing import Step
from hhsg.solver.local_search.cooling import Annealer, Prices
from hhsg.solver.local_search.crossover import cross
from hhsg.solver.local_search.swaps import EMPTY, LANES, UNIT, Swaps, best_slot, load, replace
from hhsg.solver.local_search.weighting import below
from hhsg.solver.watchdog import Watchdog

_NEVER = 1 << 62
_GIVEN_UP_ODDS = 8  # one step in so many tries a sensor that was given up, as another may be cheaper to lose


class Walk(NamedTuple):
    """What the steps need besides the table."""

    cap: Ints  # of each sensor's penalty
    weight: Floats  # its true one
    best: Ints  # the sites that covered most during the steps
    pressing: Ints  # scratch
    moved: Ints  # the step at which a site last came or went
    steps: Ints  # so far
    random: Ints


def slots_of(instance: Instance) -> int:
    """The sites that every plan may have, or 0 if swaps do not suit the problem."""
    sensors = instance.graph.sensors
    alike = (instance.counted[sensors:] == 1).all() and (instance.need[:sensors] == 1).all()
    if instance.objective != MISSED or instance.capacitated or instance.exclusive or not alike:
        return 0
    if instance.most[COST] < np.inf and (instance.amount[sensors:] != 1).any():
        return 0
    return int(min(instance.most[COST], instance.most[COUNT], instance.graph.sites))


def fits_table(instance: Instance) -> bool:
    slots = slots_of(instance)
    return 1 < slots <= UNIT and slots * instance.graph.sites <= tuned.MOST_CELLS


class Swapper(Annealer):
    """A run in which a burst of swaps takes the place of each sweep."""

    def __init__(self, instance: Instance, plan: Plan, prices: Prices, seed: int) -> None:
        super().__init__(instance, plan, prices, seed)
        graph = instance.graph
        self._own_best: moves.State | None = None
        self._rng = np.random.default_rng(seed)
        slots = slots_of(instance)
        cells = -(-slots // LANES) * LANES * graph.sites
        self._table = swaps.allocate(graph.size, cells)
        self._polishing = swaps.allocate(graph.size, cells)

        # Penalties are whole numbers, and no site's sum of them may be taken for an empty slot.
        room = EMPTY // UNIT - 1 - int(graph.degree.max())
        weight = instance.amount[: graph.sensors]
        finest = room / (links_matrix(graph).T @ weight).max()
        self._polishing.weight[: graph.sensors] = np.ceil(weight * finest) * UNIT

        rises = np.exp(self._rng.uniform(*np.log(tuned.RISES_PER_PENALTY)))
        scale = rises / self.weights.base.mean()
        cap = np.clip(weight * prices.multiplier[MISSED] * scale, 1, max(room // graph.degree.max(), 1))
        self._base = self.weights.base * scale

        chosen_first = np.argsort(~plan.chosen[graph.sensors :], kind="stable")
        self._sites = (graph.sensors + chosen_first[:slots]).astype(np.uint32)
        self._walk = Walk(
            cap=cap.astype(np.int32) * np.int32(UNIT),
            weight=weight,
            best=self._sites.copy(),
            pressing=indices(graph.sensors + 1),
            moved=np.full(graph.size, -9),
            steps=np.zeros(1, np.int64),
            random=self.scratch.random,
        )

    def advance(self, step: Step, watchdog: Watchdog) -> int:
        """After each burst, its best plan is polished under the true weights. Returns the look-ups."""
        graph, walk = self.instance.graph, self._walk
        spent = 0
        for _ in range(step.sweeps):
            if watchdog.halt[0]:
                break
            self._decay(step.decay)
            spent += swap(graph, self._table, walk, self._sites, tuned.BURST * len(self._sites))
            spent += polish(graph, self._polishing, walk.best)
            spent += self._absorb_polished()
            if step.decay > tuned.MELTING_DECAY:
                self._own_best = None
        self.spent += spent
        return spent

    def _decay(self, share: float) -> None:
        penalty = self._table.weight[: len(self._base)]
        gained = np.maximum(penalty // UNIT - self._base, 0)
        rounded = np.floor(self._base + gained * (1 - share) + self._rng.random(len(gained)))
        penalty[:] = np.clip(rounded * UNIT, UNIT, self._walk.cap)

    def _absorb_polished(self) -> int:
        """The run also builds a best plan of its own, which may lie far from the one that it started with."""
        instance, trial, sites = self.instance, self.trial, self._walk.best
        trial.chosen[:] = False
        trial.chosen[sites] = True
        trial.short[:] = 1 - self._polishing.covers[: len(trial.short)]
        trial.totals[:] = instance.amount[sites].sum(), len(sites), self._walk.weight[trial.short > 0].sum()
        if self._own_best is None:
            self._own_best = moves.begin(instance, trial.plan)
            return self.absorb(trial)

        before = self._own_best.totals[MISSED]
        spent = cross(instance, self._own_best, trial, self.weights.multiplier) + self.absorb(trial)
        if self._own_best.totals[MISSED] < before:
            spent += self.absorb(self._own_best)
        return spent


@kernel(**LEAN)
def swap(graph: Graph, table: Swaps, walk: Walk, sites: Ints, steps: int) -> int:
    """Moves the `sites` for so many steps, and leaves their best places in the walk. Returns the look-ups."""
    spent = _load(graph, table, sites)
    least, newest = np.inf, -1
    for _ in range(steps):
        missed, pressing = _survey(table, walk)
        if missed < least:
            least = missed
            for slot in range(len(sites)):
                walk.best[slot] = table.site[slot]
        if not table.sizes[0]:
            break

        walk.steps[0] += 1
        if pressing and below(walk.random, _GIVEN_UP_ODDS):
            sensor = walk.pressing[below(walk.random, pressing)]
        else:
            sensor = table.uncovered[below(walk.random, table.sizes[0])]
        site, slot, rise = _best_swap(graph, table, walk, sensor, newest)
        spent += table.sizes[0] + width(graph.ptr, sensor) * (table.sizes[1] // 8)

        newest = -1
        if site and (rise <= 0 or table.weight[sensor] < walk.cap[sensor]):
            walk.moved[site] = walk.moved[table.site[slot]] = walk.steps[0]
            spent += replace(graph, table, np.uint32(slot), np.uint32(site))
            newest = slot
        if rise >= 0:
            spent += _raise_penalties(graph, table, walk.cap)

    for slot in range(len(sites)):
        sites[slot] = table.site[slot]
    return spent


@kernel(**LEAN)
def polish(graph: Graph, table: Swaps, sites: Ints) -> int:
    """Makes the best swap until none gains. Returns the look-ups."""
    spent = _load(graph, table, sites)
    while True:
        lowest = new = slot = 0
        for site in range(graph.sensors, len(graph.ptr) - 1):
            if table.gain[site] > 0:
                least = best_slot(graph, table, site)
                spent += table.sizes[1] // 8
                if (least & -UNIT) - table.gain[site] < lowest:
                    lowest = (least & -UNIT) - table.gain[site]
                    new = site
                    slot = least & UNIT - 1
        if not new:
            return spent
        spent += replace(graph, table, np.uint32(slot), np.uint32(new))
        sites[slot] = new


@kernel(**INNER)
def _load(graph: Graph, table: Swaps, sites: Ints) -> int:
    """`swaps.load` for sites that need not be a cover."""
    spent = load(graph, table, sites, len(sites))
    for sensor in range(graph.sensors):
        if not table.covers[sensor]:
            table.uncovered[table.sizes[0]] = sensor
            table.place[sensor] = table.sizes[0]
            table.sizes[0] += 1
            spent += width(graph.ptr, sensor)
            for p in row(graph.ptr, sensor):
                table.gain[graph.adj[p]] += table.weight[sensor]
    return spent


@kernel(**INNER)
def _survey(table: Swaps, walk: Walk) -> tuple[float, int]:
    """Lists the pressing sensors. Returns the weight that is missed, and their number."""
    missed = 0.0
    pressing = 0
    for i in range(np.uint64(table.sizes[0])):
        sensor = table.uncovered[i]
        missed += walk.weight[sensor]
        walk.pressing[np.uint64(pressing)] = sensor
        pressing += table.weight[sensor] < walk.cap[sensor]
    return missed, pressing


@kernel(**INNER)
def _best_swap(graph: Graph, table: Swaps, walk: Walk, sensor: Any, newest: int) -> tuple[int, int, int]:
    """The site (or 0) and the slot of the best swap that covers `sensor`, and how the penalties' sum rises.

    The slot `newest` and the sites that have just gone are tabu. Ties go to the site that was out longest.
    """
    step = walk.steps[0]
    if newest >= 0:
        table.loss[newest] += EMPTY

    best = _NEVER
    site = slot = rise = 0
    for p in row(graph.ptr, sensor):
        rival = graph.adj[p]
        if walk.moved[rival] >= step - 1 - (step & 1):
            continue
        least = best_slot(graph, table, rival)
        change = (least & -UNIT) - table.gain[rival]
        if (change << 24) + walk.moved[rival] < best:
            best = (change << 24) + walk.moved[rival]
            site = int(rival)
            slot = least & UNIT - 1
            rise = change

    if newest >= 0:
        table.loss[newest] -= EMPTY
    return site, slot, rise


@kernel(**INNER)
def _raise_penalties(graph: Graph, table: Swaps, cap: Ints) -> int:
    spent = table.sizes[0]
    for i in range(np.uint64(table.sizes[0])):
        sensor = table.uncovered[i]
        if table.weight[sensor] < cap[sensor]:
            table.weight[sensor] += UNIT
            spent += width(graph.ptr, sensor)
            for p in row(graph.ptr, sensor):
                table.gain[graph.adj[p]] += UNIT
    return int(spent)
