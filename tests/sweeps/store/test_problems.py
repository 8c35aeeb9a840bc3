"""Rows of problems other than the fewest sites, against brute force."""

import itertools

import numpy as np
import pytest

import sweeps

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
