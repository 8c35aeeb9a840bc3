"""`solve` and `verify` with costs, redundancy, capacity, limits and links. Each answer is worked by hand."""

import json
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pandas as pd
import pytest

import hhsg as library

# At radius 10, post m reaches all four sensors, l the first two, and r the last two. n stands where l does.
SENSORS = "id,x,y,people,kb\na,1000,0,1,1\nb,1004,0,2,3\nc,1012,0,4,1\nd,1016,0,8,1\n"
POSTS = """post,x,y,price,room
n,1000,1,"9,00 €",4
l,1000,1,"1,50 €",4
m,1008,1,"1.200,00 €",2
r,1016,1,"2,25 €",2
"""
LINKS = "src,dst,pdr\nu,v,0.9\nv,u,0.2\nw,v,0.8\nw,v,1.0\nv,w,0.1\nz,w,0.95\n"
FILES = "s.csv {} --candidates p.csv --radius 10"


@pytest.fixture(autouse=True)
def files(hhsg):
    for name, content in {"s.csv": SENSORS, "p.csv": POSTS, "links.csv": LINKS}.items():
        Path(name).write_text(content)


def solve(hhsg, flags, status=0):
    return hhsg(f"solve {FILES.format('')} {flags}", status)


def verify(hhsg, plan, flags, status=0):
    return hhsg(f"verify {FILES.format(plan)} {flags}", status)


@pytest.mark.parametrize(
    ("flags", "objective", "value", "words"),
    [
        ("--cost price", "cost", 3.75, "The cost is 3.75."),
        ("--redundancy 2", "sites", 3, "cover all 4 sensors twice within 10."),
        ("--redundancy 2 --cost price", "cost", 1203.75, "no plan costs less"),
        ("--capacity 1", "sites", 4, "The fullest site carries 1 of 1."),
        ("--capacity room --load kb --cost price", "cost", 3.75, "The fullest site carries 4 of 4."),
        ("--min-cover 80% --weight people --cost price", "cost", 2.25, "weight is 12 of 15, or 80.0%."),
        ("--max-cost 2.25€ --cost price --weight people", "covered", 12, "2.25 of the 2.25 allowed"),
        ("--sites 1 --capacity 3", "covered", 3, "1 site covers 3 of 4 sensors"),
        ("--sites 2 --redundancy 2 --capacity room --weight people", "covered", 12, "upper bound is 12 too"),
    ],
)
def test_a_plan_is_optimal_and_verifies_in_every_format(hhsg, flags, objective, value, words):
    kinds = ("csv", "parquet", "geojson", "gpkg", "sol")
    made = solve(hhsg, f"{flags} --json " + " ".join(f"--out plan.{kind}" for kind in kinds))
    assert [made.json[key] for key in ("objective", "value", "bound", "optimal")] == [
        objective,
        value,
        value,
        True,
    ]
    assert words in solve(hhsg, flags).out
    Path("plan.json").write_text(made.out)
    for kind in (*kinds, "json"):
        checked = verify(hhsg, f"plan.{kind}", f"{flags} --json").json
        assert (checked["valid"], checked["value"]) == (True, value), kind


def test_a_plan_carries_loads_costs_and_backups(hhsg):
    solve(
        hhsg,
        "--redundancy 2 --cost price --capacity 6 --load kb --out plan.csv --out plan.png --out plan.html",
    )
    plan = pd.read_csv("plan.csv")
    assert (plan.site_id + plan.backup_id).head(4).tolist() == ["lm", "lm", "mr", "rm"]
    sites = plan[plan.role == "site"][["post", "site_load", "site_cost", "site_capacity"]]
    assert sites.to_numpy().tolist() == [["l", 4, 1.5, 6], ["m", 6, 1200, 6], ["r", 2, 2.25, 6]]
    assert '"share":[0.667,1.0,0.333]' in Path("plan.html").read_text()


@pytest.mark.parametrize(
    ("flags", "rule", "words"),
    [
        ("--redundancy 2", "cover", "0 of 4 sensors covered twice"),
        ("--capacity 1", "cover", "the best one was looked for"),
        ("--cost price --max-cost 3", "max_cost", "It spent 3.75, past the limit of 3."),
        ("--sites 1", "max_sites", "It used 2 sites"),
        ("--capacity 1 --min-cover 75%", "min_cover", "a weight of 2, where 3 is needed"),
    ],
)
def test_verify_finds_each_broken_rule(hhsg, flags, rule, words):
    solve(hhsg, "--cost price --out plan.csv")
    assert verify(hhsg, "plan.csv", f"{flags} --json", 1).json["broken"] == [rule]
    assert words in verify(hhsg, "plan.csv", flags, 1).out


def test_a_stated_assignment_is_checked_in_any_order_of_rows(hhsg):
    solve(hhsg, "--capacity 2 --cost price --out plan.csv")
    plan = pd.read_csv("plan.csv", dtype=str)
    plan[::-1].to_csv("plan.csv", index=False)
    verify(hhsg, "plan.csv", "--capacity 2")
    plan.loc[0, "site"] = "3"
    plan.to_csv("plan.csv", index=False)
    assert "out of range, or theirs already: a (line 2)." in verify(hhsg, "plan.csv", "--capacity 2", 1).out
    Path("plan.json").write_text(json.dumps({"sites": [1, 2], "assignment": [1, 2, 2, 2]}))
    assert "carries 3, past its capacity of 2" in verify(hhsg, "plan.json", "--capacity 2", 1).out


def test_one_site_listed_twice_is_no_redundancy(hhsg):
    Path("plan.csv").write_text("x,y\n1008,1\n1008,1\n")
    assert "counts once" in verify(hhsg, "plan.csv", "--redundancy 2", 1).err
    Path("old.csv").write_text("x,y\n1008,2\n")
    verify(hhsg, "plan.csv", "--redundancy 2 --existing old.csv")
    verify(hhsg, "old.csv", "--redundancy 2 --existing old.csv", 1)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--redundancy 3", "2 sensors have fewer than 3 candidates within 10. A radius of 16.0313 would"),
        ("--capacity 2 --load kb", "1 sensor has no candidate that can carry the load"),
        ("--capacity 1 --redundancy 2", "too little. Raise the radius, add candidates, lower the redundancy"),
        ("--redundancy 3 --min-cover 60%", "at most 50% can be covered"),
    ],
)
def test_no_plan_is_explained(hhsg, flags, words):
    done = solve(hhsg, f"{flags} --json --out plan.csv", 1)
    assert words in done.err and done.json["proven_impossible"] and not Path("plan.csv").exists()


def test_the_curve_of_coverage_against_spending(hhsg):
    done = solve(hhsg, "--cost price --weight people --max-cost 4,1,2 --out plan.csv --out plan.svg")
    assert done.out.splitlines()[2].split() == ["2", "1", "1.5", "3", "20.0%", "3", "optimal", "2"]
    curve = pd.read_csv("plan.csv")
    assert curve[["max_cost", "covered", "bound"]].to_numpy().tolist() == [[1, 0, 0], [2, 3, 3], [4, 15, 15]]
    assert "against spending" in Path("plan.svg").read_text() and Path("plan-2.svg").exists()
    verify(hhsg, "plan-4.csv", "")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--max-cost 1,200", "could be one number or several"),
        ("--sites 10,000", "could be one number or several"),
        ("--min-cover 95", "such as 95% or 0.95"),
        ("--sites 1,2 --max-cost 3,4", "only one of"),
        ("--cost prize", "price"),
        ("--cost price --method ff", "ff cannot take cost"),
        ("--out plan.kml", "KML is on the globe"),
    ],
)
def test_bad_rules(hhsg, flags, words):
    assert words in solve(hhsg, flags, 2).err


@pytest.mark.parametrize(("text", "limit"), [("$1,200", 1200), ("1.200,50", 1200.5), ("1,200.50", 1200.5)])
def test_a_typed_price_is_one_limit(hhsg, text, limit):
    assert solve(hhsg, f"--cost price --max-cost {text} --json").json["max_cost"] == limit


@pytest.mark.parametrize(("flags", "value"), [("", 2), ("--capacity 2", 2), ("--sites 1", 3)])
def test_links_with_no_positions(hhsg, flags, value):
    flags = f"--links links.csv --link-rule pdr>=0.85 {flags} --json"
    assert hhsg(f"solve {flags} --out plan.csv").json["value"] == value
    assert hhsg(f"verify plan.csv {flags}").json["value"] == value
    assert "no positions for a map" in hhsg(f"solve {flags} --out plan.png", 2).err


def test_kml_and_geopackage_keep_text_and_columns(hhsg):
    geopandas = pytest.importorskip("geopandas")
    first = {"id": "007", "lat": 52.5, "lon": 13.4, "fid": 1, "Note": "<b>&\x01", "note": "x"}
    Path("in.json").write_text(json.dumps([first, first | {"id": "008", "lat": 52.5005, "note": "y"}]))
    hhsg("solve in.json --radius 100m --out plan.kml --out plan.gpkg")
    values = [
        node.text for node in ElementTree.parse("plan.kml").iter("{http://www.opengis.net/kml/2.2}value")
    ]
    assert {"007", "<b>&\ufffd"} <= set(values)
    layer = geopandas.read_file("plan.gpkg")
    assert (layer.crs.to_epsg(), layer["id"].tolist(), layer["note_"].tolist()) == (
        4326,
        ["007", "008"],
        ["x", "y"],
    )
    assert layer.geometry.y.tolist() == [52.5, 52.5005]
    for kind in ("kml", "gpkg"):
        assert hhsg(f"verify in.json plan.{kind} --radius 100m --json").json["n_sites"] == 1


def test_plans_from_python(hhsg):
    network = library.read_network("s.csv", 10, candidates="p.csv")
    library.write_plan(library.solve(network), "python.csv")
    solve(hhsg, "--out command.csv")
    assert Path("python.csv").read_text() == Path("command.csv").read_text()
    with pytest.raises(library.InputError, match="input file"):
        library.write_plan(library.solve_sites(network, 1), "p.csv")
    library.write_plan(library.solve(library.Network(network.positions, 8.0)), "bare.csv")
    assert pd.read_csv("bare.csv").columns.tolist() == ["x", "y", "role", "site", "distance"]


def test_a_site_is_the_same_one_at_every_radius(hhsg):
    Path("s.csv").write_text("id,x,y\na,1000,1000\nb,1200,1000\n")
    Path("p.csv").write_text("id,x,y\nP,1100,1000\nQ,1100,1140\n")
    line = "solve s.csv --candidates p.csv --existing old.csv --redundancy 2 --json --radius"

    Path("old.csv").write_text("id,x,y\nP,1101.4,1000\n")
    assert [len(record["uncovered"]) for record in hhsg(f"{line} 120m,150m,180m", 1).json] == [2, 2, 0]

    Path("old.csv").write_text("id,x,y\nP,1109,1000\n")
    record = hhsg(f"{line} 120m").json
    assert record["site_ids"] == ["P"] and "They count as two sites" in record["warnings"][0]["message"]


@pytest.mark.parametrize("kind", ["csv", "geojson"])
def test_a_chain_of_plans_gains_no_columns(hhsg, kind):
    Path("s.csv").write_text("id,lat,lon\na,50,10\nb,50.0005,10\nc,50.001,10\n")
    hhsg(f"solve s.csv --radius 200m --out 1.{kind}")
    for step in (2, 3):
        flags = f"--radius 200m --redundancy {step} --existing {step - 1}.{kind}"
        assert hhsg(f"solve s.csv {flags} --out {step}.{kind} --out last.csv --json").json["n_sites"] == 1
        hhsg(f"verify s.csv {step}.{kind} {flags}")
    assert not [name for name in pd.read_csv("last.csv") if "input_" in name or name == "site_lat"]
