"""Hands the components that the search left open to HiGHS."""

import contextlib
import math
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.solver.core import Core
from hhsg.solver.engine import Engine
from hhsg.solver.graph import Graph, count_covers, indices, induced
from hhsg.solver.limits import Limits

_TOLERANCE = 1e-4  # of HiGHS's bound: well above its own tolerances, and below the gap at which it stops
_POLL = 0.01  # seconds by which HiGHS may outlive the time limit


def search_and_finish(engine: Engine) -> None:
    """The search takes its usual steps or half the time, whichever is less, and HiGHS the rest."""
    left = engine.budget.seconds_left
    engine.improve(1.0, left / 2 if left < math.inf else 0.0)
    finish(engine)


def finish(engine: Engine) -> None:
    """Closes the gap of one component after another, the smallest first, as far as the budget goes."""
    core, limits = engine.core, engine.limits
    if core is None or engine.settled or limits.stopped:
        return
    wanted = np.flatnonzero(core.upper > core.lower)
    parts = sorted(zip(wanted.tolist(), core.members(wanted), strict=True), key=lambda part: len(part[1]))
    number, vertices = indices(core.graph.size), sum(len(members) for _, members in parts)
    with _process(limits) as process:
        for place, (part, members) in enumerate(parts):
            graph = induced(core.graph, members, number)
            if engine.settled or not limits.charge(3 * graph.links):
                break
            # A hard component must leave the larger ones time for their bounds.
            share = max(len(members) / vertices, 1 / min(len(parts) - place, 4))
            vertices -= len(members)
            job = {
                "ptr": graph.ptr[: graph.sensors + 1].astype(np.int32),
                "columns": graph.adj[: graph.links].astype(np.int32) - graph.sensors,
                "start": core.chosen[members[graph.sensors :]],
                "options": {
                    "threads": min(engine.threads, os.cpu_count() or 1),
                    "time_limit": max(limits.budget.seconds_left * share, 0.0),
                },
            }
            for kind, value in _solve(process, job, limits):
                if kind == "bound":
                    core.lower[part] = max(core.lower[part], math.ceil(value - _TOLERANCE))
                else:
                    _adopt_if_better(core, graph, members, value + graph.sensors)
                engine.update()
                if engine.settled:
                    return


def _adopt_if_better(core: Core, graph: Graph, members: Ints, cover: Ints) -> None:
    if len(cover) < np.count_nonzero(core.chosen[members]):
        chosen, count = np.zeros(graph.size, np.bool_), np.zeros(graph.size, np.int32)
        chosen[cover] = True
        count_covers(graph, chosen, count)
        if count[: graph.sensors].all():
            core.adopt(members, cover)


def _solve(process: Any, job: dict[str, Any], limits: Limits) -> Iterator[tuple[str, Any]]:
    try:
        pickle.dump(job, process.stdin)
        process.stdin.flush()
        while (news := pickle.load(process.stdout))[0] != "done":
            yield news
    except (EOFError, OSError, pickle.UnpicklingError):
        if not limits.stopped:
            raise ChildProcessError(
                f"HiGHS ended with status {process.wait()}. If it ran out of memory, use the method search."
            ) from None


@contextlib.contextmanager
def _process(limits: Limits) -> Iterator[Any]:
    """HiGHS's process, which is ended on leaving, or as soon as the limits has stopped."""
    script = Path(__file__).with_name("highs_process.py")
    process: Any = subprocess.Popen(
        [sys.executable, "-P", script],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,
    )
    left = threading.Event()

    def end() -> None:
        while not left.wait(_POLL) and not limits.stopped:
            pass
        process.kill()

    ender = threading.Thread(target=end, daemon=True)
    ender.start()
    try:
        yield process
    finally:
        left.set()
        ender.join()
        process.wait()
        process.stdout.close()
        with contextlib.suppress(OSError):
            process.stdin.close()
