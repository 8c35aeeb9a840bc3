import json
from pathlib import Path

import pytest

POINTS = [(42.37, -71.1), (42.3705, -71.1), (42.371, -71.1), (42.4, -71.1)]
GEOJSON = {
    "features": [
        {
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": {"lat": 1, "lon": 2, "x": {}},
        }
        for lat, lon in POINTS
    ]
}


def lines(header, row):
    return header + "".join(row.format(lat=lat, lon=lon, n=n) + "\n" for n, (lat, lon) in enumerate(POINTS))


SOURCES = {
    "named": (lines("role,lat,lon\n", "site,{lat},{lon}"), ""),
    "bare": (lines("", "{lat} {lon}"), "--coords latlon"),
    "bare by number": (lines("", "9 {lat} 9 {lon}"), "--x-column 4 --y-column 2 --coords lonlat"),
    "odd names": (lines("a,b,c\n", "{n},{lon},{lat}"), "--x-column b --y-column c --coords lonlat"),
    "pair": (lines("where\n", '"{lon}, {lat}"'), "--x-column where --coords lonlat"),
    "wkt": (lines("wkt\n", "POINT ({lon} {lat})"), ""),
    "geojson": (json.dumps(GEOJSON), ""),
    "projected": ("x;y\n327.083;4.693.001\n327.083;4.693.056\n327.083;4.693.111\n", "--crs EPSG:32619"),
    "other datum": (lines("lat,lon\n", "{lat},{lon}"), "--crs EPSG:4267"),
}


@pytest.mark.parametrize("candidates", ["", "--candidates posts.json"])
@pytest.mark.parametrize(("content", "flags"), SOURCES.values(), ids=SOURCES)
def test_our_plans_verify_whatever_the_input(hhsg, content, flags, candidates):
    Path("in.txt").write_text(content)
    Path("posts.json").write_text(json.dumps(GEOJSON))
    flags = f"{flags} {candidates} --radius 110m --json"
    made = hhsg(f"solve in.txt {flags} --out p.csv --out p.tsv --out p.parquet --out p.geojson --out p.sol")
    Path("p.json").write_text(made.out)
    records = [hhsg(f"verify in.txt {plan} {flags}").json for plan in Path().glob("p.*")]
    assert [record["n_sites"] for record in records] == [made.json["n_sites"]] * 6
    assert [record["farthest"] for record in records] == pytest.approx([records[0]["farthest"]] * 6, abs=0.01)


@pytest.mark.parametrize(
    "plan",
    [
        "x,y\n110,500\n210,500\n",
        "110 500\n210 500\n",
        "[[110, 500], [210, 500]]",
        "b\ne\n",
        "b, e",
        "site_id\nb\ne\n",
        "id,cost\nb,1\ne,2\n",
        '["b", "e"]',
        "1\n4\n4\n",
        "[1, 4]",
        '{"sites": [1, 4]}',
        "c PACE\n2\n2\n5\n",
        "x,y,is_site\n100,500,False\n110,500,True\n210,500,True\n",
        "id,selected\na,0\nb,1\ne,1\n",
        "x,y,type\n100,500,sensor\n110,500,Gateway\n210,500,gateway\n",
    ],
)
def test_other_tools_lists(hhsg, plan):
    Path("plan.txt").write_text(plan)
    assert (
        "The plan holds: 6 of 6 sensors covered within 10 by 2 sites."
        in hhsg("verify line.csv plan.txt --radius 10").out
    )


def test_a_plan_is_not_taken_at_its_word(hhsg):
    hhsg("solve line.csv --radius 10 --out plan.csv")
    plan = Path("plan.csv")
    plan.write_text(plan.read_text().replace("e,210.0", "e,209.0"))
    done = hhsg("verify line.csv plan.csv --radius 10", 1)
    assert "The plan fails: 5 of 6" in done.out
    assert done.out.split()[-4:] == ["f", "(line", "8)", "11"]
    assert "not at any sensor's position" in done.err


def test_an_empty_plan_covers_nothing(hhsg):
    Path("plan.csv").write_text("x,y\n")
    record = hhsg("verify line.csv plan.csv --radius 10 --json", 1).json
    assert (len(record["uncovered"]), record["farthest"]) == (6, None)


def test_constraints(hhsg):
    hhsg("solve line.csv --radius 10 --candidates posts.csv --allow-uncovered --out plan.geojson")
    line = "verify line.csv plan.geojson --radius 10 --candidates posts.csv"
    hhsg(line, 1)
    hhsg(f"{line} --allow-uncovered")
    hhsg(f"{line} --existing built.csv")
    hhsg("solve line.csv --radius 10 --out plan.geojson")
    assert "1 site where there is no candidate: e" in hhsg(line, 1).out


def test_json_plan_needs_its_candidates(hhsg):
    Path("plan.json").write_text(hhsg("solve line.csv --radius 15 --candidates posts.csv --json").out)
    assert "--candidates" in hhsg("verify line.csv plan.json --radius 15", 2).err


def test_graph(hhsg):
    Path("good.txt").write_text("2\n2\n5\n")
    Path("bad.txt").write_text("1\n2\n")
    hhsg("verify star.gr good.txt")
    assert hhsg("verify star.gr bad.txt", 1).out.split()[-2:] == ["vertex", "5"]


@pytest.mark.parametrize(
    ("plan", "cause"),
    [("b\nzz\n", "no id 'zz'"), ("[1, 6]", "site 6"), ("", "empty"), ("x,y\n1,2\n3,\n", "no position")],
)
def test_bad_plans(hhsg, plan, cause):
    Path("plan.txt").write_text(plan)
    assert cause in hhsg("verify line.csv plan.txt --radius 10", 2).err


def test_ids_that_are_numbers_or_repeat(hhsg):
    Path("in.csv").write_text("id,x,y\n1,100,0\n2,110,0\n3,120,0\n4,120,0\n5,120,0\n5,115,0\n")
    Path("plan.txt").write_text("2\n")
    assert "ids of in.csv" in hhsg("verify in.csv plan.txt --radius 10").err
    Path("plan.txt").write_text("5\n")
    assert "several places" in hhsg("verify in.csv plan.txt --radius 10", 2).err
