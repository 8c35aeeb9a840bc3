"""Solves one covering problem with another tool, on one thread. `solver_kinds.py` runs this.

PYTHON benchmarks/solver_peers.py cft|cp-sat|highs|spopt PROBLEM.npz SECONDS

It imports nothing of hhsg, so PYTHON can be any that has the tools: pip install pycft ortools highspy spopt.
The last line of its output is JSON. The clock starts once the tool's model is built.
"""

import json
import sys
import time
from typing import Any

import numpy as np
from scipy import sparse

Answer = dict[str, Any]


def textbook(given: Any, links: Any) -> tuple[Any, Any, Any, Any]:
    """(cost, rows, least, lower) over 0/1 columns: sites, covered sensors, and links under capacities."""
    (sensors, sites), pairs = links.shape, links.tocoo()
    needs, cover = sparse.diags_array(-given["need"].astype(float)), links.astype(float)
    limits = [-given["max_cost"], -given["max_sites"], given["min_weight"]]
    blocks = [
        [cover, needs],
        [sparse.csr_array(-np.vstack([given["cost"], np.ones(sites)])), None],
        [None, sparse.csr_array(given["weight"][None])],
    ]
    least = [np.zeros(sensors), limits]
    if len(given["capacity"]):
        each, ones = np.arange(links.nnz), np.ones(links.nnz)
        by_sensor = sparse.csr_array((ones, (pairs.row, each)), (sensors, links.nnz))
        by_site = sparse.csr_array((ones, (pairs.col, each)), (sites, links.nnz))
        blocks = [[None, needs, by_sensor], *([*row, None] for row in blocks[1:])]
        blocks.append([sparse.diags_array(given["capacity"]), None, -by_site * given["load"][pairs.row]])
        blocks.append([by_site.T, None, -sparse.eye_array(links.nnz)])
        least.append(np.zeros(sites + links.nnz))
    of_places, lowest = place_rows(given, sites)
    blocks.append([of_places, *[None] * (len(blocks[0]) - 1)])
    least.append(lowest)
    rows, bounds = sparse.block_array(blocks, format="csr"), np.concatenate(least)
    cost, lower = np.zeros(rows.shape[1]), np.zeros(rows.shape[1])
    if given["objective"] == "covered":
        cost[sites : sites + sensors] = -given["weight"]
    else:
        cost[:sites] = given["cost"]
    lower[sites : sites + sensors] = not given["partial"]
    return cost, rows[np.isfinite(bounds)], bounds[np.isfinite(bounds)], lower


def place_rows(given: Any, sites: int) -> tuple[Any, Any]:
    """(rows, least): at most one site at a place, none at a forbidden one, and one at a required one."""
    types = int(given["types"])
    each = np.arange(sites)
    sums = sparse.csr_array((np.ones(sites), (each // types, each)))
    required, forbidden = given["required"][::types], given["forbidden"][::types]
    capped = forbidden | (types > 1)
    rows = sparse.vstack([-sums[np.flatnonzero(capped)], sums[np.flatnonzero(required)]])
    return rows, np.append(forbidden[capped] - 1.0, np.ones(required.sum()))


def highs(given: Any, links: Any, seconds: float) -> Answer:
    import highspy

    cost, rows, least, lower = textbook(given, links)
    solver, size, none = highspy.Highs(), len(cost), np.empty(0, np.int32)
    for name, value in {
        "output_flag": False,
        "threads": 1,
        "time_limit": seconds,
        "mip_rel_gap": 0.0,
    }.items():
        solver.setOptionValue(name, value)
    solver.addCols(size, cost, lower, np.ones(size), 0, none, none, np.empty(0))
    solver.addRows(len(least), least, least + np.inf, rows.nnz, rows.indptr, rows.indices, rows.data)
    solver.changeColsIntegrality(size, np.arange(size, dtype=np.int32), np.ones(size, np.uint8))
    start = time.perf_counter()
    solver.run()
    solution = solver.getSolution()
    proven = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    answer = _answer(solution.col_value if solution.value_valid else None, start, proven)
    bound = abs(solver.getInfo().mip_dual_bound)  # what is covered counts as a negative cost
    return answer | {"bound": bound if 0 < bound < np.inf else None}


def cp_sat(given: Any, links: Any, seconds: float) -> Answer:
    from ortools.sat.python import cp_model

    cost, rows, least, lower = textbook(given, links)
    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    columns = [model.new_int_var(int(low), 1, "") for low in lower]
    for first, last, bound in zip(rows.indptr, rows.indptr[1:], np.ceil(least - 1e-9), strict=False):
        terms = [columns[j] for j in rows.indices[first:last]]
        model.add(total(terms, rows.data[first:last].astype(int).tolist()) >= int(bound))
    model.minimize(total(columns, cost.astype(int).tolist()))
    solver, start = cp_model.CpSolver(), time.perf_counter()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return _answer([solver.value(c) for c in columns] if found else None, start, status == cp_model.OPTIMAL)


def cft(given: Any, links: Any, seconds: float) -> Answer:
    """CFT tells only when it ended, so `seconds` is that of the shortest run, by halves, that is as good."""
    from pycft import SetCoverSolver

    columns, best = links.tocsc(), {"cost": np.inf}
    while seconds > 0.002:
        solver = SetCoverSolver()
        for first, last, cost in zip(columns.indptr, columns.indptr[1:], given["cost"], strict=False):
            solver.add_set(columns.indices[first:last].tolist(), cost=cost)
        start = time.perf_counter()
        solver.solve(time_limit=seconds, verbose=0)
        taken = time.perf_counter() - start
        if solver.get_cost() > best["cost"]:
            break
        chosen = np.isin(np.arange(links.shape[1]), solver.get_solution())
        best = _answer(chosen, start, False) | {"cost": solver.get_cost(), "seconds": taken}
        if not given["timed"]:
            break
        seconds = min(seconds, taken) / 2
    return best


def spopt(given: Any, links: Any, seconds: float) -> Answer:
    import pulp
    from spopt.locate import LSCP, MCLP

    far = 1 - links.astype(np.int8).toarray()
    if given["objective"] == "covered":
        model = MCLP.from_cost_matrix(far, given["weight"], 0.5, int(given["max_sites"]))
    else:
        model = LSCP.from_cost_matrix(far, 0.5)
    start = time.perf_counter()
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=seconds, threads=1, gapRel=0))
    found = model.problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    values = [site.value() or 0 for site in model.fac_vars] if found else None
    return _answer(values, start, model.problem.sol_status == pulp.LpSolutionOptimal)


def _answer(values: Any, start: float, proven: bool) -> Answer:
    ones = None if values is None else np.flatnonzero(np.asarray(values) > 0.5).tolist()
    return {"ones": ones, "seconds": time.perf_counter() - start, "proven": bool(proven)}


if __name__ == "__main__":
    name, path, limit = sys.argv[1:]
    arrays = dict(np.load(path))
    matrix = sparse.csr_array(
        (np.ones(len(arrays["sites"])), arrays["sites"], arrays["ptr"]), tuple(arrays["shape"])
    )
    peer = {"cft": cft, "cp-sat": cp_sat, "highs": highs, "spopt": spopt}[name]
    print(json.dumps(peer(arrays, matrix, float(limit))))
