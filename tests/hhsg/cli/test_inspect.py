"""`hhsg inspect`, standard input, and plans given back as input."""

import io
from pathlib import Path

import pytest


def test_inspect_shows_what_would_be_read(hhsg):
    out = hhsg("inspect line.csv --candidates posts.csv --out seen.png").out
    assert "6 sensors in line.csv, 1 row left out" in out
    assert "x 100 to 220, y 500 to 500" in out
    assert "3 candidates in posts.csv" in out
    assert Path("seen.png").read_bytes().startswith(b"\x89PNG")


def test_inspect_as_json(hhsg):
    found = hhsg("inspect line.csv --json").json
    assert (found["nodes"], found["skipped"], found["coords"]) == (6, 1, "xy")
    assert (found["ids"][2], found["positions"][2]) == ("c", [120, 500])
    assert [(w["kind"], w["file"], w["count"]) for w in found["warnings"]] == [("skipped", "line.csv", 1)]
    assert hhsg("inspect star.gr --json").json["coverage"]["pairs"] == 11
    assert "no positions" in hhsg("inspect star.gr --out star.png", 2).err


def test_standard_input(hhsg, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("line.csv").read_bytes())))
    done = hhsg("solve - --radius 10 --method greedy --json")
    assert (done.json["n_sites"], "from standard input" in done.err) == (2, True)
    assert "only one" in hhsg("inspect - --candidates -", 2).err


@pytest.mark.parametrize("ending", ["csv", "geojson", "parquet"])
@pytest.mark.parametrize(
    "flags", ["", "--candidates posts.csv", "--existing built.csv", "--candidates posts.csv --cost 2"]
)
def test_a_plan_given_back_has_the_same_sensors(hhsg, flags, ending):
    hhsg(f"solve line.csv --radius 15 --method greedy {flags} --out plan.{ending}")
    again, first = (hhsg(f"inspect {name} --json").json for name in (f"plan.{ending}", "line.csv"))
    assert (again["ids"], again["positions"]) == (first["ids"], first["positions"])
