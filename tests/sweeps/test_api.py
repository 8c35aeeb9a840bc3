import signal
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

import hhsg
import sweeps

SMALL = ["network={nodes:30,radius:60}", "bound=false", "energy.enabled=false"]
STUDY = ["fields=1", "seeds=1", "holdout_fields=2", "holdout_seeds=1"]

NOTEBOOK = f"""
import ray, sweeps

@ray.remote
def double(x):
    return 2 * x

SPARE = 3

def mine(network, rng, budget, *, spare=0):
    return range(network.nodes - SPARE - spare)

def sweep():
    words = [*{SMALL}, "network.radius=300", "method=mine", "seed=0,1", "executor.workers=1"]
    return sweeps.run("smoke", words, "out", define={{"method/mine": mine}}).runs
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_run_gives_what_load_gives_also_in_a_thread():
    handler = signal.getsignal(signal.SIGINT)
    words = [*SMALL, "method=ff", "seed=0,1", "executor=inline"]
    results = sweeps.run("smoke", overrides=words, out="out")
    assert signal.getsignal(signal.SIGINT) is handler
    assert results.runs.status.tolist() == ["ok", "ok"]
    pd.testing.assert_frame_equal(results.runs, sweeps.load("out").runs)
    with ThreadPoolExecutor() as pool:
        assert len(pool.submit(sweeps.run, "smoke", words).result().runs) == 2


def test_tune_takes_functions_and_raises_when_nothing_is_complete():
    def padded(network, rng, budget, *, count=30):
        return range(count)

    define = {"method/padded": padded, "metric/top": {"_target_": lambda _, s: max(s), "better": "lower"}}
    words = [*SMALL, *STUDY, "executor=inline", "method=padded", "method.count=28,29", "objective=top"]
    assert sweeps.tune(overrides=words, define=define).summary["best"]["method.count"] == 28
    with pytest.raises(RuntimeError, match="every trial failed"):
        sweeps.tune(
            overrides=words, out="none", define=define | {"method/padded": lambda n, r, b, count=1: []}
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"overrides": "method=fff"}, "Did you mean 'ff'"),
        ({"overrides": {"method": "ff"}}, "a list of texts"),
        ({"overrides": ["--help"]}, "--help"),
        ({"config_dir": "absent"}, "is not a folder"),
        ({"define": {"mine": len}}, "method/mine"),
    ],
)
@pytest.mark.parametrize("call", [sweeps.run, sweeps.tune])
def test_bad_input_raises(call, arguments, message):
    with pytest.raises(hhsg.InputError, match=message):
        call(**arguments)


def test_a_notebook_with_its_own_ray_and_its_own_method(tmp_path, monkeypatch):
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")  # or the user's Ray asks for cloud metadata
    monkeypatch.setenv("HOME", str(tmp_path))
    manager, client = start_new_kernel(startup_timeout=300, cwd=tmp_path)

    def cell(code):
        reply = client.execute(code, reply=True, timeout=600)["content"]
        assert reply["status"] == "ok", "\n".join(reply["traceback"])

    try:
        cell(NOTEBOOK)
        cell('ray.init(address="local", num_cpus=1, include_dashboard=False, object_store_memory=10**8)')
        cell("assert sweep().n_sites.tolist() == [27, 27]")
        cell("assert ray.get(double.remote(2)) == 4; ray.shutdown()")
        cell(NOTEBOOK.replace("SPARE = 3", "SPARE = 5").replace("executor.workers=1", "executor=inline"))
        cell("assert sweep().n_sites.tolist() == [25, 25]")
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
