"""What needs no SLURM: the batch script, and the commands that hhsg gives."""

import os
import shlex
import subprocess

import pytest

from sweeps.command import Command, for_folder
from sweeps.execution.slurm import following
from sweeps.execution.slurm.client import JobId

SWEEP = ("sweep", "smoke", "--out", "out")

# SLURM answers `--clusters` only with an accounting database, so these two stand in for it.
SBATCH = """#!/bin/sh
cat > /dev/null
echo '77;far'
"""
SCONTROL = """#!/bin/sh
case "$*" in
    '--clusters=far show job 77') echo "JobState=$(cat state) Reason=Priority ExitCode=0:0" ;;
    *) echo 'Invalid job id specified' >&2; exit 1 ;;
esac
"""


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


def test_the_script_holds_no_secret(cli):
    setup = "executor.setup='export PROXY=http://me:sesame@localhost'"
    script = cli("sweep", "smoke", "executor=slurm", setup, "--out", "s3://k:sesame@b/p", "--dry-run").out
    assert "sesame" not in script
    assert "--out SLURM_HHSG_SECRET_" in script


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("executor.nodes=2", "Add executor=slurm"),
        ("executor=slurm executor.time=2h", "executor.time must be minutes"),
        ("executor=slurm executor.cpus_per_node=2 executor.cpus_per_worker=4", "does not fit"),
        ("executor=slurm executor.submit=false", "inside a SLURM job"),
        ("executor=slurm executor.options='--comment=http://me:sesame@localhost'", "the queue would show"),
        ("executor=slurm executor.setup='http://localhost/?key=...'", "Put the real value back"),
        ("executor=slurm", "needs sbatch"),
    ],
)
def test_slips_are_refused(cli, monkeypatch, words, message):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    assert message in cli(*SWEEP, *words.split(), status=2).err


def test_a_job_on_another_cluster_is_asked_about_there(cli, tmp_path, monkeypatch):
    for name, text in {"sbatch": SBATCH, "scontrol": SCONTROL}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    words = (*SWEEP, "executor=slurm", "executor.options='--clusters=far'")

    (tmp_path / "state").write_text("PENDING")
    assert cli(*words, "executor.wait=false").out == "77;far\n"
    assert "SLURM job 77 on cluster far: PENDING, in the queue (Priority)." in cli("status", "out").out
    assert "`scancel --clusters=far 77`" in cli(*words, status=2).err

    (tmp_path / "state").write_text("COMPLETED")
    assert "Submitted SLURM job 77 on cluster far" in cli(*words).err


@pytest.mark.parametrize(
    ("pattern", "path"),
    [("%x-%j.err", "name-42.err"), ("%5A.%u.%s.%n", "00042.me.batch.0"), ("100%%", "100%"), (r"\%j", "%j")],
)
def test_a_logs_name_is_filled_in_as_slurm_does(pattern, path):
    facts = {"StdErr": pattern, "JobName": "name", "UserId": "me(7)"}
    assert following.log_files(JobId("42"), facts) == [path]


def test_a_shown_command_can_be_pasted_outside_the_job():
    words = ["executor=slurm", "seed=range(3)", "executor.submit=false"]
    shown = str(Command("sweep", words, ["my configs"], "out"))
    assert shlex.split(shown) == ["hhsg", "sweep", *words[:2], "--config-dir", "my configs", "--out", "out"]
    stored_earlier = "hhsg sweep executor=slurm --out old executor.submit=false"
    assert for_folder(stored_earlier, "new") == "hhsg sweep executor=slurm --out new"
