"""Asks HiGHS whether a problem of any kind has a plan below a cutoff."""

import math
from typing import Any

import numpy as np

from hhsg.solver import parameters as tuned
from hhsg.solver.bounds.program import formulate, plan_of
from hhsg.solver.exact.highs import Session
from hhsg.solver.instance import Instance, Plan


def solve_below(
    instance: Instance,
    cutoff: float,
    resolution: float | None,
    session: Session,
    seconds: float,
    nodes: int | None,
) -> tuple[Plan | None, float]:
    """The best such plan found, unchecked, and a bound of at most `cutoff`.

    `resolution` is the gap that counts as closed, or None where all values are whole numbers.
    """
    program = formulate(instance, np.zeros(instance.graph.size, np.int32), assigning=True)
    if not len(program.cost):  # sensors, and no site is left for them
        return None, cutoff
    rows, scale = program.matrix.tocsr(), tuned.RESOLUTION / resolution if resolution else 1.0
    options: dict[str, Any] = {} if nodes is None else {"mip_max_nodes": nodes}
    options["mip_abs_gap"] = tuned.WHOLE_GAP if resolution is None else 0.0
    options["objective_bound"] = float(cutoff * scale)
    job = {
        "rows": (rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data),
        "cost": program.cost * scale,
        "least": program.least,
        "options": options,
    }
    ones, bound = None, -math.inf
    for kind, value in session.solve(job, seconds, rows.nnz <= tuned.TINY_ENTRIES):
        if kind == "bound":
            bound = max(bound, value / scale)
        elif program.cost[value].sum() <= cutoff:
            ones = value
    return None if ones is None else plan_of(instance, program, ones), min(bound, cutoff)
