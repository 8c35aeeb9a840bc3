"""The tutorial, followed from an empty folder, makes examples/study and a LaTeX table."""

import re
import shlex
import subprocess
from pathlib import Path

import sweeps

STEP = re.compile(r"^`(study/\S+)`:\n\n```\w+\n(.*?)^```|^```console\n(.*?)^```", re.M | re.S)


def files(folder):
    found = (file for file in folder.rglob("*") if file.is_file() and "__pycache__" not in file.parts)
    return {file.relative_to(folder): file.read_text() for file in found}


def test_the_tutorial(cli, checkout):
    for name, content, session in STEP.findall((checkout / "docs/tutorial.md").read_text()):
        if name:
            Path(name).write_text(content)
        for line in session.replace("\\\n", " ").splitlines():
            program, *words = shlex.split(line.removeprefix("$ "))
            if program != "hhsg":
                subprocess.run([program, *words], check=True)
            elif words[0] != "report":  # its figures take longer than all the rest, and have their own tests
                last = cli(*words, *["executor=inline"] * (words[0] in ("sweep", "tune"))).out
    assert files(Path("study")) == files(checkout / "examples/study")

    corridors = sweeps.load("results/corridors").runs
    assert len(corridors) == 36 and set(corridors.evaluations) == {400}
    assert all(curve[-1] == 400 for curve in corridors.curve_evaluations)
    assert corridors.backup.between(0, 100).all()
    assert sweeps.load("results/weight").summary["objectives"] == ["sites", "backup"]
    grids = sweeps.load("results/grids").runs
    assert (grids.optimum == grids.best_known).all()
    assert all(word in last for word in (r"\begin{tabular}", "grid8.gr", "restarts"))
