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
    assert "1 site not at any sensor's position: e (line 7)" in done.out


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


@pytest.fixture
def twins(hhsg):
    """Verifies a plan where two candidates share a place."""
    Path("in.csv").write_text("x,y\n500,0\n")
    Path("posts.csv").write_text("id,x,y,price\ncheap,500,50,100\ndear,500,50,900\nfar,500,100.5,1\n")

    def verify(plan, status=0):
        Path("plan.csv").write_text(plan)
        return hhsg("verify in.csv plan.csv --radius 100 --candidates posts.csv --cost price --json", status)

    return verify


def test_a_row_is_the_candidate_with_its_id(twins):
    assert twins("id,x,y\ndear,500,50\n").json["cost"] == 900
    assert "id 'dear' of one site and the place of another" in twins("id,x,y\ndear,500,100.5\n", 2).err

    unnamed = twins("x,y\n500,50\n")
    assert unnamed.json["cost"] == 100 and "The cheapest is taken" in unnamed.err


def test_a_row_is_measured_at_its_candidate(twins):
    record = twins("x,y\n500,99.6\n", 1).json
    assert (record["broken"], record["farthest"]) == (["cover"], 100.5)


def test_a_row_cannot_claim_to_exist(twins):
    record = twins("x,y,role\n500,50,existing\n", 1).json
    assert (record["broken"], record["covered"]) == (["cover", "existing"], 0)


def test_ids_that_begin_with_their_count(hhsg):
    Path("in.csv").write_text("id,x,y\n" + "".join(f"{n},{10 * n},0\n" for n in range(1, 10)))
    Path("plan.txt").write_text("2\n5\n8\n")
    assert "could be 3 ids, or a PACE solution" in hhsg("verify in.csv plan.txt --radius 10", 2).err

    for plan in ("site\n2\n5\n8\n", "5\n2\n8\n"):
        Path("plan.txt").write_text(plan)
        hhsg("verify in.csv plan.txt --radius 10")
