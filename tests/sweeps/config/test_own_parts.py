import numpy as np
import pytest

import hhsg
from hhsg import InputError
from sweeps import user_code
from sweeps.config.groups.networks import with_field_seed
from sweeps.specs import Config, MetricSpec, fingerprints, networks

PARTS = """
import hhsg, numpy

def unseeded(rng):
    return line(numpy.random.default_rng())

def count(network, sites, *, scale: float = 1):
    return scale * len(sites)

def line(rng, *, nodes: int = 5):
    return hhsg.Network(rng.uniform(0, 9, (nodes, 2)), 3, field=(0, 0, 10, 10))

def points(rng):
    return rng.random((5, 2))

def cross(network, mother, father, rng):
    return mother | father

def swapped(sites, network): ...
def short(network): ...
"""
FF = ("smoke", "method=ff")


@pytest.fixture(autouse=True)
def parts(write):
    write(
        {
            "mine/parts.py": PARTS,
            "mine/metric/count.yaml": "_target_: parts.count\nbetter: lower\nunit: sites\nscale: 2",
            "mine/fitness/count.yaml": "_target_: parts.count",
            "mine/network/line.yaml": "_target_: parts.line",
        }
    )


def test_a_metric_is_no_part_of_a_run_and_each_swept_value_is_a_column(load):
    plan, _, (metric,) = load(*FF, "metrics=[count]")
    assert plan[0][0].id == load(*FF).plan[0][0].id
    again = MetricSpec.from_values(metric.values(), lambda _: metric.function.code)
    assert (again.id, again.name, again.better, again.unit) == (metric.id, "count", "lower", "sites")
    assert user_code.function(again.function)(None, [1, 2, 3]) == 6
    swept = load(*FF, "metrics=[count]", "metric.scale=1,3").metrics
    assert [(m.name, m.function.settings) for m in swept] == [
        ("count_scale_1", {"scale": 1}),
        ("count_scale_3", {"scale": 3}),
    ]


def test_a_fitness_has_settings_that_can_be_swept(load):
    configs = [config for config, _ in load(*FF, "fitness=default,count", "fitness.scale=-1,-2").plan]
    assert [config.columns()["alpha"] for config in configs] == [0.8, None, None]
    again = Config.from_values(configs[2].values(), None, lambda _: configs[2].conditions.own_fitness.code)
    assert again.id == configs[2].id
    assert user_code.fitness(again.conditions)(hhsg.fields.grid(4, 1), np.arange(2)) == -4


def test_an_operator_is_hashed_and_carried(load, write):
    def config(word="parts.cross"):
        return load("smoke", "method=ga", f"method.crossover={word}").plan[0][0]

    before = config()
    write({"mine/parts.py": PARTS.replace("|", "&")})
    assert config().id != before.id
    assert fingerprints(config().values()) != fingerprints(before.values())
    again = Config.from_values(before.values(), None, {s.version: s.code for s in before.code_specs()}.get)
    assert (again.id, user_code.arguments(again.method)["crossover"](None, 1, 2, None)) == (before.id, 3)
    for word, message in [
        ("parts.short", "mother, father"),
        ("parts.cros", "'cross'"),
        ("onepoint", "one-point"),
    ]:
        with pytest.raises(InputError, match=message):
            config(word)


def test_a_generator_is_seeded_by_field_seed(load):
    first, second = (
        config for config, _ in load(*FF, "network=line", "network.nodes=7", "field_seed=1,2").plan
    )
    built = networks.build(first.network)
    assert np.array_equal(built.positions, np.random.default_rng(1).uniform(0, 9, (7, 2)))
    assert (built.field, first.columns()["nodes"], first.columns()["radius"]) == ((0, 0, 10, 10), 7, 3)
    moved = with_field_seed(first.network, 2)
    assert moved.id == second.network.id
    assert np.array_equal(moved.stored["x"], second.network.stored["x"])
    assert Config.from_values(first.values(), first.network.stored, lambda _: {}).id == first.id


@pytest.mark.parametrize(
    ("group", "text", "message"),
    [
        ("metric", "_target_: parts.count", "better: lower"),
        ("metric", "_target_: parts.count\nbetter: less", "lower"),
        ("metric", "_target_: parts.cont\nbetter: lower", "Did you mean 'count'"),
        ("metric", "_target_: prats.count\nbetter: lower", "Did you mean 'parts.count'"),
        ("metric", "_target_: parts.py.count\nbetter: lower", "Did you mean 'parts.count'"),
        ("fitness", "_target_: parts.short", r"must be a function of \(network, sites"),
        ("fitness", "_target_: parts.swapped", r"must be a function of \(network, sites"),
        ("fitness", "_target_: parts.count\nscael: 2", "Did you mean 'fitness.scale'"),
        ("fitness", "_target_: parts.count\ndepends: [part.py]", "Did you mean 'parts.py'"),
        ("network", "_target_: parts.unseeded", "two networks for one field_seed"),
        ("network", "_target_: parts.points", "Return hhsg.Network"),
        ("network", "_target_: parts.line\nnodes: -1", "raised ValueError for field_seed=0"),
    ],
)
def test_a_broken_part_is_refused_with_the_fix(load, write, group, text, message):
    write({f"mine/{group}/broken.yaml": text})
    with pytest.raises(InputError, match=message):
        load(*FF, f"{group.replace('metric', 'metrics')}=broken")


def test_a_forgotten_config_dir_is_named(load):
    with pytest.raises(InputError, match=r"add --config-dir \S*mine"):
        load(*FF, "network=line", folders=[])


@pytest.fixture
def suite(write):
    write(
        {
            "mine/suite/a.gr": "p ds 2 1\n1 2\n",
            "mine/suite/b.gr": "p ds 3 1\n1 2\n",
            "mine/suite/README.md": "Two graphs.",
            "mine/suite/best.csv": "name,best\na.gr,1\nb,2\nother,5\n",
            "mine/network/suite.yaml": "path: suite\nbest_known: suite/best.csv",
            "mine/experiment/suite.yaml": "grid: {network: file, network.path: suite/*.gr, method: greedy}",
        }
    )


def test_a_suite_is_a_folder_or_a_glob(load, suite):
    def instances(*words):
        return [(c.network.label, c.network.best_known, c.network.id) for c, _ in load(*words).plan]

    a, b = instances("smoke", "method=greedy", "network=suite")
    assert (a[:2], b[:2]) == (("a.gr", 1), ("b.gr", 2))
    assert instances("suite", "network.best_known=mine/suite/best.csv") == [a, b]
    assert instances("suite", "network.path=mine/suite/[a].gr") == [("a.gr", None, a[2])]


@pytest.mark.parametrize(
    ("words", "table", "message"),
    [
        (["network.path=mine/*.gr"], "", "matches no file"),
        (["method=ga"], "name,best\na,1", "method ga"),
        ([], "instance,value\na,1", "needs the columns name and best"),
        ([], "name,best\nz,1", "lists none of the instances"),
        ([], "name,best\na,1,153", "line 2 has 3 values"),
        ([], "name,best\na,1\nb,about 2", "line 3: best must be a plain number"),
        ([], "name;best\na;1\na;2", "listed twice"),
    ],
)
def test_a_bad_suite_is_refused(load, write, suite, words, table, message):
    write({"best.csv": table})
    with pytest.raises(InputError, match=message):
        load("suite", "network.best_known=best.csv", *words)
