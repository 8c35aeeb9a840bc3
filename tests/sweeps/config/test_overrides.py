import re

import hydra
import pytest
import yaml

from hhsg import InputError
from sweeps.config.request import Request

ONE = ("paper", "network=paper100")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["method=ga", "method={population:10}"], [("ga", 10, 200)]),
        (["method={population:10}", "method=ga"], [("ga", 10, 200)]),
        (["method=ga", "method={population:10}", "method={generations:3}"], [("ga", 10, 3)]),
        (
            ["method=ff,ga", "method={population:4},{population:6}"],
            [("ff", None, None), ("ga", 4, 200), ("ga", 6, 200)],
        ),
    ],
)
def test_a_dict_adds_to_the_method_that_is_chosen(show, words, expected):
    assert show("method method.population method.generations", *ONE, *words) == expected


def test_a_dict_keeps_the_experiments_methods_and_beats_its_settings(show):
    assert show("method method.generations", "smoke", "method={generations:5}") == [
        ("ff", None),
        ("greedy", None),
        ("hhsg", 5),
    ]


def test_a_dict_keeps_the_option_in_every_group(load, write, show):
    write(
        {
            "mine/fitness/even.yaml": "{alpha: 1, beta: 1, gamma: 1}",
            "mine/experiment/own.yaml": "grid: {network: clustered, method: ga}\n"
            "grids: [method: {elites: 3}]",
        }
    )
    words = (
        "fitness=even",
        "fitness={beta:2}",
        "energy={battery:2}",
        "energy={packets:3}",
        "network={nodes:9}",
    )
    keys = (
        "network network.nodes method method.elites fitness.alpha fitness.beta energy.battery energy.packets"
    )
    assert show(keys, "own", *words) == [("clustered", 9, "ga", 3, 1, 2, 2, 3)]
    executor = load("own", "executor=inline", "executor={workers:2}").executor
    assert (executor.kind, executor.workers) == ("inline", 2)
    assert show("network.nodes network.radius", *ONE, "method=ff", "network={nodes:9}") == [(9, 40)]


def test_an_override_beats_the_experiment_however_either_is_written(write, show):
    grid = "grid: {network.nodes: 50, method: ga}\ngrids: [method: {elites: 3}]"
    write({"mine/experiment/own.yaml": grid})
    words = ("network={kind:grid,nodes:9}", "method.elites=2")
    assert show("network network.nodes method method.elites", "own", *words) == [("grid", 9, "ga", 2)]


def test_a_named_dict_is_one_method(show, load):
    named = "method={name:big,population:99}"
    assert show("method method.target", *ONE, named) == [("big", "hhsg.methods.hhsg.run")]
    assert show("method method.target", *ONE, "method=ga", named) == [("big", "hhsg.methods.ga.run")]
    with pytest.raises(InputError, match="two methods are named big"):
        load(*ONE, "method=ga,ga-sparse", named)


def test_a_dict_still_replaces_an_experiments_uniform_fields(show):
    for name in ("paper", "smoke"):
        assert show("network.nodes network.radius", name, "method=ff", "network={nodes:9}") == [(9, 30)]


def test_a_repeated_key_is_named(show, caplog):
    assert show("method", "smoke", "method=ga", "method=ff") == [("ff",)]
    assert "method=ff replaces method=ga" in caplog.text
    assert show("method.elites", "smoke", "method=ga", "method.elites=2", "method={elites:3}") == [(2,)]
    assert "method.elites=2 replaces" in caplog.text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["method=ga", "method={populaton:10}"], "Did you mean 'method.population'"),
        (["method=ff", "method={population:10}"], "no method here has this setting"),
        (["method=ga", "method.generations=null"], "would never end"),
        (["method=range(3)", "method={population:10}"], "method takes names"),
    ],
)
def test_a_setting_that_cannot_act_is_refused(load, words, message):
    with pytest.raises(InputError, match=message):
        load(*ONE, *words)


def test_a_new_setting_enters_the_id_only_off_its_default(load):
    def config(*words):
        return load(*ONE, "method=hhsg", *words).plan[0][0]

    assert config().run_id(0) == config("budget.evaluations=null").run_id(0) == "6304be3efa8297e99a2a"
    assert config("method.mutation=per-bit", "fitness.form=normalised", "problem.cost=1").id == config().id
    for word in ("budget.evaluations=9", "method.mutation=per-chromosome", "fitness.form=ratio"):
        assert config(word).id != config().id


def test_numbers_come_from_the_environment(load, write, monkeypatch):
    monkeypatch.setenv("N", "7")
    write({"mine/method/small.yaml": "defaults: [ga]\npopulation: ${oc.env:N}\nelites: ${oc.env:UNSET,2}"})
    ((config, seeds),) = load(
        *ONE, "method=small", "seed=range(${oc.env:N})", "network.side=${oc.env:N}"
    ).plan
    assert (config.method.settings["population"], config.method.settings["elites"]) == (7, 2)
    assert (config.network.values["side"], len(seeds)) == (7, 7)


def test_a_file_may_extend_the_shipped_one_of_its_name(show, load, write):
    write(
        {
            "mine/method/ga.yaml": "defaults: [ga, _self_]\npopulation: 8",
            "mine/method/more.yaml": "defaults: [ga]\nelites: 2",
            "mine/method/a.yaml": "defaults: [b]",
            "mine/method/b.yaml": "defaults: [a]",
        }
    )
    keys = "method.target method.population method.elites"
    assert show(keys, *ONE, "method=ga,more") == [
        ("hhsg.methods.ga.run", 8, 1),
        ("hhsg.methods.ga.run", 8, 2),
    ]
    with pytest.raises(InputError, match="circle"):
        load(*ONE, "method=a")


def test_the_callers_own_hydra_is_left_alone(load, write, tmp_path):
    write({"theirs/app.yaml": "answer: 42"})
    with hydra.initialize_config_dir(str(tmp_path / "theirs"), version_base=None):
        assert load("paper-search").plan
        assert hydra.compose("app").answer == 42


def test_hydras_flags(cli, tmp_path):
    config = yaml.safe_load(cli("sweep", "-m", "smoke", "method=ga", "--cfg", "job").out)
    assert (config["method"]["name"], config["method"]["generations"]) == ("ga", 20)
    assert (config["seed"], config["budget"]["evaluations"]) == ([0, 1, 2, 3], None)
    assert "executor=" in cli("sweep", "hydra/launcher=ray", status=2).err
    assert not list(tmp_path.iterdir())


def test_a_slurm_job_gets_a_fixed_folder_and_no_redo(cli):
    words = ("executor=slurm", "hydra.run.dir=out/${now:%Y}", "--redo", "method=ff", "--dry-run")
    script = cli("sweep", "smoke", *words).out
    assert script.startswith("#!")
    assert re.search(r"hydra.run.dir=out/\d{4} ", script)
    assert "--redo" not in script


def test_hydras_output_keys_act_as_out():
    assert Request.parse(["a", "hydra.run.dir=x", "k=1"], "experiment", "paper") == ("a", ["k=1"], "x")
    assert Request.parse(["hydra.sweep.dir=x/${now:%Y}"], "tune", "a").out[2:].isdigit()
    with pytest.raises(InputError, match="given twice"):
        Request.parse(["hydra.run.dir=x"], "tune", "a", "y")


@pytest.mark.parametrize(
    "words", [["{}", "{}x"], ["--outt={}"], ["hydra.run.dir={}", "--out", "x"], ["out={}"]]
)
def test_no_refusal_shows_a_secret(cli, capsys, words):
    from sweeps.cli import main

    with pytest.raises(SystemExit):
        raise SystemExit(main(["sweep", *(word.format("s3://KEY:hush/hush@bucket/a") for word in words)]))
    error = capsys.readouterr().err
    assert "error" in error
    assert "hush" not in error
