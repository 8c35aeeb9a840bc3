"""The generation loop that every genetic algorithm here runs."""

import math
from collections.abc import Callable

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.methods.genetic import chromosomes, operators
from hhsg.methods.genetic.settings import Evolution
from hhsg.methods.genetic.user_operators import UserOperators
from hhsg.model.network import Network
from hhsg.run.answer import Answer
from hhsg.run.budget import Budget, BudgetLimits
from hhsg.run.counting import budgets_of, uncounted
from hhsg.run.fitness import Fitness, FitnessFunction, UserFitness, cells, for_builtin

_LINKS_PER_SLICE = 2_000_000  # the clock is read between slices of a generation
_CROSSOVERS: dict[object, int] = {
    "one-point": operators.ONE_POINT,
    "two-point": operators.TWO_POINT,
    "uniform": operators.UNIFORM,
}
_REMEDIES: dict[object, int] = {
    "stepwise": chromosomes.STEPWISE,
    "regenerate": chromosomes.STEPWISE,  # after the first generation, and when its tries run out
    "all": chromosomes.ALL,
    "greedy": chromosomes.GREEDY,
}


class Population:
    """The chromosomes of one run. `gene_order` lists the nodes as crossover sees them."""

    def __init__(
        self,
        network: Network,
        rng: np.random.Generator,
        budget: Budget,
        fitness: Fitness | FitnessFunction,
        settings: Evolution,
        gene_order: Ints | None = None,
        prune: bool = False,
    ) -> None:
        self.rng, self.budget, self.settings = rng, budget, settings
        # The kernels compute our formula without a call, so `_accept` does the counting for every fitness.
        self.counting = budgets_of(fitness)
        fitness = for_builtin(uncounted(fitness))
        own_fitness = fitness if isinstance(fitness, UserFitness) else None
        self.own = UserOperators(network, rng, budget, settings.own_operators, own_fitness)
        self.instance = chromosomes.Instance(
            network.coverage.site_ptr,
            network.coverage.site_sensors,
            network.link_lengths,
            network.sink_distances,
            cells(network),
            float(network.sink_distances.sum()),
            (fitness if isinstance(fitness, Fitness) else Fitness()).terms,
        )
        self.operators = operators.Operators(
            settings.tournament,
            operators.ONE_POINT if "crossover" in self.own else _CROSSOVERS[settings.crossover],
            float(settings.crossover_rate),
            (np.arange(network.nodes) if gene_order is None else np.argsort(gene_order)).astype(np.int32),
            settings.mutation == "per-bit",
            float(settings.mutation_rate),
            chromosomes.NO_REMEDY if "remedy" in self.own else _REMEDIES[settings.remedy],
            prune,
        )
        self.pool = np.empty((settings.population, network.nodes), np.bool_)
        self.scores = np.empty(settings.population)
        self.best, self.best_score = np.ones(network.nodes, np.bool_), -np.inf

    def evolve(self, density: float, seed: Callable[[], Bools] | None = None, share: float = 1.0) -> Answer:
        """Returns the best cover seen.

        `share` of the first generation comes from the user's seeding or else from `seed`. In the other
        chromosomes each bit is set with probability `density`.
        """
        budget, nodes = self.budget, len(self.best)
        if self.settings.generations is None and budget.limits == BudgetLimits():
            raise InputError(
                "with generations=null nothing would end the run. Give it a limit on time, DCT or "
                "evaluations (in a sweep: budget.time_limit, budget.dct or budget.evaluations)."
            )
        uncapped = self.settings.generations is None or budget.evaluation_limit is not None
        cap = math.inf if uncapped else self.settings.generations or 0
        seed = (lambda: self.own.apply("seeding")) if "seeding" in self.own else seed
        seeded = round(share * len(self.pool))

        def draw(place: int) -> Bools:
            return seed() if seed and place < seeded else self.rng.random(nodes) < density

        generation, going = 0, budget.dct_left >= nodes and budget.evaluations_left > 0
        if going:
            budget.spend(nodes)  # from every sensor to the sink
            going = self._populate(draw)
        while going and generation < cap:
            generation += 1
            going = self._advance(generation)
        if not budget.exhausted:  # else the harness names the limit
            budget.stopped = "generation cap" if going else "DCT limit"
        if self.best_score == -np.inf:  # every node is a site: the one cover that needs no distance
            return Answer(np.flatnonzero(self.best), padded=True)
        budget.record(generation, int(self.best.sum()), self.best_score)
        return Answer(np.flatnonzero(self.best))

    def _populate(self, draw: Callable[[int], Bools]) -> bool:
        """Builds generation 0, and says whether the budget allowed all of it."""
        # `regenerate` draws again while nodes are uncovered; its last try falls back to stepwise.
        retries = self.settings.regenerate_tries - 1 if self.settings.remedy == "regenerate" else 0
        for place in range(len(self.pool)):
            for attempt in range(retries + 1):
                self.pool[place] = draw(place)
                repair = attempt == retries or self.budget.seconds_left <= 0
                self.scores[place], sites = self._evaluate(self.pool[place], repair)
                if sites == chromosomes.UNAFFORDABLE:
                    return False
                if sites != chromosomes.UNCOVERED:
                    break
            self._accept(self.pool[place : place + 1], self.scores[place : place + 1], 0)
            if self.budget.exhausted:
                return False
        return True

    def _advance(self, generation: int) -> bool:
        """Replaces the population, and says whether the budget allows another generation."""
        pool, scores, elites = np.empty_like(self.pool), np.empty_like(self.scores), self.settings.elites
        step = max(_LINKS_PER_SLICE // len(self.instance.lengths), 1)
        in_python = any(role in self.own for role in ("crossover", "mutation", "remedy"))
        if in_python or (self.own and self.budget.time_limit):  # a user's function may take any time
            step = 1
        for start in range(elites, len(pool), step):
            part = slice(start, start + min(step, self.budget.evaluations_left))
            children, fitnesses = pool[part], scores[part]
            born = (self._breed_one if in_python else self._breed)(children, fitnesses)
            self._accept(children[:born], fitnesses[:born], generation)
            if born < len(children) or self.budget.exhausted:
                return False
        if self.settings.survivors == "truncation":  # among equals a child wins, so plateaus can be crossed
            pool, scores = np.vstack([pool[elites:], self.pool]), np.append(scores[elites:], self.scores)
            kept = np.argsort(-scores, kind="stable")[: len(self.pool)]
            pool, scores = pool[kept], scores[kept]
        else:
            kept = np.argsort(-self.scores, kind="stable")[:elites]
            pool[:elites], scores[:elites] = self.pool[kept], self.scores[kept]
        self.pool, self.scores = pool, scores
        return True

    def _breed(self, children: Bools, fitnesses: Floats) -> int:
        """Fills the arrays, and returns how many children the budget allowed."""
        parents, limit = (self.pool, self.scores), self.budget.dct_left
        born, spent = operators.breed(
            self.instance, self.operators, parents, (children, fitnesses), self.rng, limit
        )
        self.budget.spend(spent)
        return born

    def _breed_one(self, children: Bools, fitnesses: Floats) -> int:
        """The steps of `operators.breed` for one child, with the user's functions in place of ours."""
        ours, rng, child = self.operators, self.rng, children[0]
        mother, father = (self.pool[operators.select(self.scores, ours.tournament, rng)] for _ in range(2))
        mated = rng.random() < ours.crossover_rate
        if "crossover" in self.own:
            child[:] = self.own.apply("crossover", mother, father) if mated else mother
        else:
            operators.cross(mother, father if mated else mother, child, ours.crossover, ours.locus, rng)
        if "mutation" in self.own:
            child[:] = self.own.apply("mutation", child)
        else:
            operators.mutate(child, ours.per_bit, ours.mutation_rate, rng)
        fitnesses[0], sites = self._evaluate(child)
        return int(sites != chromosomes.UNAFFORDABLE)

    def _evaluate(self, bits: Bools, repair: bool = True) -> tuple[float, int]:
        """Makes `bits` a cover if `repair`. Returns our fitness, and the sites as `assess` counts them."""
        if "remedy" in self.own:
            bits[:] = self.own.apply("remedy", bits)
        remedy = self.operators.remedy if repair else chromosomes.NO_REMEDY
        score, sites, spent = operators.evaluate(
            self.instance, bits, remedy, self.operators.prune, self.rng, self.budget.dct_left
        )
        self.budget.spend(spent)
        if sites == chromosomes.UNCOVERED and repair:
            covered = np.logical_or.reduceat(bits[self.instance.neighbours], self.instance.ptr[:-1])
            missed = np.flatnonzero(~covered)
            raise self.own.refusal(
                "remedy",
                f"must return a cover. It left {len(missed)} nodes out, first {missed[:5].tolist()}.",
            )
        return score, sites

    def _accept(self, covers: Bools, scores: Floats, generation: int) -> None:
        """Counts new covers, scores them by the user's fitness if there is one, and keeps the best."""
        before = self.budget.tally
        if "fitness" in self.own:
            scores[:] = [self.own.score(bits) for bits in covers]
        for budget in self.counting:
            budget.count_calls(len(scores))
        self.budget.count_plans(len(scores), since=before)

        if len(scores) and scores[top := scores.argmax()] > self.best_score:
            self.best, self.best_score = covers[top].copy(), scores[top]
            self.budget.record(generation, int(self.best.sum()), self.best_score)
