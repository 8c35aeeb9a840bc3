"""The settings that the genetic algorithms share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from hhsg.base.errors import InputError
from hhsg.base.settings import Between, Count, Share
from hhsg.run.user_function import check_signature

ARGUMENTS = {
    "seeding": ("network", "rng"),
    "crossover": ("network", "mother", "father", "rng"),
    "mutation": ("network", "bits", "rng"),
    "remedy": ("network", "bits", "rng"),
}
Seeding = Annotated[Callable[..., Any], ARGUMENTS["seeding"]]
Crossover = Annotated[Callable[..., Any], ARGUMENTS["crossover"]]
Mutation = Annotated[Callable[..., Any], ARGUMENTS["mutation"]]
Remedy = Annotated[Callable[..., Any], ARGUMENTS["remedy"]]


@dataclass(frozen=True)
class Evolution:
    """How a population evolves. A user's operator returns one boolean per node, or site numbers.

    Parameters
    ----------
    population : int
        The number of chromosomes.
    generations : int or None
        The most generations after the first. None, or a limit on evaluations, lets the budget end the run.
    tournament : int
        A parent is the best of this many random chromosomes.
    elites : int
        The best chromosomes that survive unchanged. A generation has `population - elites` children.
    crossover : str or callable
        "one-point", "two-point", "uniform" or ``f(network, mother, father, rng)``.
    crossover_rate : float
        The share of children that have two parents. The others start as a copy of their mother.
    mutation_rate : float
        The probability of a flip, for each bit or each chromosome. A user's mutation does not use it.
    remedy : str or callable
        How a chromosome is made a cover: "stepwise", "all", "regenerate" or ``f(network, bits, rng)``.
    regenerate_tries : int
        The most draws for one chromosome of the first generation under "regenerate".
    mutation : str or callable
        "per-bit", "per-chromosome" or ``f(network, bits, rng)``.
    survivors : str
        "children" replace all but the elites. "truncation" keeps the best of parents and children.
    seeding : callable, optional
        ``f(network, rng)`` makes the seeded chromosomes of the first generation.
    """

    population: Annotated[int, Between(2, 10**6)] = 50
    generations: Annotated[int, Between(0, 10**12)] | None = 200
    tournament: Annotated[int, Between(1, 10**6)] = 2
    elites: Annotated[int, Between(0)] = 1
    crossover: Literal["one-point", "two-point", "uniform"] | Crossover = "one-point"
    crossover_rate: Share = 1.0
    mutation_rate: Share = 0.02
    remedy: Literal["stepwise", "all", "regenerate"] | Remedy = "stepwise"
    regenerate_tries: Count = 20
    mutation: Literal["per-bit", "per-chromosome"] | Mutation = "per-bit"
    survivors: Literal["children", "truncation"] = "children"
    seeding: Seeding | None = None

    def __post_init__(self) -> None:
        if self.elites >= self.population:
            raise InputError(f"elites ({self.elites}) must be fewer than the population ({self.population}).")
        for role, function in self.own_operators.items():
            check_signature(role, function, ARGUMENTS[role])

    @property
    def own_operators(self) -> dict[str, Callable[..., Any]]:
        """The user's functions, by the setting that holds them."""
        return {role: getattr(self, role) for role in ARGUMENTS if callable(getattr(self, role))}


EvolutionSettings = Annotated[Any, Evolution]
