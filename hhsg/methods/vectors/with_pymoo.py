"""Runs pymoo's BRKGA. Import it through `libraries.adapter`, which says if pymoo is missing."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize

from hhsg.base.arrays import Floats
from hhsg.methods.vectors.objective import Objective


def optimise(settings: dict[str, Any], rng: np.random.Generator, objective: Objective) -> None:
    """Ends only by an exception, such as the objective's `BudgetSpentError`."""
    minimize(_Keys(objective), BRKGA(**settings), NoTermination(), seed=int(rng.integers(2**32)))


class _Keys(Problem):
    def __init__(self, objective: Objective) -> None:
        super().__init__(n_var=objective.size, xl=0.0, xu=1.0)
        self._objective = objective

    def _evaluate(self, population: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = np.array([self._objective(keys) for keys in population])
