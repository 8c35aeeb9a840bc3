import subprocess
import sys

import numpy as np
import pytest

import hhsg
from hhsg import Fitness, InputError, InvalidCoverError, Network, fields

LINE = Network([(0, 0), (10, 0), (20, 0), (50, 0)], 10)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([1], "left 1 of 4 sensors uncovered"),
        ([], "left 4 of 4"),
        ([1, 3, 3], "twice"),
        ([1, -1], "from 0 to 3"),
        ([1, 4], "from 0 to 3"),
        ([1.0, 3.0], "whole numbers"),
        (None, "not site numbers"),
    ],
)
def test_an_invalid_answer_is_never_a_result(answer, message):
    with pytest.raises(InvalidCoverError, match=message):
        hhsg.solve(LINE, lambda network, rng, budget: answer)


@pytest.mark.parametrize("answer", [[3, 1], {1, 3}, np.array([False, True, False, True])])
def test_fitness_worked_by_hand(answer):
    result = hhsg.solve(LINE, lambda network, rng, budget: answer)
    # The sink is at x = 25: 70 m in all directly, against 20 m to the sites and 40 m from them.
    assert result.sites == [1, 3]
    assert result.fitness == pytest.approx(0.8 * (1 - 2 / 4) + 0.1 * 2 / 2 + 0.1 * (1 - 60 / 70))


def test_a_node_on_the_border_shares_the_last_cell():
    network = Network([(19, 19), (20, 20)], 10, field=(0, 0, 20, 20))
    assert hhsg.solve(network, lambda network, rng, budget: [0, 1], fitness=Fitness(0, 1, 0)).fitness == 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "hsg"}, "Did you mean 'hhsg'"),
        ({"method": "hhsg", "hilbert_ordr": 3}, "Did you mean 'hilbert_order'"),
        ({"method": "hhsg", "sudoku_size": 10}, "4 or 9 or 16 or 25 or auto"),
        ({"method": "hhsg", "coding": "hilbrt"}, "Did you mean 'hilbert'"),
        ({"method": "ga", "mutation_rate": 2}, "a number from 0 to 1"),
        ({"method": "ga", "population": True}, "a whole number"),
        ({"method": "ff", "seed": -1}, "seed must be"),
        ({"method": "ff", "time_limit": float("nan")}, "time_limit must be"),
        ({"method": lambda network: []}, r"must take \(network, rng, budget\)"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        hhsg.solve(LINE, **arguments)


def test_fields():
    expected = np.random.default_rng(5).uniform(0, 200, (100, 2))
    assert (fields.uniform(100, 40, field_seed=5).positions == expected).all()
    assert fields.uniform(100, 40).sink.tolist() == [100, 100]
    assert fields.grid(3, 1, side=4).positions.tolist() == [[1, 1], [3, 1], [1, 3]]
    assert fields.clustered(300, 10, clusters=1, spread=0.01).positions.std(axis=0).max() < 3
    wide = fields.clustered(300, 10, spread=2).positions
    assert ((wide > 0) & (wide < 200)).all()


def test_the_library_loads_none_of_the_applications_packages():
    code = (
        "import sys, hhsg; hhsg.solve(hhsg.Network([(0, 0), (1, 1)], 2), 'hhsg');"
        "print(sorted({'ray', 'hydra', 'optuna', 'pandas', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
