import json
import urllib.request

import pandas as pd
import pytest
from moto.server import ThreadedMotoServer

import sweeps
from hhsg import InputError
from sweeps.store import lock
from sweeps.store.folder import Folder

pytestmark = pytest.mark.xdist_group("s3")

SWEEP = ("sweep", "smoke", "executor=inline", "--out")


@pytest.fixture(scope="module")
def endpoint():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    address = "http://{}:{}".format(*server.get_host_and_port())
    urllib.request.urlopen(urllib.request.Request(f"{address}/bucket", method="PUT")).close()
    yield address
    server.stop()


@pytest.fixture(autouse=True)
def s3(endpoint, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)


def test_a_sweep_in_s3_resumes_and_equals_one_on_disk(cli, rows):
    cli(*SWEEP, "s3://bucket/sweep", "seed=0,1")
    assert "6 stored already, 6 to do" in cli(*SWEEP, "s3://bucket/sweep").err
    cli(*SWEEP, "out")
    remote = sweeps.load("s3://bucket/sweep").runs.sort_values("run_id", ignore_index=True)
    pd.testing.assert_frame_equal(remote.drop(columns=["seconds", "node"]), rows())
    assert cli("table", "s3://bucket/sweep").out == cli("table", "out").out
    assert cli("report", "s3://bucket/sweep").out.strip().endswith("s3://bucket/sweep/report/index.html")
    assert b"</html>" in Folder("s3://bucket/sweep").read("report/index.html")
    assert "12 done" in cli("status", "s3://bucket/sweep").out
    assert "matches" in cli("rerun", "s3://bucket/sweep", remote.run_id[0]).out


def test_the_address_can_hold_the_endpoint_and_its_secret_is_not_stored(cli, endpoint, monkeypatch):
    monkeypatch.delenv("AWS_ENDPOINT_URL")
    address = f"s3://key:sesame@bucket/own?endpoint_override={endpoint[7:]}&scheme=http&region=us-east-1"
    assert "sesame" not in cli(*SWEEP, address).err
    assert b"sesame" not in Folder(address).read("manifest.json")


def test_a_study_in_s3_goes_on(cli):
    words = ("tune", "executor=inline", "fields=2", "seeds=1", "holdout_fields=2", "method.generations=2")
    cli(*words, "trials=2", "--out", "s3://bucket/study")
    assert "2 stored already" in cli(*words, "trials=3", "--out", "s3://bucket/study").err
    assert sweeps.load("s3://bucket/study").trials.number.tolist() == [0, 1, 2]


def test_a_missing_bucket_is_named(cli):
    assert "bucket does not exist" in cli(*SWEEP, "s3://absent/sweep", status=2).err


def test_a_live_lease_is_refused_and_a_dead_one_is_taken(monkeypatch):
    monkeypatch.setattr(lock, "_BEAT", 0.2)
    folder = Folder("s3://bucket/locked")
    with lock.exclusive(folder), pytest.raises(InputError, match="in use"), lock.exclusive(folder):
        pass
    monkeypatch.setattr(lock, "_SILENCE", 1)
    folder.write(".lock", json.dumps({"host": "elsewhere", "pid": 1}).encode())
    with lock.exclusive(folder):
        assert b"elsewhere" not in folder.read(".lock")
    assert folder.read(".lock") is None
