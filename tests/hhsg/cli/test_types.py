"""Gateway types, required and forbidden places, and weak points. Each answer is worked by hand."""

import json
import re
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pandas as pd
import pytest

import hhsg as library

# From p, a box reaches a and b, and a mast also c. From q, a box reaches c, and a mast also b. From r, both
# reach d alone.
SENSORS = "id,x,y\na,1000,0\nb,1008,0\nc,1030,0\nd,1100,0\n"
POSTS = """post,x,y,price,agreed,refused,type
p,1004,0,10,no,,roof
q,1035,0,500,yes,,roof
r,1100,0,0,no,x,pole
"""
TYPES = "name,radius,cost\nbox,10,100\nmast,30,250\n"
FILES = "s.csv {} --candidates p.csv --types t.csv"


@pytest.fixture(autouse=True)
def files(hhsg):
    for name, content in {"s.csv": SENSORS, "p.csv": POSTS, "t.csv": TYPES}.items():
        Path(name).write_text(content)


def solve(hhsg, flags="", status=0):
    return hhsg(f"solve {FILES.format('')} {flags}", status)


def verify(hhsg, plan, flags="", status=0):
    return hhsg(f"verify {FILES.format(plan)} {flags}", status)


def cells(text):
    return [re.split(r"\s{2,}", line) for line in text.splitlines()]


def test_the_output_names_types_and_the_worst_site_and_ends_with_the_bill(hhsg):
    summary, sites, bill = solve(hhsg, "--cost price").out.split("\n\n")

    assert "The cost is 360." in summary
    assert "The worst site to lose is p (line 2): 3 sensors are in range of no other site." in summary
    assert cells(sites) == [
        ["site", "x", "y", "type", "range", "sensors", "cost", "critical"],
        ["p (line 2)", "1004", "0", "mast", "30", "3", "260", "3"],
        ["r (line 4)", "1100", "0", "box", "10", "1", "100", "1"],
    ]
    assert cells(bill) == [
        ["type", "range", "count", "gateways", "places", "cost"],
        ["box", "10", "1", "100", "0", "100"],
        ["mast", "30", "1", "250", "10", "260"],
        ["total", "2", "350", "10", "360"],
    ]
    assert solve(hhsg, "--cost price --out plan.csv").out.endswith(bill)
    assert verify(hhsg, "plan.csv", "--cost price").out.endswith(bill)


def test_a_pole_is_not_its_own_backup(hhsg):
    made = solve(hhsg, "--redundancy 2 --allow-uncovered --json --out plan.csv").json

    assert (made["sites"], made["site_types"], made["cost"]) == ([0, 1, 2], ["mast", "mast", "box"], 600)
    assert (made["short_of_backup"], made["uncovered"]) == ([0, 3], [])
    assert made["site_critical"] == [[0], [], [3]]
    assert pd.read_csv("plan.csv").short_of_backup[:4].tolist() == [True, False, False, True]
    assert (
        "all 4 sensors: 2 of them twice, and 2 short of a backup."
        in solve(hhsg, "--redundancy 2 --allow-uncovered").out
    )
    assert "2 sensors have fewer than 2 places in range" in solve(hhsg, "--redundancy 2", 1).err


def test_a_list_of_radii_still_counts_the_sensors_that_lack_a_backup(hhsg):
    table = hhsg("solve s.csv --candidates p.csv --radius 10,30 --redundancy 2", 1).out
    assert [row[-1] for row in cells(table)] == ["uncovered", "4", "2"]


def test_a_required_place_is_paid_for(hhsg):
    made = solve(hhsg, "--cost price --required agreed --json").json
    assert (made["site_types"], made["value"], made["bound"]) == (["box"] * 3, 810, 810)


@pytest.mark.parametrize(
    ("flags", "words", "ids"),
    [
        ("--forbidden refused", "Forbidden, and in range: r (line 4).", ["r"]),
        ("--forbidden refused --min-cover 90%", "Forbidden, and in range: r (line 4).", ["r"]),
        ("--required agreed --cost price --max-cost 599", "cost at least 600, past the limit of 599", ["q"]),
        (
            "--required agreed --sites 1 --min-cover 75%",
            "a plan if these are not required: q (line 3).",
            ["q"],
        ),
    ],
)
def test_the_rows_that_leave_no_plan_are_named(hhsg, flags, words, ids):
    refusal = solve(hhsg, f"{flags} --json", 1)
    assert words in refusal.err and refusal.json["proven_impossible"]
    assert [place["id"] for place in refusal.json["places"]] == ids


def test_verify_names_each_breach(hhsg):
    Path("plan.csv").write_text("post,model\np,Box\np,mast\nr,box\n")
    flags = "--required agreed --forbidden refused --allow-uncovered"

    assert verify(hhsg, "plan.csv", f"{flags} --json", 1).json["broken"] == ["types", "required", "forbidden"]
    text = verify(hhsg, "plan.csv", flags, 1).out
    assert "It built more than one site at a place: p (line 2)." in text
    assert "It built nothing at a required place: q (line 3)." in text
    assert "It built at a forbidden place: r (line 4)." in text


def test_a_plan_is_checked_with_the_catalogues_ranges(hhsg):
    solve(hhsg, "--cost price --out plan.csv")
    Path("t.csv").write_text(TYPES.replace("mast,30", "mast,20"))
    assert [entry["id"] for entry in verify(hhsg, "plan.csv", "--json", 1).json["uncovered"]] == ["c"]


def test_a_plan_with_types_is_doubted_where_none_are_given(hhsg):
    Path("plan.json").write_text(solve(hhsg, "--json --out plan.csv").out)
    for command in ("verify s.csv plan.csv", "verify s.csv plan.json", "solve s.csv --existing plan.csv"):
        warnings = hhsg(f"{command} --candidates p.csv --radius 30 --json").json["warnings"]
        assert "plan with gateway types" in warnings[0]["message"]


def test_an_existing_site_has_its_type_or_else_the_radius(hhsg):
    Path("old.csv").write_text("name,x,y,type\none,1010,0,mast\ntwo,1120,0,\n")
    assert "the range of two (line 3) is not known" in solve(hhsg, "--existing old.csv", 2).err
    assert solve(hhsg, "--existing old.csv --radius 20 --json").json["site_critical"] == [[0, 1, 2], [3]]
    assert solve(hhsg, "--existing old.csv --radius 19 --json").json["site_ids"] == ["r"]
    assert "the radius 5 is not used" in solve(hhsg, "--radius 5").err


def test_a_capacity_column_may_be_the_existing_sites_alone(hhsg):
    Path("t.csv").write_text("name,radius,cost,capacity\nbox,10,100,1\nmast,30,250,\n")
    Path("old.csv").write_text("name,x,y,room\none,1004,0,1\n")
    flags = "--existing old.csv --radius 5"

    assert "the existing sites need one too" in solve(hhsg, flags, 2).err
    assert solve(hhsg, f"{flags} --capacity room --json").json["site_loads"] == [1, 1, 1, 1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('Model,Range (km),Price\nA,0.01,$100\nB,1.125,"$1,200"\n', [(10, 100), (1125, 1200)]),
        ("name;radius;cost\nA;12,5 m;99,50 €\nB;0,3km;1.200 €\n", [(12.5, 99.5), (300, 1200)]),
        ("name,range,range_unit,cost\nA,2,km,1\nMax,500,m,2\n", [(2000, 1), (500, 2)]),
        ("name,radius,cost\nA,1,1\nB,2,2\nMax,3,4\n", [(1, 1), (2, 2), (3, 4)]),
        ("name,range (LOS),cost,currency\nA,2km,1,EUR\nB,3km,2,€\n", [(2000, 1), (3000, 2)]),
        ("type,radius_ft,cost\nA,100,1\nB,1mi,2\n", [(30.48, 1), (1609.344, 2)]),
    ],
)
def test_a_catalogue_as_people_write_it(text, expected):
    Path("t.csv").write_text(text)
    network = library.read_network("s.csv", types="t.csv")
    assert [(kind.radius, kind.cost) for kind in network.types] == [pytest.approx(pair) for pair in expected]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,radius\nA,1\n", "it has no column 'cost'"),
        ("name,radius,cost\nA,10,1.200\nB,20,2.500\n", "--decimal"),
        ("name,radius,cost\nA,1.500,1\n", "--decimal"),
        ("name,radius,cost\nA,10,5\na,20,6\n", "two types are named"),
        ("name,radius,cost\nA,0,5\n", "the radius of A must be"),
        ("name,radius,cost\nA,10 yards,5\n", "column 'radius' of line 2"),
        ("name,radius,cost\nA,10,\n", "the value is missing"),
        ("name,radius,cost\nA,10,1\nB,20,2\nTotal,30,3\n", "line 4 sums up the rows above it"),
        ("name,radius,cost\nA,2km,1\nB,5,2\n", "line 3 has no unit, and others do"),
        ("name,range (yd),cost\nA,20,1\n", "may not be a range in m, km, ft or mi"),
        ("name,range,range unit,cost\nA,20,yd,1\n", "must hold m, km, ft or mi"),
        ("name,radius,cost,currency\nA,1,1,EUR\nB,2,2,JPY\n", "the currencies differ"),
        ("name,radius,unit_cost,install_cost\nA,10,1,2\n", "could each be the cost"),
    ],
)
def test_a_catalogue_that_cannot_be_used(hhsg, text, words):
    Path("t.csv").write_text(text)
    assert words in solve(hhsg, status=2).err


@pytest.mark.parametrize(
    ("title", "words"), [("capacty", "not used"), ("battery capacity", "taken as the load")]
)
def test_a_capacity_under_an_odd_name_is_doubted(hhsg, title, words):
    Path("t.csv").write_text(f"name,radius,cost,{title}\nbox,30,100,9\n")
    assert words in solve(hhsg, "--json").json["warnings"][0]["message"]


def test_the_types_may_be_a_sheet_of_the_sensors_workbook(hhsg):
    with pd.ExcelWriter("all.xlsx") as book:
        for sheet, file in {"sensors": "s.csv", "prices": "t.csv", "posts": "p.csv"}.items():
            pd.read_csv(file).to_excel(book, sheet_name=sheet, index=False)
    assert hhsg("solve all.xlsx --candidates p.csv --types all.xlsx --json").json["cost"] == 300


def test_a_column_of_types_that_names_none_is_doubted(hhsg):
    Path("old.csv").write_text("name,x,y,type\none,1010,0,mats\n")
    warnings = solve(hhsg, "--existing old.csv --radius 5 --json").json["warnings"]
    assert "names none of the gateway types" in warnings[0]["message"]

    Path("old.csv").write_text("name,x,y,type\none,1010,0,mast\n")
    assert not verify(hhsg, "old.csv", "--existing old.csv --json", 1).json["warnings"]


def test_two_rows_at_one_position_are_doubted(hhsg):
    Path("old.csv").write_text("name,x,y,type\none,1100,0,box\n")
    flags = "--existing old.csv --redundancy 2 --allow-uncovered"
    for done in (solve(hhsg, f"{flags} --out plan.csv"), verify(hhsg, "plan.csv", flags)):
        assert "counted as two places: r (line 4) and the existing site one (line 2)." in done.err


def test_a_free_position_is_one_place_too(hhsg):
    command = "verify s.csv plan.csv --types t.csv --redundancy 2 --min-cover 25%"
    Path("plan.csv").write_text("x,y,type\n1004,0,box\n1004,0,box\n")
    assert "0 of 4 sensors covered twice by 1 site" in hhsg(command, 1).out
    Path("plan.csv").write_text("x,y,type\n1004,0,box\n1004,0,mast\n")
    assert "more than one site at a place: (1004, 0)." in hhsg(command, 1).out


def test_a_required_row_needs_a_position(hhsg):
    Path("p.csv").write_text(POSTS + "s,,,1,yes,yes,roof\n")
    assert "a required place has no position, on line 5" in solve(hhsg, "--required agreed", 2).err
    assert solve(hhsg, "--forbidden refused --allow-uncovered --json").json["site_ids"] == ["p", "q"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve {} --required agreed --forbidden agreed", "both required and forbidden: q (line 3)"),
        ("solve {} --required type", "column 'type' of p (line 2): 'roof' is not yes or no"),
        ("solve {} --radius 10,20", "takes no list"),
        ("solve {} --out plan.sol", "no place for gateway types"),
        ("solve {} --out t.csv", "is an input file"),
        ("solve {} --method hhsg", "cannot take"),
        ("solve star.gr --types t.csv", "says itself who covers whom"),
        ("verify s.csv ids.txt --candidates p.csv --types t.csv", "names no type for its sites"),
    ],
)
def test_bad_input(hhsg, command, words):
    Path("ids.txt").write_text("p\nr\n")
    assert words in hhsg(command.format(FILES.format("")), 2).err


def test_prices_in_two_currencies_are_not_added(hhsg):
    Path("t.csv").write_text("name,radius,cost\nbox,30,$100\n")
    Path("p.csv").write_text("post,x,y,price\np,1004,0,10 €\nr,1100,0,5 €\n")
    assert "are in € and $" in solve(hhsg, "--cost price", 2).err


def test_maps_show_types_and_weak_points_and_keep_names_as_text(hhsg):
    Path("t.csv").write_text(TYPES.replace("mast", "<b>$x$"))
    solve(hhsg, "--redundancy 2 --allow-uncovered --out map.svg --out map.html")

    texts = {text.text for text in ElementTree.parse("map.svg").iterfind(".//{*}text")}
    legend = {"box, 10 (1)", "<b>$x$, 30 (2)", "in range of one site only (2)", "short of a backup (2)"}
    assert legend <= texts

    page = Path("map.html").read_text()
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    assert "<b>" not in page
    assert (data["sites"]["radius"], data["sensors"]["sole"]) == ([30, 30, 10], [0, -1, -1, 2])


def test_in_python_a_candidate_is_a_place_and_a_type():
    rows = [{"name": "box", "radius": 10, "cost": 100}, {"name": "mast", "radius": 30, "cost": 250}]
    read = library.read_problem("s.csv", candidates="p.csv", types=rows, cost="price")
    places = library.Network(pd.read_csv("s.csv"), 1, candidates=pd.read_csv("p.csv"))
    made = library.Problem(places.with_types(pd.DataFrame(rows)), cost=[10, 500, 0])

    for problem in (read, made, made.replace(max_sites=2)):
        result = library.solve(problem)
        assert (result.sites, result.site_places, result.site_types) == ([1, 4], [0, 2], ["mast", "box"])
        assert problem.cost[result.sites].tolist() == [260, 100]

    library.write_plan(result, "plan.csv")
    assert pd.read_csv("plan.csv").site_type[4:].tolist() == ["mast", "box"]
    with pytest.raises(library.InvalidCoverError, match="more than one site at a place: row 0"):
        library.solve(made, lambda network, rng, budget: [0, 1, 4])
    with pytest.raises(library.InputError, match="true or false for each place"):
        made.replace(required=[0, 2])
    with pytest.raises(library.InputError, match="no radius to find"):
        library.solve_sites(made.network, 2)
