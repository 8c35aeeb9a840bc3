"""Looks for better plans by rounds of annealing: on everything, on recent plans' sites, or in windows."""

import math

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.solver import general_parameters as tuned
from hhsg.solver.general.blocks import Blocks
from hhsg.solver.general.bounding import Guidance
from hhsg.solver.instance import Instance, Plan
from hhsg.solver.local_search import moves
from hhsg.solver.local_search.cooling import Annealer, Length, Prices, cool, rounded
from hhsg.solver.local_search.most_covered import Swapper, fits_table
from hhsg.solver.local_search.regions import Regions
from hhsg.solver.local_search.stretches import SplitAnnealer
from hhsg.solver.watchdog import Watchdog

_NEVER = -99


class Search:
    """The search's part of a run.

    Attributes
    ----------
    spent, seconds
        So far. Of runs side by side, only the first one's look-ups count.
    seconds_to_plan
        Those of `seconds` up to the end of the last round that gained.
    free_threads
        Those that the bound leaves to it.
    has_types
        Whether sites come in several sizes. A run then tends to keep the mix of sizes that it starts with, so
        runs are shorter, and most start from the LP's solution.
    """

    def __init__(self, blocks: Blocks, rng: np.random.Generator, watchdog: Watchdog, threads: int) -> None:
        self.blocks = blocks
        self.instance = blocks.instance
        self.rng = rng
        self.watchdog = watchdog
        self.threads = threads
        self.free_threads = threads
        self.round = 0
        self.spent = 0
        self.seconds = 0.0
        self.seconds_to_plan = 0.0
        self.has_types = blocks.prepared.problem.demand.shares_places
        self._swapping = fits_table(self.instance)
        self._full_grown = False  # whether runs have stopped growing
        self._multiplier: Floats | None = None  # as the last run left them
        self._last_round_used = np.full(self.instance.graph.size, _NEVER)  # by a polished plan

    @property
    def next_work(self) -> int:
        """What the next run would take if runs grew for ever."""
        first = max(tuned.FIRST_WORK * self.instance.graph.links, tuned.LEAST_WORK)
        return max(first, int(self.spent * tuned.GROWTH))

    def anneal(self, guidance: Guidance, allowed: float, seconds: float) -> bool:
        """One round, within the work `allowed` and the `seconds` that are left. Says if they had room."""
        budget = self.watchdog.budget
        if seconds <= 0 or not self.watchdog.affords(tuned.SET_UP * self.threads * self.instance.graph.links):
            return False
        began = budget.seconds
        before = self.spent
        value = self.blocks.upper.sum()

        length = self.next_length(allowed, seconds)
        self._full_grown = length.work == self._longest_work < self.next_work
        prices = guidance.prices
        if self._multiplier is not None:
            prices = prices._replace(multiplier=self._multiplier)
        turns = tuned.SWAP_TURNS if self._swapping else tuned.TURNS
        turn = turns[self.round % len(turns)] if self._full_grown else "all"
        wanted = self._promising(guidance, turn == "recent")
        self.round += 1

        shares = None
        if self.has_types and self.rng.random() < tuned.ROUNDED_STARTS:
            shares = guidance.shares

        if turn == "windows" and not self.instance.capacitated and self.blocks.planned:
            self._windows(wanted, prices, length, shares)
        else:
            vertices = np.flatnonzero(wanted)
            self._multiplier = self._run(
                self.instance.part(vertices), vertices, prices, length, turn == "swaps", shares
            )
        self.seconds += budget.seconds - began
        if self.blocks.upper.sum() < value:
            self.seconds_to_plan = self.seconds
        return self.spent > before

    @property
    def stalled(self) -> bool:
        return self.seconds > tuned.STALLED * self.seconds_to_plan

    def next_length(self, allowed: float, seconds: float) -> Length:
        """A small plan is best found by many runs. For a large one, the last run takes all that is left."""
        seconds *= tuned.USABLE
        in_time = seconds * self.spent / self.seconds if self.spent else math.inf
        left = min(allowed, self.watchdog.budget.dct_left * tuned.USABLE / self.threads, in_time)

        if left <= min(self.next_work * tuned.LAST_RUN * self._run_factor, self._longest_work):
            return Length(left, seconds, by_clock=left == in_time)
        return Length(min(self.next_work, self._longest_work), seconds, by_clock=False)

    @property
    def _run_factor(self) -> int:
        return tuned.CAPACITY_RUN if self.instance.capacitated and not self.has_types else 1

    @property
    def _longest_work(self) -> float:
        sites = int(np.count_nonzero(self.blocks.plan.chosen))
        per_link = self._run_factor * max(tuned.LONGEST_RUN * math.pow(sites, 1.5), tuned.SHORTEST_RUN)
        if self._swapping:
            per_link = tuned.SWAP_RUN
        elif self.has_types and not self.instance.capacitated:
            per_link *= tuned.TYPED_RUN
        return max(per_link * self.instance.graph.links, self.spent / tuned.RUNS)

    def _promising(self, guidance: Guidance, recent: bool) -> Bools:
        """The vertices to search: those of open blocks, without the sites whose reduced cost is high.

        With `recent`, only the sites of the last runs' good plans are left. Those sweep several times faster.
        """
        blocks, sensors = self.blocks, self.instance.graph.sensors
        wanted = blocks.open[blocks.label]
        if not blocks.planned:
            return wanted

        chosen = blocks.plan.chosen[sensors:]
        if guidance.reduced is not None and not self.instance.capacitated:
            sites = int(np.count_nonzero(chosen))
            bar = tuned.CORE_MARGIN + tuned.CORE_PER_GAP * (guidance.gap / max(sites, 1))
            if self._swapping and self._full_grown:
                bar = np.exp(self.rng.uniform(*np.log(tuned.SWAP_CORE)))
            most = max(tuned.CORE_PER_SITE * sites, sensors)
            if most < len(chosen):
                bar = min(bar, np.partition(guidance.reduced, most)[most])
            wanted[sensors:] &= (guidance.reduced <= bar) | chosen
        if recent:
            wanted[sensors:] &= (self._last_round_used[sensors:] > self.round - tuned.MEMORY) | chosen
        return wanted

    def _windows(self, wanted: Bools, prices: Prices, length: Length, shares: Floats | None) -> None:
        """Short runs on one region after another. Then they need not all be lucky in the same run."""
        graph, rng, budget = self.instance.graph, self.rng, self.watchdog.budget
        regions = Regions(self.instance, wanted)
        end = self.spent + length.work
        deadline = budget.seconds + length.seconds

        while self.spent < end and not self.blocks.settled and (left := deadline - budget.seconds) > 0:
            if self.watchdog.stopped or not self.watchdog.charge(tuned.SET_UP * graph.links):
                break
            self.spent += tuned.SET_UP * graph.links

            # With two centres, a site can move from one region to another.
            count = 1 + (rng.random() < tuned.TWO_CENTRES)
            centres = rng.choice(np.flatnonzero(wanted[: graph.sensors]), count)
            sites = int(rng.integers(*(tuned.TYPED_REGION if self.has_types else tuned.REGION)))
            part, vertices = regions.around(self.blocks.plan, centres, sites)
            if part.graph.sensors:
                self._run(
                    part,
                    vertices,
                    prices,
                    Length(tuned.REGION_WORK * part.graph.links, left, False),
                    swapping=True,
                    shares=shares,
                )

    def _run(
        self,
        part: Instance,
        vertices: Ints,
        prices: Prices,
        length: Length,
        swapping: bool,
        shares: Floats | None,
    ) -> Floats:
        """Searches the `part` on these vertices, from the best plan or the LP's `shares`.

        Returns its multipliers.
        """
        sensors = part.graph.sensors
        prices = prices._replace(sensors=prices.sensors[vertices[:sensors]])
        plan = self.blocks.plan
        swapping = swapping and fits_table(part)
        runs = self._new_runs(part, plan.part(vertices, sensors), prices, swapping)
        if shares is not None and not swapping:
            for run in runs:
                run.state = moves.begin(part, rounded(part, shares[vertices], self.rng))

        for _ in cool(runs, length, self._schedule(swapping), self.watchdog):
            self.blocks.offer(plan.replaced(vertices, runs[0].plan))
            if self.blocks.settled:
                break

        for run in runs:
            self._last_round_used[vertices[run.used]] = self.round
        self.spent += runs[0].spent
        return runs[0].weights.multiplier

    def _new_runs(self, part: Instance, start: Plan, prices: Prices, swapping: bool) -> list[Annealer]:
        """A large plan is split among the threads. On a small one each makes a run of its own."""
        stretches = min(self.threads, int(np.count_nonzero(start.chosen)) // tuned.STRETCH)
        if stretches > 1 and not swapping and not part.capacitated:
            seed = int(self.rng.integers(2**63))
            return [SplitAnnealer(part, start, prices, seed, lambda: min(stretches, self.free_threads))]

        kind = Swapper if swapping else Annealer
        return [kind(part, start, prices, int(self.rng.integers(2**63))) for _ in range(self.free_threads)]

    def _schedule(self, swapping: bool) -> Floats:
        """Runs of the same length each get a schedule of their own, as none suits every problem."""
        factors = np.exp(self.rng.uniform(*np.log(tuned.FACTORS).T))
        if swapping:
            return np.array(tuned.SWAP_SCHEDULE)
        schedule = np.array(tuned.CAPACITY_SCHEDULE if self.instance.capacitated else tuned.SCHEDULE)
        return schedule * factors[:, None] if self._full_grown else schedule
