"""A user's operators and fitness within one run: each answer is checked before it is used."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools
from hhsg.base.errors import InputError
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.run.fitness import UserFitness
from hhsg.run.user_function import call, is_compiled, name_of


class UserOperators:
    """`role in operators` says whether the user gave a function for that setting."""

    def __init__(
        self,
        network: Network,
        rng: np.random.Generator,
        budget: Budget,
        functions: Mapping[str, Callable[..., Any]],
        fitness: UserFitness | None,
    ) -> None:
        self._network, self._rng, self._budget, self._fitness = network, rng, budget, fitness
        self._functions = {**functions, **({"fitness": fitness.function} if fitness else {})}
        self._uncompiled = {role for role, function in self._functions.items() if is_compiled(function)}

    def __contains__(self, role: str) -> bool:
        return role in self._functions

    def __bool__(self) -> bool:
        return bool(self._functions)

    def apply(self, role: str, *chromosomes: Bools) -> Bools:
        """The chromosome that this operator makes. It gets copies, so it may change them."""
        copies = (bits.copy() for bits in chromosomes)
        answer = self._timed(role, call, self._functions[role], self._network, *copies, self._rng)
        nodes = self._network.nodes
        if (bits := _as_bits(answer, nodes)) is None:
            found = f"{answer.dtype} values of shape {answer.shape}" if hasattr(answer, "shape") else None
            raise self.refusal(
                role,
                f"must return {nodes} booleans, or distinct site numbers from 0 to {nodes - 1}. "
                f"It returned {found or repr(answer):.60}.",
            )
        return bits

    def score(self, bits: Bools) -> float:
        """The user's fitness of a cover."""
        assert self._fitness
        return float(self._timed("fitness", self._fitness, self._network, np.flatnonzero(bits)))

    def refusal(self, role: str, words: str) -> InputError:
        """An error that names the function."""
        return InputError(f"the {role} {name_of(self._functions[role])} {words}")

    def _timed(self, role: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """numba compiles a function at its first call, which is therefore off the run's clock."""
        if role not in self._uncompiled:
            return function(*arguments)
        self._uncompiled.remove(role)
        with self._budget.off_clock():
            return function(*arguments)


def _as_bits(answer: Any, nodes: int) -> Bools | None:
    """From one true, false, 1 or 0 per node, or from site numbers. None for anything else."""
    try:
        values = answer if isinstance(answer, np.ndarray) else np.array(list(answer))
    except (TypeError, ValueError):
        return None
    if values.shape == (nodes,) and (values.dtype == np.bool_ or np.isin(values, (0, 1)).all()):
        return values.astype(np.bool_)
    bits = np.zeros(nodes, np.bool_)
    if values.ndim == 1 and values.dtype.kind in "iu":
        bits[values[(values >= 0) & (values < nodes)]] = True
    return bits if bits.sum() == values.size else None
