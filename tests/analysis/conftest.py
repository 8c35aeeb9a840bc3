"""Rows as a sweep stores them, with results that a test chooses."""

import itertools
import json
import zlib

import numpy as np
import pyarrow as pa
import pytest

from sweeps.store.schema import RUNS

EVOLVING = {"method.population": 50, "method.generations": 200}
OWN = {
    "ga": EVOLVING | {"method.density": 0.5},
    "ga-sparse": EVOLVING | {"method.density": 0.01},
    "hhsg": EVOLVING | {"method.hilbert_order": "auto", "method.sudoku_size": 16, "method.sudoku_order": 1},
}


def make_rows(method, sites, *, nodes=100, radius=40.0, field=0, settings=None, **columns):
    """One configuration's rows: a seed for each entry of `sites`, which is a count or a status."""
    config = {
        "method": method,
        "method.target": f"methods.{method}",
        **OWN.get(method, {}),
        "network": "uniform" if field is not None else "lab.csv",
        "network.nodes": nodes,
        "network.radius": radius,
        "field_seed": field,
        "fitness.alpha": 0.8,
        "fitness.beta": 0.1,
        "fitness.gamma": 0.1,
        "budget.dct": None,
        "budget.time_limit": None,
        "energy.enabled": False,
    } | (settings or {})
    text = json.dumps(config)
    shared = {
        "config": text,
        "config_id": f"{zlib.crc32(text.encode()):08x}",
        "method": method,
        "network": config["network"],
        "network_id": f"{nodes}-{radius}-{field}",
        "nodes": nodes,
        "radius": radius,
        "field_seed": field,
        **{name: config[f"fitness.{name}"] for name in ("alpha", "beta", "gamma")},
    }
    rows = []
    for seed, count in enumerate(sites):
        row = shared | {"seed": seed, "run_id": f"{shared['config_id']}-{seed}"}
        if isinstance(count, str):
            rows.append(row | {"status": count, "error": None if count == "missing" else "ValueError: no"})
            continue
        steps = [count + 4, count + 1, count] if method in OWN else [count]
        row |= {
            "status": "ok",
            "n_sites": count,
            "sites": list(range(count)),
            "fitness": 1 - count / nodes,
            "dct": 1000 * len(steps),
            "seconds": 0.01 * len(steps),
            "curve_generation": [0, 5, 200][: len(steps)],
            "curve_dct": [1000, 2000, 3000][: len(steps)],
            "curve_n_sites": steps,
            "curve_fitness": [1 - step / nodes for step in steps],
        }
        if method == "hhsg":
            for name in ("hilbert_order", "sudoku_size", "sudoku_order"):
                row[name] = 5 if config[f"method.{name}"] == "auto" else config[f"method.{name}"]
        rows.append(row | columns)
    return rows


def make_frame(*configurations):
    return pa.Table.from_pylist(list(itertools.chain(*configurations)), RUNS).to_pandas()


@pytest.fixture(scope="session")
def rows():
    return make_rows


@pytest.fixture(scope="session")
def frame():
    return make_frame


@pytest.fixture(scope="session")
def paper():
    """The paper's grid, with made-up results."""
    rng = np.random.default_rng(0)
    excess = {"ff": 1.6, "hl": 1.6, "hd": 1.7, "do": 1.2, "ga": 2.2, "hhsg": 1.4}
    return make_frame(
        *(
            make_rows(
                method,
                (round(optimum * ratio) + rng.integers(0, 3, 16)).tolist(),
                nodes=nodes,
                radius=radius,
                optimum=optimum,
                lower_bound=optimum,
            )
            for nodes, radius, optimum in [(100, 40.0, 11), (200, 30.0, 18), (300, 25.0, 25), (400, 20.0, 39)]
            for method, ratio in excess.items()
        )
    )
