"""Solves set covers with HiGHS, in a process of its own: jobs come on standard input, news goes out.

On a large model HiGHS can go for minutes without a look at its clock or its callbacks. A process can be ended
at any moment. This file is run as a script, and imports nothing of hhsg so that it starts quickly.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any, BinaryIO

import numpy as np


def solve(job: dict[str, Any], out: BinaryIO) -> None:
    """Sends ("cover", columns) and ("bound", value) as they improve, and then ("done", None)."""
    import highspy

    bound = 0.0

    def send(kind: str, value: Any) -> None:
        pickle.dump((kind, value), out)
        out.flush()

    def send_cover(values: Any) -> None:
        send("cover", np.flatnonzero(np.asarray(values) > 0.5))

    def send_bound(value: float) -> None:
        nonlocal bound
        if bound < value < np.inf:
            send("bound", bound := value)

    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.99}  # the optimum is a whole number
    for name, value in (options | job["options"]).items():
        highs.setOptionValue(name, value)
    ptr, columns, start = job["ptr"], job["columns"], job["start"]
    rows, ones = len(ptr) - 1, np.ones(len(start))
    highs.addCols(
        len(ones), ones, 0 * ones, ones, 0, np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)
    )
    highs.addRows(
        rows, np.ones(rows), np.full(rows, np.inf), len(columns), ptr, columns, np.ones(len(columns))
    )
    every = np.arange(len(ones), dtype=np.int32)
    highs.changeColsIntegrality(len(ones), every, np.full(len(ones), highspy.HighsVarType.kInteger, np.uint8))
    highs.setSolution(len(ones), every, start.astype(np.float64))
    highs.cbMipImprovingSolution.subscribe(lambda event: send_cover(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: send_bound(event.data_out.mip_dual_bound))
    highs.run()
    if highs.getSolution().value_valid:
        send_cover(highs.getSolution().col_value)
    if highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        send_bound(highs.getInfo().mip_dual_bound)
    send("done", None)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that HiGHS prints may pass for news
    jobs: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent is gone

    threading.Thread(target=listen, daemon=True).start()
    while True:
        solve(jobs.get(), out)


if __name__ == "__main__":
    main()
