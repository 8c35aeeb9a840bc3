"""Rows of problems other than the fewest sites, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sweeps
from hhsg import InputError
from hhsg.base.values import COVERS_SHORT
from sweeps.config import grid

X, PRICE = np.array([0, 4, 8, 12, 16, 20, 24]), np.array([1, 9, 2, 1.5, 9, 1, 3])
PLANS = [list(plan) for size in range(1, 8) for plan in itertools.combinations(range(7), size)]
COVERED = [int((abs(X[:, None] - X[plan]) <= 5).any(axis=1).sum()) for plan in PLANS]
CHEAPEST = min(PRICE[plan].sum() for plan, count in zip(PLANS, COVERED, strict=True) if count == 7)
WIDEST = max(count for plan, count in zip(PLANS, COVERED, strict=True) if len(plan) <= 2)


@pytest.mark.parametrize(
    ("key", "objective", "best"),
    [("cost=price", "cost", CHEAPEST), ("max_sites=2", "covered", WIDEST), ("capacity=2", "sites", 4)],
)
def test_a_row_has_its_value_and_a_bound_on_the_right_side(cli, rows, tmp_path, key, objective, best):
    file = tmp_path / "poles.csv"
    file.write_text("x,y,price\n" + "".join(f"{x},0,{price}\n" for x, price in zip(X, PRICE, strict=True)))
    words = (
        "sweep",
        "smoke",
        "executor=inline",
        "network=file",
        "network.path=poles.csv",
        "network.radius=5",
    )
    cli(*words, "method=greedy", "seed=0", "--out", "out")
    cli(*words, f"problem.{key}", "method=greedy,exact", "seed=0", "--out", "out")
    plain, greedy, exact = sweeps.load("out").runs.itertuples()
    assert (plain.objective, plain.bound, plain.optimum) == ("sites", 3, 3)
    assert greedy.objective == exact.objective == objective
    assert exact.value == exact.curve_value[-1] == greedy.bound == greedy.optimal_value == best
    assert np.isnan(exact.optimum) == (objective != "sites")
    if key.startswith("capacity"):
        assert set(exact.assignment) == set(exact.sites) and np.bincount(exact.assignment).max() == 2
    else:
        assert exact.assignment is None
    file.unlink()
    for run_id in rows().run_id:
        assert "It matches" in cli("rerun", "out", run_id).out


def sweep_of(cli, *words, out="out"):
    cli("sweep", "smoke", "executor=inline", "method=greedy,exact", "seed=0", *words, "--out", out)
    return sweeps.load(out).runs


def test_types_are_stored_with_the_network(cli, tmp_path):
    (tmp_path / "poles.csv").write_text("x,y,fixed\n" + "".join(f"{x},0,{int(x == 0)}\n" for x in X))
    types = tmp_path / "types.csv"
    words = ("network=file", "network.path=poles.csv", "network.types=types.csv", "problem.required=fixed")

    types.write_text("name,radius,cost\nbox,1,2\nmast,12,20\n")
    assert sweep_of(cli, *words).value.tolist() == [14, 14]
    types.write_text("name,radius,cost\nbox,1,2\nmast,12,3\n")
    runs = sweep_of(cli, *words)
    assert len(runs) == 2 and runs.value.min() == runs.bound.max() == 5  # the older rows went stale

    types.unlink()
    cli("sweep", "--from", "out", "seed=1", "executor=inline")
    assert sweeps.load("out").runs.query("method == 'exact'").value.tolist() == [5, 5]
    cli("rerun", "out", "--all")
    cli("report", "out")


@pytest.mark.parametrize("network", ["network={nodes:12,radius:40}", "network={path:poles.csv,radius:5}"])
def test_runs_that_left_out_a_sensor_short_of_a_backup_keep_that_meaning(cli, tmp_path, monkeypatch, network):
    (tmp_path / "poles.csv").write_text("x,y\n0,0\n4,0\n50,0\n")
    words = (network, "problem.redundancy=2", "problem.allow_uncovered=true")
    posed = grid.posed

    def as_released(*arguments):
        spec = posed(*arguments)
        return replace(
            spec, problem={key: value for key, value in spec.problem.items() if key != COVERS_SHORT}
        )

    with monkeypatch.context() as patch:
        patch.setattr(grid, "posed", as_released)
        before = sweep_of(cli, *words)
    cli("rerun", "out", "--all")
    for file in (tmp_path / "out/facts").glob("*.parquet"):  # as that release's bounds are marked
        facts = pd.read_parquet(file)
        facts.assign(revisions=facts.revisions.str.replace('"bound": 2', '"bound": 1')).to_parquet(file)
    assert "older formula" in cli("status", "out").err

    fresh = sweep_of(cli, *words, out="fresh")
    assert fresh.value.min() > before.value.min()
    with pytest.raises(InputError, match="short of a backup"):
        sweeps.load("out", "fresh")
    assert sorted(sweep_of(cli, *words).run_id) == sorted(fresh.run_id)
    assert not cli("status", "out").err
