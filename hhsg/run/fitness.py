"""The fitness of a cover. The paper names its quantities and coefficients; the formulas are ours."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal, get_args
from weakref import WeakKeyDictionary

import numpy as np

from hhsg.account import Account
from hhsg.account.measuring import nearest_sites
from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.jit import kernel
from hhsg.base.settings import NonNegative, check_fields
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.user_function import asked_for, call, check_signature, name_of

FitnessFunction = Callable[[Network, Ints], float]
Form = Literal["normalised", "difference", "ratio"]
Terms = tuple[int, float, float, float]  # the form's number and the three weights

_NORMALISED, _DIFFERENCE, _RATIO = range(3)
_CELLS: WeakKeyDictionary[Network, Ints] = WeakKeyDictionary()


@dataclass(frozen=True)
class Fitness:
    """Weights of few sites (α), sites spread over many cells (β) and short paths to the sink (γ).

    Calling it as ``fitness(network, sites)`` gives the fitness of a cover. Higher is better.

    Parameters
    ----------
    alpha, beta, gamma
        The three weights. None is negative, and one at least is above 0.
    form
        With k sites in c cells among n nodes, P the length of all hops through the sites and D that of all
        hops straight to the sink: "normalised" is α(1 − k/n) + β·c/k + γ(1 − P/D), "difference" is
        α(n − k) + β·c + γ(D − P), and "ratio" is α·n/k + β·c/k + γ·D/P.
    """

    alpha: NonNegative = 0.8
    beta: NonNegative = 0.1
    gamma: NonNegative = 0.1
    form: Form = "normalised"

    def __post_init__(self) -> None:
        check_fields(self, "fitness.")
        if not any(self.weights):
            raise InputError("fitness.alpha, fitness.beta and fitness.gamma cannot all be 0.")

    @property
    def weights(self) -> tuple[float, float, float]:
        """α, β and γ."""
        return self.alpha, self.beta, self.gamma

    @property
    def terms(self) -> Terms:
        """The form and the weights, as the kernels take them."""
        alpha, beta, gamma = map(float, self.weights)
        return get_args(Form).index(self.form), alpha, beta, gamma

    def __call__(self, network: Network, sites: Ints) -> float:
        sites = _numbers(sites)
        return self.of(network, sites, nearest_sites(network, sites).distance)

    def of(self, network: Network, sites: Ints, to_site: Floats) -> float:
        """The fitness of `sites`, given each sensor's distance to its nearest one. Higher is better."""
        occupied = len(set(cells(network)[sites].tolist()))
        path = float(to_site.sum() + network.sink_distances[sites].sum())
        direct = float(network.sink_distances.sum())
        return formula(self.terms, network.nodes, len(sites), occupied, path, direct)


@dataclass(frozen=True, eq=False)
class UserFitness:
    """A user's `function(network, sites, **settings)`, in Python or numba, called like a `Fitness`."""

    function: Callable[..., Any]
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        later = dict.fromkeys(["problem"] if self.takes_problem else [])
        check_signature("fitness", self.function, ("network", "sites"), {**self.settings, **later})

    @cached_property
    def takes_problem(self) -> bool:
        """Whether the function declares `problem`, and has no value for it yet."""
        return bool(asked_for(self.function, ["problem"], self.settings))

    def __call__(self, network: Network, sites: Ints) -> float:
        value = call(self.function, network, _numbers(sites), **self.settings)
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            name = name_of(self.function)
            raise InputError(f"the fitness must return a number that is finite. {name} gave {value!r:.60}.")
        return float(value)

    def of(self, network: Network, sites: Ints, to_site: Floats) -> float:
        """For methods written against `Fitness.of`."""
        return self(network, sites)


def for_problem(fitness: Fitness | FitnessFunction, problem: Problem) -> Fitness | FitnessFunction:
    """A fitness to call as `f(network, sites)`. One that declares `problem` is given this one."""
    if isinstance(fitness, Fitness):
        return fitness
    if isinstance(fitness, UserFitness) and fitness.takes_problem:
        return UserFitness(fitness.function, {**fitness.settings, "problem": problem})
    if not isinstance(fitness, UserFitness) and asked_for(fitness, ["problem"]):
        return UserFitness(fitness, {"problem": problem})
    return fitness


def for_builtin(fitness: Fitness | FitnessFunction) -> Fitness | UserFitness:
    """A `Fitness` where the compiled formula computes it, and a `UserFitness` where it does not."""
    if isinstance(fitness, UserFitness) or type(fitness) is Fitness:
        return fitness
    if not isinstance(fitness, Fitness) or _replaces_formula(fitness):
        return UserFitness(fitness)

    added = [name for name in dir(fitness) if not hasattr(Fitness, name) and callable(getattr(fitness, name))]
    if added:
        raise InputError(
            f"no built-in method calls {type(fitness).__name__}.{added[0]}. For a formula of your own, "
            "pass a function f(network, sites) as the fitness."
        )
    return fitness


def score(fitness: Fitness | FitnessFunction, account: Account) -> float | None:
    """The fitness of a checked plan. Our formula needs the plain problem, with sites at the sensors."""
    network = account.problem.network
    if not isinstance(fitness, Fitness) or _replaces_formula(fitness):
        return for_builtin(fitness)(network, account.sites)
    if not _suits_formula(account.problem):
        return None
    return fitness.of(network, account.sites, account.distances[:, 0])


def scorer(fitness: Fitness | FitnessFunction, problem: Problem) -> Callable[[Ints], float] | None:
    """As `score`, for the sites of many valid plans. None where the problem has no fitness."""
    network = problem.network
    if not isinstance(fitness, Fitness) or _replaces_formula(fitness):
        return partial(for_builtin(fitness), network)
    if not _suits_formula(problem):
        return None
    links = network.coverage
    arrays = (
        links.site_ptr,
        links.site_sensors,
        network.link_lengths,
        network.sink_distances,
        cells(network),
    )
    return partial(_of_cover, fitness.terms, *arrays)


def _suits_formula(problem: Problem) -> bool:
    return problem.plain and problem.network.has_positions and not problem.network.constrained


def _numbers(sites: Any) -> Ints:
    """A new array of site numbers, from those or from one boolean per node."""
    sites = np.asarray(sites)
    if sites.dtype == np.bool_:
        return np.flatnonzero(sites)
    return sites.astype(np.int64)


def _replaces_formula(fitness: Fitness) -> bool:
    kind = type(fitness)
    return kind.__call__ is not Fitness.__call__ or kind.of is not Fitness.of


@kernel
def formula(terms: Terms, nodes: int, sites: int, occupied: int, path: float, direct: float) -> float:
    """The fitness from its quantities. `Fitness` has the three forms."""
    form, alpha, beta, gamma = terms
    if form == _DIFFERENCE:
        return alpha * (nodes - sites) + beta * occupied + gamma * (direct - path)
    if form == _RATIO:
        shortening = direct / path if path > 0 else 1.0
        return alpha * nodes / sites + beta * occupied / sites + gamma * shortening

    saving = 1 - path / direct if direct > 0 else 0.0
    return alpha * (1 - sites / nodes) + beta * occupied / sites + gamma * saving


@kernel
def _of_cover(
    terms: Terms, ptr: Ints, neighbours: Ints, lengths: Floats, to_sink: Floats, cell: Ints, sites: Ints
) -> float:
    nearest = np.full(len(to_sink), np.inf)
    occupied = np.zeros(len(to_sink), np.bool_)
    path = 0.0
    for site in sites:
        for link in range(np.uint64(ptr[site]), np.uint64(ptr[site + 1])):  # unsigned skips the wraparound
            other = np.uint32(neighbours[link])
            nearest[other] = min(nearest[other], lengths[link])
        occupied[cell[site]] = True
        path += to_sink[site]
    return formula(terms, len(to_sink), len(sites), occupied.sum(), path + nearest.sum(), to_sink.sum())


def cells(network: Network) -> Ints:
    """For each node, a number below `nodes` that stands for its r × r cell."""
    if network not in _CELLS:
        low, high = np.reshape(network.field, (2, 2))
        # A node on the field's far border belongs to the last cell, not to one beyond it.
        last = np.maximum(np.ceil((high - low) / network.radius) - 1, 0)
        column, row = np.clip(np.floor((network.plane - low) / network.radius), 0, last).T
        _CELLS[network] = np.unique(column + 1j * row, return_inverse=True)[1].astype(np.int32)
    return _CELLS[network]
