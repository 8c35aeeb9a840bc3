"""The generation loop that ga, ga-sparse and hhsg share. They differ in their first generation alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.settings import Between, Count, Share
from hhsg.methods.genetic import chromosomes
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, cells

_LINKS_PER_SLICE = 2_000_000  # the clock is read between slices of a generation


@dataclass(frozen=True)
class Evolution:
    population: Annotated[int, Between(2, 10**6)] = 50
    generations: Annotated[int, Between(0, 10**12)] = 200
    tournament: Annotated[int, Between(1, 10**6)] = 2
    elites: Annotated[int, Between(0)] = 1
    crossover: Literal["one-point", "uniform"] = "one-point"
    crossover_rate: Share = 1.0
    mutation_rate: Share = 0.02
    remedy: Literal["stepwise", "all", "regenerate"] = "stepwise"
    regenerate_tries: Count = 20

    def __post_init__(self) -> None:
        if self.elites >= self.population:
            raise InputError(f"elites ({self.elites}) must be fewer than the population ({self.population}).")


EvolutionSettings = Annotated[Any, Evolution]


def evolve(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    fitness: Fitness,
    settings: Evolution,
    draw: Callable[[int], Bools],
) -> Ints:
    """The best cover seen. `draw(i)` gives a fresh chromosome for place `i` of the first generation."""
    if budget.dct_left < network.nodes:
        return np.arange(network.nodes)  # the one cover that needs no distance
    budget.spend(network.nodes)  # from every sensor to the sink
    run = _Population(network, rng, budget, fitness, settings)
    generation = 0
    going = run.populate(draw)
    while going and generation < settings.generations:
        generation += 1
        going = run.advance(generation)
    budget.record(generation, int(run.best.sum()), run.best_score)
    return np.flatnonzero(run.best)


class _Population:
    def __init__(
        self,
        network: Network,
        rng: np.random.Generator,
        budget: Budget,
        fitness: Fitness,
        settings: Evolution,
    ) -> None:
        self.rng, self.budget, self.settings = rng, budget, settings
        self.instance = chromosomes.Instance(
            network.coverage.site_ptr,
            network.coverage.site_sensors,
            network.link_lengths,
            network.sink_distances,
            cells(network),
            float(network.sink_distances.sum()),
            fitness.weights,
        )
        self.operators = chromosomes.Operators(
            settings.tournament,
            settings.crossover == "uniform",
            float(settings.crossover_rate),
            float(settings.mutation_rate),
            chromosomes.ALL if settings.remedy == "all" else chromosomes.STEPWISE,
        )
        self.pool = np.empty((settings.population, network.nodes), np.bool_)
        self.scores = np.empty(settings.population)
        self.best, self.best_score = np.ones(network.nodes, np.bool_), -np.inf

    def populate(self, draw: Callable[[int], Bools]) -> bool:
        """Builds generation 0, and says whether the budget allowed all of it."""
        # `regenerate` draws again while nodes are uncovered; its last try falls back to stepwise.
        retries = self.settings.regenerate_tries - 1 if self.settings.remedy == "regenerate" else 0
        for place in range(len(self.pool)):
            for attempt in range(retries + 1):
                self.pool[place] = draw(place)
                late = self.budget.seconds_left <= 0
                remedy = chromosomes.NO_REMEDY if attempt < retries and not late else self.operators.remedy
                self.scores[place], sites, spent = chromosomes.assess(
                    self.instance, self.pool[place], remedy, self.rng, self.budget.dct_left
                )
                self.budget.spend(spent)
                if sites == chromosomes.UNAFFORDABLE:
                    return False
                if sites != chromosomes.UNCOVERED:
                    break
            self._keep_best(self.pool[place : place + 1], self.scores[place : place + 1], 0)
            if self.budget.exhausted:
                return False
        return True

    def advance(self, generation: int) -> bool:
        """Replaces the population, and says whether the budget allows another generation."""
        pool, scores = np.empty_like(self.pool), np.empty_like(self.scores)
        elite = np.argsort(-self.scores, kind="stable")[: self.settings.elites]
        pool[: len(elite)], scores[: len(elite)] = self.pool[elite], self.scores[elite]
        step = max(_LINKS_PER_SLICE // len(self.instance.lengths), 1)
        for start in range(len(elite), len(pool), step):
            children, fitnesses = pool[start : start + step], scores[start : start + step]
            born, spent = chromosomes.breed(
                self.instance,
                self.operators,
                (self.pool, self.scores),
                (children, fitnesses),
                self.rng,
                self.budget.dct_left,
            )
            self.budget.spend(spent)
            self._keep_best(children[:born], fitnesses[:born], generation)
            if born < len(children) or self.budget.exhausted:
                return False
        self.pool, self.scores = pool, scores
        return True

    def _keep_best(self, pool: Bools, scores: Floats, generation: int) -> None:
        if len(scores) and scores[top := scores.argmax()] > self.best_score:
            self.best, self.best_score = pool[top].copy(), scores[top]
            self.budget.record(generation, int(self.best.sum()), self.best_score)
