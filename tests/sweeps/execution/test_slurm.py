"""The batch script, and a real SLURM with two nodes in a namespace that has only loopback."""

import os
import shutil
import subprocess
import time

import pandas as pd
import psutil
import pytest

from sweeps.execution.processes import short_temporary_folder

SWEEP = ("sweep", "smoke", "--out", "out")
TOOLS = ("slurmctld", "slurmd", "sbatch", "munged", "unshare", "nsenter", "ip")
UNSHARE = ("unshare", "--net", "--uts", "--pid", "--fork", "--mount-proc", "--kill-child")

CONFIG = """\
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/%n
SlurmctldPidFile={home}/controller.pid
SlurmdPidFile={home}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=a NodeHostname=localhost Port=6821 CPUs=2
NodeName=b NodeHostname=localhost Port=6822 CPUs=2
PartitionName=main Nodes=a,b Default=YES State=UP
"""

BOOT = """\
ip link set lo up; hostname localhost
ip address add 127.0.0.2/8 dev lo  # glibc resolves no name for SLURM while 127.0.0.1 is the only address
munged -F -f --key-file=munge.key --socket=$PWD/munge.socket --pid-file=munge.pid --seed-file=munge.seed &
until [ -S munge.socket ]; do sleep 0.1; done
slurmctld -D & slurmd -D -N a & slurmd -D -N b &
until [ "$(sinfo -h -o '%D %t')" = "2 idle" ]; do sleep 0.2; done
touch ready; wait
"""


@pytest.fixture(scope="module")
def slurm():
    """Gives the words that put a command into the namespace. Ending its first process ends all of them."""
    if not all(map(shutil.which, TOOLS)) or os.geteuid() or subprocess.run([*UNSHARE, "true"]).returncode:
        pytest.skip("needs SLURM, munge, and the right to make namespaces")
    home = short_temporary_folder()
    (home / "slurm.conf").write_text(CONFIG.format(home=home))
    (home / "munge.key").write_bytes(os.urandom(128))
    (home / "munge.key").chmod(0o600)
    env = ("env", f"SLURM_CONF={home}/slurm.conf")
    with open(home / "log", "w") as log:
        outer = psutil.Popen([*UNSHARE, *env, "sh", "-c", BOOT], cwd=home, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 60
        while not (home / "ready").exists():
            assert time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.1)
        enter = ("nsenter", f"--target={outer.children()[0].pid}", "--net", "--uts", "--pid", "--mount")
        yield lambda folder: [*enter, f"--wd={folder}", *env]
    finally:
        outer.kill()
        outer.wait()
        shutil.rmtree(home, ignore_errors=True)


def test_a_dry_run_prints_the_script(cli, tmp_path):
    words = (
        "executor=slurm",
        "executor.nodes=2",
        "executor.time=1-02:00:00",
        "executor.options='--qos=long'",
    )
    script = cli(*SWEEP, *words, "seed=range(3)", "--dry-run").out
    for line in ("--nodes=2", "--time=1-02:00:00", "--exclusive", "--qos=long", "--signal=B:USR1@30"):
        assert f"\n#SBATCH {line}\n" in script
    assert script.startswith("#!/bin/bash\n")
    assert "'seed=range(3)' --out out executor.submit=false &" in script
    assert subprocess.run(["bash", "-n"], input=script, text=True).returncode == 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("executor.nodes=2", "Add executor=slurm"),
        ("executor=slurm executor.time=2h", "executor.time must be minutes"),
        ("executor=slurm executor.cpus_per_node=2 executor.cpus_per_worker=4", "does not fit"),
        ("executor=slurm executor.submit=false", "inside a SLURM job"),
        ("executor=slurm", "needs sbatch"),
    ],
)
def test_slips_are_refused(cli, monkeypatch, words, message):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    assert message in cli(*SWEEP, *words.split(), status=2).err


def test_a_job_is_requeued_at_its_time_limit_and_has_the_sweeps_status(
    slurm, hhsg_command, cli, unruly, rows, wait_for, tmp_path
):
    def ask(*command):
        return subprocess.check_output([*slurm(tmp_path), *command], text=True).strip()

    words = (*SWEEP, *unruly, "seed=range(5,25)", "method.fault=wait,raise", f"method.marks={tmp_path}")
    size = ("executor=slurm", "executor.nodes=2", "executor.cpus_per_node=1", "executor.time=30")
    with open(tmp_path / "stderr", "w") as file:
        command = subprocess.Popen([*slurm(tmp_path), hhsg_command, *words, *size], stderr=file)
    errors = (tmp_path / "stderr").read_text
    # The first run holds its worker, so the others can only finish if both nodes work.
    stored = tmp_path / "out/runs/part-00000.parquet"
    wait_for(lambda: command.poll() is not None or (stored.exists() and len(rows()) == 39))
    assert command.poll() is None, errors()
    job = ask("squeue", "-h", "-o", "%i")
    ask("scancel", "--batch", "--signal=USR1", job)  # as SLURM does before the time limit
    wait_for(lambda: ask("squeue", "-h", "-o", "%T") == "PENDING")
    (tmp_path / "gate").touch()
    # SLURM would wait two minutes, and cannot restart a job in the same second. One node starts faster.
    ask("scontrol", "update", f"JobId={job}", "StartTime=now+3", "NumNodes=1-1", "NumTasks=1", "NumCPUs=1")
    assert command.wait(300) == 1, errors()
    assert "the job is requeued" in errors()
    assert "38 stored already, 2 to do" in errors()
    assert "ExitCode=1:0" in ask("scontrol", "show", "job", job)
    assert "raylet" not in ask("sh", "-c", "cat /proc/[0-9]*/comm; true")
    cli(*words, "executor=inline", "--out", "undisturbed", status=1)
    pd.testing.assert_frame_equal(rows(), rows("undisturbed"))
