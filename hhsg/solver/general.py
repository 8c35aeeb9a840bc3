"""Every other kind of problem: a greedy plan, reductions, then rounds of LP bound, annealing and HiGHS."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.model.objective import TOLERANCE
from hhsg.model.problem import Solution
from hhsg.solver import parameters as tuned
from hhsg.solver.bounds.flow import overloaded_group
from hhsg.solver.bounds.pdhg import Relaxation
from hhsg.solver.bounds.program import formulate, plan_of
from hhsg.solver.exact import highs
from hhsg.solver.graph import components
from hhsg.solver.instance import COST, COUNT, Plan, empty_plan, room, totals
from hhsg.solver.local_search.cooling import Annealer, Prices, first_plan, guess_prices, step_at
from hhsg.solver.local_search.moves import assign_rest
from hhsg.solver.presolve.preparation import Prepared
from hhsg.solver.watchdog import Watchdog


class GeneralEngine:
    """One run. It has the stages of `UnicostEngine`, but it may end without a plan.

    A *block* is a part of the problem that can be solved alone: a connected component where every sensor must
    be covered, and else the whole. `lower` and `upper` go by block, and `upper` is infinite where `plan`
    fails.
    """

    small = padded = False

    def __init__(
        self, prepared: Prepared, rng: np.random.Generator, watchdog: Watchdog, threads: int
    ) -> None:
        self.prepared, self.rng, self.watchdog, self.budget = prepared, rng, watchdog, watchdog.budget
        self.threads = min(threads, tuned.MOST_THREADS)
        self.round = self.searched = self.relaxed = 0
        self.relaxation: Relaxation | None = None
        self._multiplier: Floats | None = None  # as the last run of annealing left them
        self._searching = self._proving = 0.0  # seconds
        self._tried = np.inf  # the gap at which HiGHS last failed
        self._reset()

    def _reset(self) -> None:
        self.instance = instance = self.prepared.instance
        self.block = (
            components(instance.graph) if instance.complete else np.zeros(instance.graph.size, np.int32)
        )
        self.lower = np.zeros(int(self.block.max(initial=0)) + 1)
        self.upper, self.plan = self.lower + np.inf, empty_plan(instance)
        self.dearest = np.bincount(self.block, instance.amount, len(self.lower))  # no plan's value is higher

    @property
    def open(self) -> Bools:
        """The blocks whose plan may not be their best."""
        return self.upper - self.lower > self._resolution(self.upper)

    @property
    def impossible(self) -> bool:
        most = self.prepared.most_missed if self.prepared.maximise else self.dearest * (1 + TOLERANCE)
        return bool((self.lower > most).any())

    @property
    def solved(self) -> bool:
        """Whether `plan` meets every rule."""
        return bool(
            (self.upper <= (self.prepared.most_missed if self.prepared.maximise else self.dearest * 2)).all()
        )

    @property
    def settled(self) -> bool:
        return self.impossible or not self.open.any()

    @property
    def proven(self) -> float:
        """The bound, in the problem's own terms."""
        return self.prepared.value(float(self.lower.sum()))

    def begin(self, reducing: bool = True) -> None:
        """Reduces the problem, and finds a first plan."""
        self.budget.spend(2 * self.instance.graph.links)
        if reducing:
            self.prepared.reduce(self.watchdog)
            self._reset()
        instance = self.instance
        self._offer(first_plan(instance, self.watchdog) if instance.graph.sensors else self.plan)
        if (
            not self.solved
            and instance.capacitated
            and instance.complete
            and len(group := overloaded_group(instance))
        ):
            message = "no plan exists: some sensors have more load than the sites in their reach can carry."
            raise NoCoverError(message, np.sort(self.prepared.names[group]).tolist())

    def improve(self, effort: float = math.inf, until: float = 0.0, proving: bool = True) -> None:
        """Goes on until the total is `effort` times the usual work, or `until` seconds are left."""
        links = self.instance.graph.links
        allowed = effort * min(tuned.WORK_PER_LINK * links, tuned.WORK_AT_MOST + tuned.MORE_PER_LINK * links)
        while not self.settled and not self.watchdog.stopped and self.budget.seconds_left > until:
            if self.searched >= allowed:
                self.watchdog.effort_spent = True
                break
            work = max(tuned.FIRST_WORK * links, int(self.searched * tuned.GROWTH))
            self._relax(int(tuned.LP_SHARE * (self.searched + work)), until)
            if not self.settled and not self._anneal(work, allowed - self.searched, until):
                break
            if proving and not self.settled:
                self._prove(self.searched >= allowed)

    def bound(self) -> None:
        """Works for the bound alone."""
        self._relax(tuned.BOUND_WORK * self.instance.graph.links, 0.0)
        if self.instance.graph.links <= tuned.SMALL:
            self.improve(tuned.BOUND_EFFORT)

    def finish(self) -> None:
        """Closes the gap with HiGHS."""
        self.watchdog.effort_spent = False
        if not self.settled and not self.watchdog.stopped:
            self._branch(math.inf, self.budget.seconds_left, {})

    def answer(self) -> Ints | Solution:
        if self.solved:
            return self.prepared.solution(self.plan)
        rules = " and ".join(k for k in self.prepared.problem.kinds if k not in ("cost", "load", "weight"))
        if self.impossible:
            raise NoCoverError(
                f"no plan exists: it is proven that none can meet {rules}. Ease one of the rules."
            )
        raise NoCoverError(
            f"no plan that meets {rules} was found, though one may exist. "
            "Allow more time, or use the method exact.",
            proven=False,
        )

    def warm_up(self) -> None:
        """Runs every kernel once."""
        self.begin()
        self.lower[:] = -1  # so that no stage is skipped
        self._relax(0, 0.0)
        run = Annealer(self.instance, self.plan, self._prices()[0], 0)
        run.advance(step_at(0.0, 1, 0), self.watchdog)
        run.absorb(Annealer(self.instance, empty_plan(self.instance), run.prices, 0).state)
        if self.instance.capacitated:
            assign_rest(self.instance, run.state, 1)

    def _offer(self, plan: Plan) -> None:
        """Checks a plan, and takes it in each block where it is no worse."""
        instance, before = self.instance, self.upper.sum()
        sums = totals(instance, plan, self.block)
        valid: Any = (sums <= instance.most[:, None]).all(axis=0)
        valid[self.block[plan.chosen & (room(instance, plan) < -TOLERANCE / 4 * instance.load)]] = False
        taken = valid & (sums[instance.objective] <= self.upper)
        self.upper = np.where(taken, sums[instance.objective], self.upper)
        taken = (taken | np.isinf(self.upper))[self.block]
        rows = taken[: instance.graph.sensors]
        self.plan.chosen[taken], self.plan.assigned[rows] = plan.chosen[taken], plan.assigned[rows]
        if self.upper.sum() < before and self.solved:
            sites = len(self.prepared.forced) + instance.counted[self.plan.chosen].sum()
            self.budget.record(self.round, int(sites), value=self.prepared.value(self.upper.sum()))

    def _raise(self, bounds: Floats) -> None:
        self.lower = np.maximum(self.lower, np.ceil(bounds) if self.prepared.whole else bounds)
        if self.prepared.maximise and self.prepared.weight - self.lower[0] < self.prepared.lightest / 2:
            self.lower[0] = self.prepared.weight  # not even one sensor can be covered

    def _resolution(self, upper: Floats) -> Floats:
        """The gap up to which a plan of that value counts as optimal."""
        if self.prepared.whole:
            return np.full(len(upper), 0.5)
        if not self.prepared.maximise:
            return TOLERANCE / 2 * np.minimum(upper, self.dearest)
        weight = self.prepared.weight  # and the rounding error of a difference from that
        return TOLERANCE / 2 * np.maximum(weight - upper, self.prepared.lightest) + 2e-15 * weight

    def _relax(self, work: int, until: float) -> None:
        """Takes the LP on until it has had `work` look-ups in all. The first iterations come in any case."""
        graph, budget = self.instance.graph, self.budget
        if self.relaxation is None:
            if self.settled or not self.watchdog.charge(10 * graph.links):
                return
            program = formulate(self.instance, self.block, graph.links <= tuned.ASSIGNING_LINKS)
            self.relaxation = Relaxation(program, self.block, graph.size - graph.sensors)
        lp, until = self.relaxation, until + (budget.seconds_left - until) * 0.7
        while not (lp.converged or self.settled) and lp.iterations < tuned.MOST_ITERATIONS:
            cost = lp.cost
            if (
                self.relaxed >= work and lp.iterations >= tuned.FIRST_ITERATIONS
            ) or cost > budget.dct_left // 2:
                break
            if self.watchdog.stopped or budget.seconds_left < until:
                break
            lp.advance(self.watchdog.halt)
            budget.spend(cost)
            self.relaxed += cost
            self._raise(lp.proven)

    def _prices(self) -> tuple[Prices, Floats]:
        """The prices, and each site's reduced cost on their scale."""
        instance, lp, sensors = self.instance, self.relaxation, self.instance.graph.sensors
        prices, reduced = guess_prices(instance, self.plan), np.zeros(instance.graph.size - sensors)
        if lp is not None and lp.proven.any():
            multiplier = lp.price[sensors : sensors + 3] / lp.program.scale
            multiplier[instance.objective] = 1
            if (scale := multiplier[COST] * prices.typical + multiplier[COUNT]) > 0:
                floor = prices.multiplier * tuned.LEAST_MULTIPLIER
                prices = Prices(
                    np.maximum(multiplier / scale, floor), lp.price[:sensors] / scale, prices.typical
                )
                reduced = lp.reduced[: len(reduced)] / scale
        return (prices if self._multiplier is None else prices._replace(multiplier=self._multiplier)), reduced

    def _promising(self, reduced: Floats) -> Ints:
        """The vertices to search: those of open blocks, without the sites whose reduced cost is high."""
        instance, sensors = self.instance, self.instance.graph.sensors
        wanted = self.open[self.block]
        if np.isfinite(self.upper).all() and not instance.capacitated:
            value = self.prepared.weight - self.upper.sum() if self.prepared.maximise else self.upper.sum()
            gap = (self.upper.sum() - self.lower.sum()) / max(value, 1e-300)
            bar = tuned.CORE_MARGIN + tuned.CORE_PER_GAP * gap
            most = int(tuned.CORE_PER_SITE * np.count_nonzero(self.plan.chosen)) + tuned.CORE_AT_LEAST
            if most < len(reduced) and reduced.any():
                bar = min(bar, np.partition(reduced, most)[most])
            wanted[sensors:] &= (reduced <= bar) | self.plan.chosen[sensors:]
        return np.flatnonzero(wanted)

    def _anneal(self, work: float, allowed: float, until: float) -> bool:
        """One run of annealing for each thread, from the best plan. Says if the budget had room."""
        budget, watchdog, began = self.budget, self.watchdog, self.budget.seconds
        if not watchdog.affords(tuned.SET_UP * self.threads * self.instance.graph.links):
            return False
        prices, reduced = self._prices()
        vertices = self._promising(reduced)
        part = self.instance.part(vertices)
        prices = prices._replace(sensors=prices.sensors[vertices[: part.graph.sensors]])
        start = self.plan.part(vertices, part.graph.sensors)
        runs = [Annealer(part, start, prices, int(self.rng.integers(2**63))) for _ in range(self.threads)]
        # The last run takes all that is left, as one long run is better than two short ones.
        seconds = (budget.seconds_left - until) * tuned.USABLE_TIME
        pace = self._searching / self.searched if self.searched else 0.0
        left = min(
            allowed, budget.dct_left / self.threads * tuned.USABLE_TIME, seconds / pace if pace else math.inf
        )
        longest = tuned.LONGEST_RUN * (part.graph.links + part.graph.size)
        if work * tuned.LAST_RUN >= left and left <= longest:
            work = math.inf if seconds < math.inf and left >= seconds / (pace or 1e-300) else left
        else:
            work = min(work, longest)
        spent, sweeps, self.round = 0, 1, self.round + 1
        with ThreadPoolExecutor(self.threads) as pool:
            each = pool.map if self.threads > 1 else map
            while (progress := max(spent / work, (budget.seconds - began) / seconds)) < 1:
                step, value = step_at(progress, sweeps, self.round), min(run.value for run in runs)
                costs = list(each(Annealer.advance, runs, [step] * len(runs), [watchdog] * len(runs)))
                budget.spend(sum(costs))
                spent += max(costs)
                sweeps = _sweeps(sweeps, max(costs), min(work, left))
                if watchdog.stopped or 2 * sum(costs) > budget.dct_left:
                    break
                if min(run.value for run in runs) < value and len(vertices) <= tuned.SMALL:
                    self._collect(runs, vertices)
                    if self.settled:
                        break
        self._collect(runs, vertices)
        self._multiplier = (
            runs[0].weights.multiplier
            if self.relaxation is None or not self.relaxation.proven.any()
            else None
        )
        self.searched, self._searching = self.searched + spent, self._searching + budget.seconds - began
        return spent > 0

    def _collect(self, runs: list[Annealer], vertices: Ints) -> None:
        for run in runs[1:]:
            runs[0].absorb(run.best)
        best = runs[0].best if runs[0].value < np.inf else runs[0].state
        self._offer(self.plan.replaced(vertices, best.plan))

    def _prove(self, last: bool) -> None:
        """Gives HiGHS a limited turn at the blocks that are small once reduced costs have ruled out sites."""
        budget, gap, began = self.budget, float((self.upper - self.lower).sum()), self.budget.seconds
        size = tuned.PROVABLE_ENTRIES if self.solved else tuned.FEASIBLE_ENTRIES
        if budget.time_limit is None:
            if last or (
                self.searched >= tuned.PROVING_AFTER * self.instance.graph.links and gap < self._tried / 2
            ):
                self._branch(size, math.inf, {"mip_max_nodes": tuned.NODES})
                self._tried = gap
        elif self.searched >= tuned.PROVING_AFTER * self.instance.graph.links:
            seconds = min(self._searching * tuned.HIGHS_SHARE - self._proving, budget.seconds_left / 2)
            if seconds >= max(self._proving, tuned.HIGHS_SECONDS):
                self._branch(size + seconds * tuned.ENTRIES_PER_SECOND, seconds, {})
                self._proving += budget.seconds - began

    def _branch(self, size: float, seconds: float, options: dict[str, Any]) -> None:
        """Asks HiGHS for a better plan in each open block of up to `size` entries, the smallest first."""
        instance, lp, sensors = self.instance, self.relaxation, self.instance.graph.sensors
        cutoff = self.upper - (tuned.WHOLE_GAP if self.prepared.whole else self._resolution(self.upper) / 2)
        wanted = self.open[self.block]
        if lp is not None:  # a plan with a site costs at least the bound plus the site's reduced cost
            wanted[sensors:] &= lp.reduced[: lp.sites] <= (cutoff - lp.proven)[self.block[sensors:]]
        entries = np.bincount(
            self.block[sensors:], instance.graph.degree[sensors:] * wanted[sensors:], len(cutoff)
        )
        entries *= 4 if instance.capacitated else 1
        blocks = np.flatnonzero(self.open & (entries <= size))
        blocks, end = blocks[np.argsort(entries[blocks], kind="stable")], self.budget.seconds + seconds
        members = np.flatnonzero(wanted)
        members = members[np.argsort(self.block[members], kind="stable")]
        starts = np.searchsorted(self.block[members], np.arange(len(cutoff) + 1))
        plan, bounds = self.plan.copy(), self.lower.copy()
        with highs.Session(self.watchdog, self.threads) as session:
            for block, share in zip(blocks, highs.shares((entries[blocks] + 1).tolist()), strict=True):
                if self.budget.seconds >= end or not self.watchdog.charge(int(entries[block])):
                    break
                vertices = members[starts[block] : starts[block + 1]]
                part = instance.part(vertices)
                program = formulate(part, np.zeros(len(vertices), np.int32), True)
                scale, gap = 1.0, tuned.WHOLE_GAP
                if not self.prepared.whole:  # HiGHS's tolerances are absolute
                    scale, gap = tuned.RESOLUTION / (self._resolution(self.upper)[block] or TOLERANCE), 0.0
                rows = program.matrix.tocsr()
                job = {
                    "rows": (rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data),
                    "cost": program.cost * scale,
                    "least": program.least,
                    "options": options
                    | {"mip_abs_gap": gap, "objective_bound": float(cutoff[block] * scale)},
                }
                if not len(program.cost):
                    news: Any = [("bound", np.inf)]
                else:
                    news = session.solve(
                        job, (end - self.budget.seconds) * share, rows.nnz <= tuned.TINY_ENTRIES
                    )
                for kind, value in news:
                    if kind == "bound":
                        bounds[block] = max(bounds[block], min(value / scale, cutoff[block]))
                    elif program.cost[value].sum() < self.upper[block]:
                        plan = plan.replaced(vertices, plan_of(part, program, value), self.block == block)
        self._offer(plan)
        self._raise(bounds)


def _sweeps(sweeps: int, cost: int, work: float) -> int:
    """The sweeps between two polishes, given what the last took."""
    wanted = min(
        max(work / tuned.STAGES, cost / sweeps * tuned.FEWEST_SWEEPS),
        max(tuned.STAGE_WORK, cost / sweeps * tuned.STAGE_SWEEPS),
    )
    return int(min(max(wanted / cost * sweeps, 1), 4 * sweeps))
