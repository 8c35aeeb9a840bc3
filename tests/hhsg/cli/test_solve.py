import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import hhsg as library


def test_the_plan_in_words(hhsg):
    done = hhsg("solve line.csv --radius 10")
    assert done.out.startswith("2 sites cover all 6 sensors within 10.\nThis is optimal")
    assert "b (line 3)  110  500        3" in done.out
    assert "read 6 nodes from line.csv" in done.err
    assert "warning: line.csv: skipped 1 row" in done.err


def test_json(hhsg):
    record = hhsg("solve line.csv --radius 10 --json --threads 2 --seed 3 --time-limit 5").json
    expected = {"nodes": 6, "n_sites": 2, "sites": [1, 4], "radius": 10, "lower_bound": 2, "optimal": True}
    assert record.items() >= (expected | {"method": "search", "site_ids": ["b", "e"], "skipped": 1}).items()
    assert record["seconds"] > 0


def test_the_gap_in_words(hhsg):
    Path("trap.gr").write_text("p ds 7 6\n1 2\n1 3\n1 4\n2 5\n3 6\n4 7\n")  # greedy takes the centre, in vain
    out = hhsg("solve trap.gr --method greedy").out
    assert "4 sites cover all 7 nodes." in out
    assert "no plan has fewer than 3 sites, so at most 1 could be saved (gap 33.3%)" in out


def test_sensors_out_of_reach(hhsg):
    line = "solve line.csv --radius 10 --candidates posts.csv --out plan.csv --json"
    refused = hhsg(line, 1)
    assert "1 sensor has no candidate within 10. A radius of 15 would reach it." in refused.err
    assert "f (line 8)" in refused.err
    assert refused.json["uncovered"] == [{"node": 5, "id": "f", "distance": 15}]
    assert not Path("plan.csv").exists()
    assert hhsg(f"{line} --allow-uncovered").json["sites"] == [0, 1]
    assert hhsg(f"{line} --existing built.csv").json["uncovered"] == []


@pytest.mark.parametrize("method", ["search", "exact", "greedy"])
def test_existing_sites_cost_nothing(hhsg, method):
    hhsg("solve line.csv --radius 10 --out old.geojson")
    assert (
        hhsg(f"solve line.csv --radius 21 --existing built.csv --method {method} --json").json["n_sites"] == 1
    )
    assert (
        hhsg(f"solve line.csv --radius 10 --existing old.geojson --method {method} --json").json["sites"]
        == []
    )


def test_several_radii(hhsg):
    out = hhsg("solve line.csv --radius 200,5,10 --out plan.csv").out
    assert [line.split()[:2] for line in out.splitlines()[1:]] == [["5", "6"], ["10", "2"], ["200", "1"]]
    assert {path.name for path in Path().glob("plan*")} == {"plan-5.csv", "plan-10.csv", "plan-200.csv"}
    records = hhsg("solve line.csv --radius 10m,15m --candidates posts.csv --json", 1).json
    assert [len(record["uncovered"]) for record in records] == [1, 0]


@pytest.mark.parametrize(("sites", "radius"), [(1, 100), (2, 10), (6, 0), (9, 0)])
def test_smallest_radius_for_k_sites(hhsg, sites, radius):
    record = hhsg(f"solve line.csv --sites {sites} --json --out plan.html --out plan.csv").json
    assert (record["radius"], record["optimal"]) == (pytest.approx(radius), True)
    assert record["n_sites"] <= sites


def test_pace_graph_to_pace_solution(hhsg):
    hhsg("solve star.gr --out star.sol")
    assert Path("star.sol").read_text() == "2\n2\n5\n"


def test_ids_that_the_terminal_cannot_show(hhsg, monkeypatch):
    Path("in.csv").write_text("id,x,y\n北京,500,500\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    hhsg("solve in.csv --radius 1")
    assert rb"\u5317" in terminal.buffer.getvalue()


def test_a_sink_south_of_the_equator(hhsg):
    Path("south.csv").write_text("lat,lon\n-33.9,151.2\n-33.901,151.2\n")
    assert "latitude -33.9, longitude 151.21" in hhsg("solve south.csv --radius 1km --sink -33.9,151.21").err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("line.csv", "--radius"),
        ("line.csv --radius 1,5km", "one number or several"),
        ("line.csv --radius 1,000", "one number or several"),
        ("line.csv --radius -5", "radius must be"),
        ("line.csv --sites 0", "--sites must be"),
        ("line.csv --radius 5 --threads 0", "--threads must be"),
        ("line.csv --radius 5 --time-limit nan", "--time-limit must be"),
        ("line.csv --radius 5 --method serch", "Did you mean 'search'"),
        ("line.csv --radius 5 --method hhsg --candidates posts.csv", "method hhsg cannot take candidates"),
        ("line.csv --radius 5 --strict", "line 4"),
        ("line.csv --radius 5 --out plan.doc", "extension"),
        ("line.csv --radius 5 --out line.csv/plan.csv", "cannot write"),
        ("nothing.csv --radius 5", "no such file"),
        ("star.gr --radius 5", "no distances"),
        ("line.csv --sites 2 --capacity 3", "give the range"),
        ("star.gr --out plan.png", ".sol"),
        ("star.gr --method hhsg", "needs coordinates"),
    ],
)
def test_bad_input(hhsg, words, cause):
    done = hhsg(f"solve {words}", 2)
    assert cause in done.err
    assert not done.out


def test_reading_counts_toward_the_time_limit(hhsg, monkeypatch):
    from hhsg.cli import planner as _planner
    from hhsg.cli import solve

    limits, read = [], solve.inputs_of
    monkeypatch.setattr(solve, "inputs_of", lambda *args: time.sleep(0.2) or read(*args))
    monkeypatch.setattr(
        _planner, "solve", lambda *args, **more: limits.append(args[3]) or library.solve(*args, **more)
    )
    hhsg("solve line.csv --radius 10 --time-limit 60")
    assert limits[0] <= 59.8


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_delivers_the_best_cover_so_far(hhsg):
    np.savetxt("big.txt", np.random.default_rng(0).uniform(0, 1000, (10_000, 2)))
    code = (  # says when the method is about to start
        "import sys; from sweeps.cli import main; from hhsg.cli import planner as p; run = p.solve\n"
        "p.solve = lambda *a, **k: print('started', file=sys.stderr, flush=True) or run(*a, **k)\n"
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "sys.exit(main('solve big.txt --radius 20 --time-limit 600 --out plan.csv'.split()))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            assert "started\n" in process.stderr
            time.sleep(2)
            process.send_signal(signal.SIGINT)
            out, _ = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, "stopped by Ctrl-C" in out) == (0, True)
    hhsg("verify big.txt plan.csv --radius 20")
