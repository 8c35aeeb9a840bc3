"""What a method hands back, before it is checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any

import numpy as np

from hhsg.account import site_numbers
from hhsg.base.arrays import Ints
from hhsg.base.errors import InvalidCoverError
from hhsg.model.network import Network
from hhsg.model.problem import Solution


@dataclass(frozen=True, eq=False)
class Answer:
    """All that a built-in method has to tell. A user's returns the sites alone, or a `Solution`.

    Attributes
    ----------
    sites, assignment
        As in `Solution`.
    bound
        It is proven that no plan has a better value.
    padded
        Whether the budget ended before a first cover did, so that sites were added blindly.
    interrupted
        Whether Ctrl-C ended the method, so that this is its best plan so far.
    resolved
        What it chose for the settings that were left on `auto`.
    """

    sites: Ints
    assignment: Ints | None = None
    bound: float | None = None
    padded: bool = False
    interrupted: bool = False
    resolved: Mapping[str, Any] = field(default_factory=dict)

    @property
    def plan(self) -> Ints | Solution:
        """What a user's method would return."""
        return self.sites if self.assignment is None else Solution(self.sites, self.assignment)


def builtin_method(answer: Callable[..., Answer]) -> Callable[..., Any]:
    """Makes a function return just what a user's method would, so that one of those can build on it.

    The harness calls the function itself, which stays at hand as `answer`.
    """

    @wraps(answer)
    def run(*arguments: Any, **settings: Any) -> Ints | Solution:
        found = answer(*arguments, **settings)
        if found.interrupted:
            raise KeyboardInterrupt
        return found.plan

    run.answer = answer  # type: ignore[attr-defined]
    return run


def answer_of(returned: Any, network: Network, method: str) -> Answer:
    """Whatever `method` returned, with its sites ascending and its assignment as sensors × copies."""
    if isinstance(returned, Solution):
        returned = Answer(returned.sites, returned.assignment)
    elif not isinstance(returned, Answer):
        returned = Answer(returned)

    sites = _distinct_sites(returned.sites, network.n_candidates, method)
    if returned.assignment is None:
        return replace(returned, sites=sites)
    return replace(returned, sites=sites, assignment=_by_copies(returned.assignment, network.nodes, method))


def _distinct_sites(given: Any, candidates: int, method: str) -> Ints:
    try:
        listed = given if isinstance(given, np.ndarray) else np.asarray(list(given))
    except (TypeError, ValueError):
        raise InvalidCoverError(f"method {method} returned {given!r:.60}, not site numbers.") from None
    try:
        sites = site_numbers(listed, candidates)
    except ValueError as wanted:
        raise InvalidCoverError(f"method {method} must return {wanted}.") from None

    distinct = np.unique(sites)
    if len(distinct) < len(sites):
        raise InvalidCoverError(f"method {method} named a site twice.")
    return distinct


def _by_copies(assignment: Any, nodes: int, method: str) -> Ints:
    given = np.asarray(assignment)
    if given.dtype.kind not in "iu" or given.ndim not in (1, 2) or len(given) != nodes:
        raise InvalidCoverError(
            f"method {method} must assign each of the {nodes} sensors a site's number, or -1."
        )
    return given.reshape(nodes, -1)
