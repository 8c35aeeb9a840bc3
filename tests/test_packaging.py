"""The wheel is complete by itself: it runs with the checkout out of reach."""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile

import pandas as pd
import yaml

import hhsg
from hhsg.base.commit import current_commit


def test_the_wheel_runs_a_sweep_away_from_the_checkout(checkout, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=checkout, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = set(wheel.namelist())
    assert {name.split("/")[0] for name in packed if "dist-info" not in name} == {
        "hhsg",
        "analysis",
        "sweeps",
    }
    sources = (file for top in ("hhsg", "analysis") for file in (checkout / top).rglob("*.*"))
    assert {str(f.relative_to(checkout)) for f in sources if "__pycache__" not in f.parts} <= packed
    # -S skips the .pth file that points to the checkout.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    words = ["sweep", "smoke", "method=ff", "bound=false", "energy.enabled=false", "executor=inline"]
    done = subprocess.run(
        [sys.executable, "-S", "-c", "from sweeps.cli import main; raise SystemExit(main())", *words],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr

    versions = json.loads((tmp_path / "results/smoke/manifest.json").read_text())["commands"][0]["versions"]
    assert (versions["hhsg"], versions.get("commit")) == (hhsg.__version__, current_commit())
    runs = pd.read_parquet(tmp_path / "results/smoke/runs")
    assert set(runs.hhsg_version) == {hhsg.__version__}
    assert set(runs.hhsg_commit.fillna("")) == {current_commit() or ""}


def test_the_command_and_the_citation_give_this_version(checkout, cli):
    assert cli("--version").out == f"hhsg {hhsg.__version__}\n"
    assert yaml.safe_load((checkout / "CITATION.cff").read_text())["version"] == hhsg.__version__
