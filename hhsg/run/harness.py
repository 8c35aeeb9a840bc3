"""Runs one method once. The harness, not the method, checks the cover and scores it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError, InvalidCoverError
from hhsg.methods import BUILTINS, Method
from hhsg.model.network import Network
from hhsg.run.budget import Budget, CurvePoint
from hhsg.run.fitness import Fitness
from hhsg.run.verification import Assignment, assign

_WARM: set[str] = set()


@dataclass(frozen=True, eq=False)
class Result:
    """A checked cover. `sites` are ascending 0-based rows of the candidates, by default the sensors."""

    sites: list[int]
    lower_bound: int
    method: str
    radius: float
    seconds: float
    dct: int
    fitness: float | None  # defined where sensors with coordinates are the only candidates
    curve: list[CurvePoint] = field(repr=False)
    assignment: Assignment = field(repr=False)
    interrupted: bool = False

    @property
    def n_sites(self) -> int:
        return len(self.sites)

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no cover has fewer sites."""
        return self.n_sites <= self.lower_bound

    @property
    def gap(self) -> float:
        """How far above the optimum the answer can be, as a share of the lower bound."""
        return 0.0 if self.optimal else self.n_sites / max(self.lower_bound, 1) - 1


def run_method(
    network: Network, method: Method, settings: Mapping[str, Any], seed: int, budget: Budget, fitness: Fitness
) -> Result:
    """`settings` come from `method.complete`. Raises `InvalidCoverError` for an answer that is no cover."""
    check_support(network, method)
    extra = {"fitness": fitness} if method.takes_fitness else {}
    answer = method.function(network, np.random.default_rng(seed), budget, **settings, **extra)
    seconds = budget.seconds
    sites = _site_numbers(answer, network.n_candidates, method.name)
    assignment = assign(network, sites)
    missed = assignment.uncovered[~network.unreachable[assignment.uncovered]]
    if len(missed):
        raise InvalidCoverError(
            f"method {method.name} left {len(missed)} of {network.nodes} sensors uncovered, "
            f"first {missed[:5].tolist()}."
        )
    scored = network.has_positions and not network.constrained
    score = fitness.of(network, sites, assignment.distance) if scored else None
    generation = budget.curve[-1].generation if budget.curve else 0
    last = CurvePoint(generation, budget.dct, len(sites), math.nan if score is None else score)
    earlier = budget.curve[:-1] if budget.curve and budget.curve[-1][:3] == last[:3] else budget.curve
    return Result(
        sites=sites.tolist(),
        lower_bound=budget.lower_bound,
        method=method.name,
        radius=network.radius,
        seconds=seconds,
        dct=budget.dct,
        fitness=score,
        curve=[*earlier, last],
        assignment=assignment,
        interrupted=budget.interrupted,
    )


def check_support(network: Network, method: Method) -> None:
    """Refuses a built-in method that cannot solve this kind of network."""
    if method.builtin is None:
        return
    if network.constrained and not method.builtin.constraints:
        able = ", ".join(name for name, known in BUILTINS.items() if known.constraints)
        raise InputError(
            f"method {method.name} cannot take candidates or existing sites. Use one of: {able}."
        )
    if not network.has_positions and not method.builtin.graphs:
        able = ", ".join(name for name, known in BUILTINS.items() if known.graphs)
        raise InputError(f"method {method.name} needs coordinates, and a graph has none. Use one of: {able}.")


def warm_up(method: Method) -> None:
    """Compiles or loads a built-in method's kernels and the harness's own, off any run's clock."""
    name = method.name if method.builtin else ""
    if name in _WARM:
        return
    network = Network(np.random.default_rng(0).uniform(0, 10, (60, 2)), 2.5)
    if method.builtin is None:
        Fitness().of(network, sites := network.neighbours(0), assign(network, sites).distance)
    else:
        brief = {"generations": 1} if "generations" in method.settings else {}
        run_method(network, method, method.complete(brief), 0, Budget(), Fitness())
    _WARM.add(name)


def _site_numbers(answer: Any, candidates: int, method: str) -> Ints:
    """Takes site numbers in any collection, or one boolean per candidate."""
    try:
        sites = np.asarray(answer if isinstance(answer, np.ndarray) else list(answer))
    except (TypeError, ValueError):
        raise InvalidCoverError(f"method {method} returned {answer!r:.60}, not site numbers.") from None
    if sites.dtype == np.bool_ and sites.shape == (candidates,):
        return np.flatnonzero(sites)
    if not sites.size:
        return np.empty(0, np.int64)
    if sites.ndim != 1 or sites.dtype.kind not in "iu" or sites.min() < 0 or sites.max() >= candidates:
        raise InvalidCoverError(f"method {method} must return whole numbers from 0 to {candidates - 1}.")
    distinct = np.unique(sites).astype(np.int64, copy=False)
    if len(distinct) < len(sites):
        raise InvalidCoverError(f"method {method} named a site twice.")
    return distinct
