"""Rows as a sweep stores them, with results that a test chooses."""

import itertools
import json
import zlib

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from hhsg.methods import BUILTINS, target_of
from sweeps.store.schema import NETWORKS, RUNS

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
        "method.target": target_of(method) if method in BUILTINS else f"methods.{method}",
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
    """Columns that the schema lacks, such as a user's metric, are added to it."""
    rows = list(itertools.chain(*configurations))
    more = pd.DataFrame([{name: row[name] for name in row.keys() - RUNS.names} for row in rows])
    return pd.concat([pa.Table.from_pylist(rows, RUNS).to_pandas(), more], axis=1)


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


@pytest.fixture(scope="session")
def networks():
    """The stored network of `make_rows`' defaults."""
    x, y = np.random.default_rng(0).uniform(0, 200, (2, 100))
    row = {"network_id": "100-40.0-0", "nodes": 100, "radius": 40.0, "geographic": False, "x": x, "y": y}
    return pa.Table.from_pylist([row | {"sink": [100, 100], "field": [0, 0, 200, 200]}], NETWORKS).to_pandas()


@pytest.fixture
def trials():
    """Forty trials in which sites depend on the mutation rate alone."""
    rng = np.random.default_rng(0)
    weights, rate = rng.dirichlet(np.ones(3), 40), rng.uniform(0, 1, 40)
    table = pd.DataFrame(weights, columns=["alpha", "beta", "gamma"]).assign(
        number=range(40), state="complete"
    )
    table["method.mutation_rate"], table["method.order"] = rate, ["auto", "3"] * 20
    table["value_sites"], table["value_lifetime"] = 20 + 10 * rate, 100 * weights[:, 2]
    table.loc[[5, 6], ["state", "value_sites", "value_lifetime"]] = [
        ["pruned", np.nan, np.nan],
        ["failed", np.nan, np.nan],
    ]
    return table.assign(value=table["value_sites"], runs=4, pareto=table["number"].isin([3, 11]))


@pytest.fixture
def held_out():
    """The runs and the summary of a study whose tuned settings save 1, 2 and 3 sites on three fields."""
    sides = {
        "default_configs": [make_rows("hhsg", [20, 22], field=f) for f in range(3)],
        "tuned_configs": [
            make_rows("hhsg", [19 - f, 21 - f], field=f, settings={"fitness.alpha": 1.0}) for f in range(3)
        ],
    }
    result = {"default": 21, "tuned": 19, "difference": -2, "ci_low": None, "ci_high": None, "p_value": 0.25}
    result |= {"objective": "sites", "verdict": "Tuning did not help.", "fields": 3, "seeds": 2}
    result |= {side: [rows[0]["config_id"] for rows in configs] for side, configs in sides.items()}
    summary = {
        "objectives": ["sites"],
        "best": {"alpha": 1.0},
        "best_trial": 3,
        "rule": "lowest",
        "holdout": result,
    }
    return make_frame(*sides["default_configs"], *sides["tuned_configs"]), summary
