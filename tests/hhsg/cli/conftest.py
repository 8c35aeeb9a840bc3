import json
import logging
from pathlib import Path
from types import SimpleNamespace

import pytest

from sweeps.cli import main

FILES = {
    # Two groups on a line. At radius 10 only b and e together cover them.
    "line.csv": "id,x,y\na,100,500\nb,110,500\ngap,,\nc,120,500\nd,200,500\ne,210,500\nf,220,500\n",
    "posts.csv": "post,x,y\np,110,500\nq,205,500\nr,900,500\n",
    "built.csv": "name,x,y\nold,220,503\n",
    "star.gr": "p ds 5 3\n1 2\n2 3\n2 4\n",
}


@pytest.fixture
def hhsg(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that has `FILES`."""
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path(name).write_text(content)
    for package in ("hhsg", "analysis", "sweeps"):  # undoes the command's own logging afterwards
        logger = logging.getLogger(package)
        monkeypatch.setattr(logger, "handlers", logger.handlers)
        monkeypatch.setattr(logger, "propagate", logger.propagate)

    def run(line, status=0):
        code = main(line.split())
        out, err = capsys.readouterr()
        assert code == status, out + err
        return SimpleNamespace(out=out, err=err, json=json.loads(out) if "--json" in line and out else None)

    return run
