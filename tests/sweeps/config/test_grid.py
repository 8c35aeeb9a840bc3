import pytest

from hhsg import InputError
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment


def plan(name, *overrides, folders=()):
    return load_experiment(name, overrides, Catalog(folders))[0]


def ids(*words):
    return {config.run_id(seed) for config, seeds in plan(*words) for seed in seeds}


def values(key, *words, **options):
    return [config.values().get(key) for config, _ in plan(*words, **options)]


@pytest.mark.parametrize(
    ("name", "runs"),
    [
        ("paper", 384),
        ("paper-search", 512),
        ("stability", 128),
        ("hilbert-sudoku", 4 * 8 * 3 * 16),
        ("ablation", 4 * 3 * 16 * 16),
        ("all", 4 * 11 * 16 * 4),
        ("lifetime", 4 * 10 * 3 * 16),
        ("smoke", 12),
    ],
)
def test_shipped_experiments(name, runs):
    assert len(ids(name)) == runs


def test_make_run_keeps_the_papers_rows():
    assert ids("paper") < ids("paper-search")


def test_a_setting_multiplies_only_the_methods_that_have_it():
    words = ("paper", "network=paper100", "method=ff,hhsg", "method.hilbert_order=3,4,5")
    assert values("method.hilbert_order", *words) == [None, 3, 4, 5]
    assert values("field_seed", "smoke", "method=ff", "network=grid,uniform", "field_seed=1,2") == [
        None,
        1,
        2,
    ]


def test_nodes_and_radius_cross_or_pair():
    crossed = plan("smoke", "method=ff", "network.nodes=10,20", "network.radius=5,6")
    paired = plan("smoke", "method=ff", "network={nodes:10,radius:5},{nodes:20,radius:6}")
    assert len(crossed) == 4
    assert [(c.network.values["nodes"], c.network.values["radius"]) for c, _ in paired] == [(10, 5), (20, 6)]


def test_hydras_sweep_syntax():
    base = ("smoke", "method=ff")
    assert values("fitness.alpha", *base, "fitness.alpha=range(0.7,1.0,0.1)") == [0.7, 0.8, 0.9]
    assert values("fitness.beta", *base, "+fitness.beta=choice(0.2,0.4)") == [0.2, 0.4]
    assert values("method", "smoke", "method=glob(ga*)") == ["ga", "ga-sparse"]
    assert values("method.generations", "smoke", "method=ga", "~method.generations") == [200]


def test_run_ids_follow_what_decides_a_result_and_nothing_else():
    usual = ids("paper", "network=paper100", "method=ga,hhsg")
    assert usual == ids(
        "paper",
        "method=hhsg,ga,ga",
        "network={nodes:100,radius:40.0}",
        "executor=inline",
        "method.population=50",
    )
    for change in (
        "fitness.alpha=0.7",
        "field_seed=1",
        "method.elites=2",
        "budget.dct=99",
        "energy.battery=1",
    ):
        assert not usual & ids("paper", "network=paper100", "method=ga,hhsg", change)


def test_a_users_experiment_can_be_a_union_and_inherit(tmp_path):
    for group in ("experiment", "method"):
        (tmp_path / group).mkdir()
    (tmp_path / "method/small.yaml").write_text(
        "defaults: [ga]\npopulation: 8\ngenerations: ${.population}\n"
    )
    (tmp_path / "experiment/mine.yaml").write_text(
        "grid: {seed: range(2)}\ngrids:\n- {method: small}\n- {method: ff}\n- {method: ff, seed: [1, 2]}\n"
    )
    (small, two), (_, three) = plan("mine", folders=[tmp_path])
    assert (small.method.label, small.method.settings["generations"], two) == ("small", 8, (0, 1))
    assert three == (0, 1, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["papr"], "Did you mean 'paper'"),
        (["paper", "method=hsg"], "Did you mean 'hhsg'"),
        (["paper", "method.hilbert_ordr=3"], "Did you mean 'method.hilbert_order'"),
        (["paper", "hilbert_order=3"], "Did you mean 'method.hilbert_order'"),
        (["paper", "seeds=3"], "Did you mean 'seed'"),
        (["paper", "executor.wokers=3"], "Did you mean 'executor.workers'"),
        (["paper", "method=ff", "method.population=3"], "no method here has this setting"),
        (["paper", "network.radius=-1"], "network.radius must be a number above 0"),
        (["paper", "network.nodes=0"], "network.nodes must be"),
        (["paper", "method.sudoku_size=10"], "4 or 9 or 16 or 25"),
        (["paper", "seed=1.5"], "seed must be a whole number"),
        (["paper", "seed=range(0)"], "seed has no values"),
        (["paper", "seed=range(1"], "cannot read seed"),
        (["paper", "fitness.alpha=interval(0,1)"], "for a study"),
        (["paper", "fitness={alpha:0,beta:0,gamma:0}"], "cannot all be 0"),
        (["paper", "executor.workers=1,2"], "one value each"),
        (["paper", "network=file"], "network.path has no default"),
        (["paper", "network.path=x.csv"], "add network=file"),
        (["paper", "seed=range(1000000000000)"], "24,000,000,000,000 runs"),
    ],
)
def test_bad_grids_are_refused_before_anything_starts(cli, tmp_path, words, message):
    assert message in cli("sweep", *words, status=2).err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("yaml", "code", "message"),
    [
        ("tries: 3", "", "needs a line `_target_"),
        ("_target_: [", "", "cannot be read"),
        ("_target_: absent.run", "", "is not found"),
        ("_target_: own.rn", "def run(network, rng, budget): ...", "Did you mean 'run'"),
        ("_target_: own.run", "def run(:", "not valid Python"),
        ("_target_: own.run", "1 / 0", "raised ZeroDivisionError"),
        ("_target_: own.run\ntrys: 3", "def run(network, rng, budget, tries=1): ...", "'method.tries'"),
    ],
)
def test_a_broken_method_of_the_users_is_named(tmp_path, yaml, code, message):
    (tmp_path / "method").mkdir()
    (tmp_path / "method/own.yaml").write_text(yaml)
    (tmp_path / "own.py").write_text(code)
    with pytest.raises(InputError, match=message):
        plan("smoke", "method=own", folders=[tmp_path])


def test_dry_run_shows_the_grid_and_writes_nothing(cli, tmp_path):
    out = cli("sweep", "--dry-run").out
    assert "ff, hl, hd, do, ga, hhsg" in out
    assert out.endswith("24 configurations, 384 runs\n")
    assert not list(tmp_path.iterdir())
