import json

import numpy as np
import pytest

from hhsg import InputError, NoCoverError
from sweeps.specs import Config, fingerprints, networks

GREEDY = ("smoke", "method=greedy")
FILE = (*GREEDY, "network=file", "network.path=nodes.csv", "network.radius=1")


@pytest.fixture(autouse=True)
def files(write):
    write(
        {
            "nodes.csv": "id,x,y,price,people\na,0,0,5,1\nb,1,0,7,2\nc,9,0,2,3\n",
            "poles.csv": "x,y,price\n0.5,0,4\n9,1,6\n",
            "built.csv": "x,y\n9,0\n",
            "links.csv": "sensor,gateway,pdr\na,g,0.9\nb,g,0.6\nb,h,1\nc,h,0.95\n",
            "scp41.txt": "2 3\n4 5 6\n2 1 2\n1 3\n",
        }
    )


@pytest.fixture
def problems(load):
    """Each problem of a sweep, rebuilt from what a folder stores of it."""

    def rebuilt(*words):
        found = []
        for config, _ in load(*words).plan:
            row = {name: np.asarray(value).tolist() for name, value in networks.row(config.network).items()}
            again = Config.from_values(json.loads(config.columns()["config"]), row, lambda _: {})
            assert again.id == config.id
            found.append(networks.problem(again.network, networks.build(again.network)))
        return found

    return rebuilt


def test_numbers_are_swept_and_a_neutral_one_is_the_plain_problem(load, problems):
    assert [p.kinds for p in problems(*GREEDY, "problem.redundancy=1,2")] == [(), ("redundancy",)]
    assert load(*GREEDY, "problem.redundancy=1").plan[0][0].id == load(*GREEDY).plan[0][0].id
    assert [p.min_cover for p in problems(*GREEDY, "problem.min_cover=95%,0.95,0.5")] == [0.95, 0.5]
    assert problems(*GREEDY, "problem.capacity=1")[0].kinds == ("capacity",)


def test_random_amounts_follow_the_field_seed_or_their_own(problems):
    words = ("field_seed=0,1", "problem.cost=integers(50,150,1)", "problem.weight=uniform(1, 2)")
    first, second = problems(*GREEDY, *words, "problem.max_sites=3")
    assert (
        first.cost.tolist() == second.cost.tolist() == np.random.default_rng(1).integers(50, 151, 60).tolist()
    )
    assert first.weight.tolist() != second.weight.tolist()
    assert 1 <= first.weight.min() < first.weight.max() < 2


def test_a_files_columns_candidates_and_existing_sites(problems):
    words = (
        "network.candidates=poles.csv",
        "network.existing=built.csv",
        "problem={cost:price,weight:people}",
    )
    (problem,) = problems(*FILE, *words, "problem.max_cost=9")
    assert (problem.cost.tolist(), problem.weight.tolist()) == ([4, 6], [1, 2, 3])
    assert (problem.network.candidates.tolist(), problem.network.n_existing) == ([[0.5, 0], [9, 1]], 1)


def test_an_edited_column_outdates_only_the_rows_that_use_it(load, write):
    def prints():
        configs = load(*FILE, "problem.cost=1,people,price").plan
        return [fingerprints(config.values(), config.network.source) for config, _ in configs]

    before = prints()
    write({"nodes.csv": "id,x,y,price,people\na,0,0,6,1\nb,1,0,7,2\nc,9,0,2,3\n"})
    now = {key: value for each in prints() for key, value in each.items()}
    assert [any(now[key] != value for key, value in each.items()) for each in before] == [False, False, True]


def test_an_instance_brings_its_own_costs(problems):
    own, unit = problems(*GREEDY, "network=file", "network.path=scp41.txt", "problem.cost=null,1")
    assert (own.objective, own.cost.tolist(), unit.objective) == ("cost", [4, 5, 6], "sites")
    assert own.network.matrix.toarray().tolist() == [[1, 1, 0], [0, 0, 1]]


def test_a_link_rule_is_an_axis(problems):
    words = (
        "network.links=links.csv",
        "network.link_rule=pdr>=0.5,pdr>=0.9",
        "network.link_columns=sensor,gateway",
    )
    assert [p.network.matrix.nnz for p in problems(*GREEDY, "network=file", *words)] == [4, 3]


@pytest.mark.parametrize(
    ("words", "error", "message"),
    [
        (["smoke", "problem.redundancy=2"], InputError, "method ff cannot take redundancy"),
        (
            [*FILE, "method=ga", "network.candidates=poles.csv"],
            InputError,
            "method ga cannot take candidates",
        ),
        ([*GREEDY, "problem.cost=price"], InputError, "names a column, and network uniform has none"),
        ([*FILE, "problem.cost=prise"], InputError, "price"),
        ([*GREEDY, "problem.cost=-1"], InputError, "problem.cost must be"),
        ([*GREEDY, "problem.cost=integers(9,1)"], InputError, "LOW ≤ HIGH"),
        ([*GREEDY, "problem.min_cover=95"], InputError, "problem.min_cover must be"),
        (
            [*FILE, "problem.redundancy=2"],
            NoCoverError,
            "nodes.csv: no plan exists.*problem.allow_uncovered=true",
        ),
    ],
)
def test_a_problem_that_cannot_run_is_refused(load, words, error, message):
    with pytest.raises(error, match=message):
        load(*words)
