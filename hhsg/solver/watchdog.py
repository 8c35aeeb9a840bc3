"""Keeps the solver within its budget, and stops it on Ctrl-C."""

import threading
from collections.abc import Callable

import numpy as np

from hhsg.run.budget import Budget
from hhsg.solver import parameters as tuned

_POLL = 0.05  # not every system interrupts a wait for a signal


class Watchdog:
    """A budget as the solver sees it. `halt[0]` is the flag that kernels watch."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.halt = np.zeros(1, np.bool_)
        self.effort_spent = False  # a search took all the steps that it was allowed
        self.interrupted = False  # by Ctrl-C

    @property
    def stopped(self) -> bool:
        return bool(self.halt[0]) or self.budget.exhausted

    def affords(self, lookups: int) -> bool:
        """Whether there is room for a pass that cannot be stopped halfway."""
        budget = self.budget
        in_time = lookups * tuned.SECONDS_PER_LOOKUP < budget.seconds_left
        return in_time and lookups <= budget.dct_left and not self.halt[0]

    def charge(self, lookups: int) -> bool:
        """Spends the look-ups of such a pass, if there is room for it."""
        if affordable := self.affords(lookups):
            self.budget.spend(lookups)
        return affordable

    def run_here(self, work: Callable[[], object]) -> None:
        """Runs `work` whose kernels all return soon, so that a thread would take longer than it does."""
        try:
            work()
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self.halt[0] = True

    def run_in_thread(self, work: Callable[[], object]) -> None:
        """Runs `work` in a thread, and raises `halt` at the time limit or on Ctrl-C.

        Python handles signals between kernels only, and on a large problem a kernel runs for seconds.
        """
        failures: list[BaseException] = []
        done = threading.Event()

        def guarded() -> None:
            try:
                work()
            except BaseException as failure:
                failures.append(failure)
            finally:
                done.set()

        worker = threading.Thread(target=guarded, name="hhsg-solver", daemon=True)
        try:
            try:
                worker.start()
                while (left := self.budget.seconds_left) > 0 and not done.wait(min(left, _POLL)):
                    pass
            except KeyboardInterrupt:
                self.interrupted = True
        finally:
            self.halt[0] = True
        if worker.ident is not None:
            done.wait()
        if failures:
            raise failures[0]


def seconds_of(clock: Budget, reserve: float = 0.0, share: float = 1.0) -> float | None:
    """A time limit for one stage: a `share` of what is left beside `reserve`, and never quite 0."""
    return None if clock.time_limit is None else max((clock.seconds_left - reserve) * share, 1e-9)
