"""How good a plan for a problem can be."""

from hhsg.methods import lookup
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness
from hhsg.run.harness import run_method

REVISION = 1  # raise it when a bound is corrected or tightened: result folders then find theirs again


def bracket(problem: Network | Problem) -> tuple[float, float]:
    """A proven bound, and the value of the best plan known. They are equal when the optimum is proven.

    It is one run of `search` with no time limit, so the answer depends on the problem alone.

    Parameters
    ----------
    problem
        A `Problem`, or a `Network` to cover with the fewest sites.

    Raises
    ------
    NoCoverError
        If no plan is found.
    """
    result = run_method(problem, lookup("search"), {}, 0, Budget(), Fitness())
    if result.interrupted:  # half a run must not pass for this problem's bracket
        raise KeyboardInterrupt
    return result.bound, result.value
