"""Jobs on a real SLURM."""

import json
import re
import shlex
import sys

import pandas as pd
import pytest

pytestmark = pytest.mark.xdist_group("slurm")

SWEEP = ("sweep", "smoke", "--out", "out")
SMALL_JOB = ("executor=slurm", "executor.cpus_per_node=1")

# Takes every node as a site if it is given the real address. It notes what the job gives it.
NOSY = """
import json, os, pathlib

import hhsg.methods.greedy


def run(network, rng, budget, *, url="", notes="", needs=""):
    if needs:
        pathlib.Path(needs).read_text()
    if notes:
        pathlib.Path(notes).write_text(json.dumps(dict(os.environ)))
    if url.endswith("key=sesame"):
        return range(network.nodes)
    return hhsg.methods.greedy.run(network, rng, budget)
"""

S3_SERVER = """
import pathlib, threading, urllib.request
from moto.server import ThreadedMotoServer

ThreadedMotoServer("127.0.0.1", 9000, verbose=False).start()
urllib.request.urlopen(urllib.request.Request("http://127.0.0.1:9000/bucket", method="PUT"))
print("ready", flush=True)
threading.Event().wait()
"""


@pytest.fixture
def nosy(tmp_path):
    (tmp_path / "mine/method").mkdir(parents=True)
    (tmp_path / "mine/nosy.py").write_text(NOSY)
    (tmp_path / "mine/method/nosy.yaml").write_text("_target_: nosy.run\n")
    return ["--config-dir", "mine", "method=nosy", "bound=false", "energy.enabled=false"]


def test_the_job_runs_what_was_typed(slurm, nosy, rows, cli, tmp_path):
    """From inside a smaller job, and against the environment's time limit."""
    words = (*SWEEP, *nosy, "method.url='http://localhost/get?key=sesame'", f"method.notes={tmp_path}/notes")
    job = ("executor=slurm", "executor.time=120", "executor.options='--error=%N-%j.err'")
    inside = ("env", "SBATCH_TIMELIMIT=5", "srun", "--cpus-per-task=1", "--nodelist=b")
    done = slurm.run(*inside, slurm.command, *words, *job)

    assert (rows().n_sites == rows().nodes).all()
    number = re.search(r"Submitted SLURM job (\d+)", done.stderr)[1]
    queue = slurm.ask("scontrol", "show", "job", number)
    assert "TimeLimit=02:00:00" in queue
    seen = json.loads((tmp_path / "notes").read_text())
    assert seen["SLURM_JOB_ID"] == number
    assert "SLURM_CPUS_PER_TASK" not in seen

    log = (tmp_path / f"localhost-{number}.err").read_text()
    assert "4 to do" in log
    assert "4 to do" in done.stderr
    assert "sesame" not in queue + log + done.stderr + json.dumps(seen)
    assert done.stdout == cli(*words, "executor=inline").out
    assert done.stdout.splitlines()[0] not in done.stderr


def test_a_login_in_the_address_reaches_s3_and_no_log(slurm, nosy, wait_for, tmp_path):
    server = slurm.start(sys.executable, "-c", S3_SERVER, name="s3")
    wait_for(lambda: "ready" in server.output())
    address = "s3://me:sesame@bucket/out?endpoint_override=127.0.0.1:9000&scheme=http"
    job = (*SMALL_JOB, "executor.options='--export=NONE --hold'", "executor.wait=false")
    job += ("executor.setup='export AWS_EC2_METADATA_DISABLED=true'",)
    number = slurm.hhsg("sweep", "smoke", *nosy, *job, "--out", address).stdout.strip()
    shown = slurm.ask("scontrol", "show", "job", number)
    shown += slurm.ask("scontrol", "write", "batch_script", number, "-")

    slurm.run("scontrol", "release", number)
    wait_for(lambda: not slurm.ask("squeue", "-h"))
    shown += slurm.hhsg("status", address).stdout + (tmp_path / f"slurm-{number}.out").read_text()
    assert "4 runs: 4 done" in shown  # the job has no other credentials
    assert "sesame" not in shown


def test_a_job_is_seen_from_the_queue_to_its_last_requeue(slurm, cli, unruly, rows, wait_for, tmp_path):
    def status():
        return slurm.hhsg("status", "out").stdout

    def restart():
        wait_for(lambda: slurm.ask("squeue", "-h", "-o", "%T") == "PENDING")
        (tmp_path / "waiting").unlink()
        # SLURM would wait two minutes, and cannot restart a job in the same second. One node starts faster.
        smaller = ("NumNodes=1-1", "NumTasks=1", "NumCPUs=1")
        slurm.run("scontrol", "update", f"JobId={job}", "StartTime=now+3", *smaller)
        wait_for((tmp_path / "waiting").exists)

    words = (*SWEEP, *unruly, "seed=range(5,25)", "method.fault=wait,raise", f"method.marks={tmp_path}")
    size = (*SMALL_JOB, "executor.nodes=2", "executor.time=30", "executor.requeues=1")
    blocker = slurm.ask("sbatch", "--parsable", "--nodes=2", "--exclusive", "--wrap=sleep 600")
    command = slurm.start(slurm.command, *words, *size, name="sweep")
    wait_for(lambda: "Submitted" in command.errors())
    job = re.search(r"Submitted SLURM job (\d+)", command.errors())[1]
    assert f"SLURM job {job}: PENDING" in status()
    assert f"in use by SLURM job {job}" in slurm.hhsg(*words, *size, status=2).stderr
    assert sorted(slurm.ask("squeue", "-h", "-o", "%i").split()) == sorted([blocker, job])
    watch = slurm.start(slurm.command, "status", "out", "--watch", name="watch")
    slurm.run("scancel", blocker)

    # The first run holds its worker, so the others can only finish if both nodes work.
    stored = tmp_path / "out/runs/part-00000.parquet"
    wait_for(lambda: command.poll() is not None or (stored.exists() and len(rows()) == 39))
    assert command.poll() is None, command.errors()
    running = status()
    assert f"SLURM job {job}: RUNNING on a,b" in running
    assert "Last sign of life" in running
    assert re.search(r"Failures by node:\n  [ab]: 1 of \d+ runs", running)
    assert "run again" not in running

    slurm.run("scontrol", "requeue", job)  # as after a preemption, which must use up no requeue
    restart()
    slurm.run("scancel", "--batch", "--signal=USR1", job)  # as SLURM does before the time limit
    restart()
    slurm.run("scancel", "--batch", "--signal=USR1", job)
    assert command.wait(300) == 143, command.errors()
    assert command.errors().count("the job is requeued (1 of executor.requeues=1)") == 1
    assert "executor.requeues=1 is used up" in command.errors()
    assert watch.wait(60) == 0
    assert "run again" in watch.output().rpartition("40 runs")[2]

    (tmp_path / "gate").touch()
    printed = re.findall(r"(?m)^  hhsg (.*)", command.errors())[-1]
    assert "38 stored already, 2 to do" in slurm.hhsg(*shlex.split(printed), status=1).stderr
    assert "raylet" not in slurm.ask("sh", "-c", "cat /proc/[0-9]*/comm; true")
    cli(*words, "executor=inline", "--out", "undisturbed", status=1)
    pd.testing.assert_frame_equal(rows(), rows("undisturbed"))


def test_across_a_real_link_a_node_that_lacks_a_file_costs_no_run(two_hosts, nosy, cli, rows):
    (needed := two_hosts.home / "only-on-a/table").write_text("")
    words = (*SWEEP, *nosy, f"method.needs={needed}", "seed=range(3000)")
    errors = two_hosts.hhsg(*words, *SMALL_JOB, "executor.nodes=2").stderr
    assert errors.count("node b fails runs that succeed elsewhere") == 1
    assert {node.partition("/")[0] for node in rows(timing=True).node} == {"a"}
    cli(*words, "executor=inline", "--out", "inline")
    pd.testing.assert_frame_equal(rows(), rows("inline"))
