"""Solves 0/1 programs with HiGHS, in a process of its own: jobs come on standard input, news goes out.

On a large model HiGHS can go for minutes without a look at its clock or its callbacks. A process can be ended
at any moment. This file is run as a script, and imports nothing of hhsg so that it starts quickly.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

News = tuple[str, Any]

# Taken off each bound: well above HiGHS's own tolerances, and below the gap at which it stops.
_MARGIN, _RELATIVE_MARGIN = 1e-4, 1e-13


def solve(job: dict[str, Any], send: Callable[[News], object], stopped: Callable[[], bool]) -> None:
    """Sends ("ones", columns) and ("bound", value) as they improve. With no solution the bound is infinite.

    The job is to minimise `cost @ x` with `rows @ x >= least`. `rows` are (starts, columns, values).
    """
    import highspy

    bound, status = 0.0, highspy.HighsModelStatus

    def send_ones(values: Any) -> None:
        send(("ones", np.flatnonzero(np.asarray(values) > 0.5)))

    def send_bound(value: float) -> None:
        nonlocal bound
        if bound < value < np.inf:
            bound = value
            send(("bound", value * (1 - _RELATIVE_MARGIN) - _MARGIN))

    def check(event: Any) -> None:
        send_bound(event.data_out.mip_dual_bound)
        if stopped():
            event.interrupt()

    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "mip_rel_gap": 0.0} | job["options"]).items():
        highs.setOptionValue(name, value)
    (ptr, columns, values), cost, least = job["rows"], job["cost"], job["least"]
    size, none = len(cost), np.empty(0, np.int32)
    highs.addCols(size, cost, np.zeros(size), np.ones(size), 0, none, none, np.empty(0))
    highs.addRows(len(least), least, np.full(len(least), np.inf), len(columns), ptr, columns, values)
    every = np.arange(size, dtype=np.int32)
    highs.changeColsIntegrality(size, every, np.full(size, highspy.HighsVarType.kInteger, np.uint8))
    if "start" in job:
        highs.setSolution(size, every, job["start"].astype(np.float64))
    highs.cbMipImprovingSolution.subscribe(lambda event: send_ones(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(check)
    highs.run()
    if highs.getSolution().value_valid:
        send_ones(highs.getSolution().col_value)
    if highs.getModelStatus() in (status.kOptimal, status.kTimeLimit, status.kSolutionLimit):
        send_bound(highs.getInfo().mip_dual_bound)
    elif highs.getModelStatus() == status.kInfeasible:
        send(("bound", np.inf))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that HiGHS prints may pass for news
    jobs: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()

    def send(news: News | None) -> None:
        pickle.dump(news, out)
        out.flush()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent is gone

    threading.Thread(target=listen, daemon=True).start()
    while True:
        solve(jobs.get(), send, lambda: False)
        send(None)


if __name__ == "__main__":
    main()
