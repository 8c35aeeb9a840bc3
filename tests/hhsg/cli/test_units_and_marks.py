"""One unit and one decimal mark for all the files and flags of a command."""

from pathlib import Path

import pytest

FEET = "id,x_ft,y_ft\na,0,0\nb,1000,0\nc,2000,0\n"


def save(**files):
    for name, content in files.items():
        Path(f"{name}.csv").write_text(content)


def test_a_plan_in_another_unit_is_converted(hhsg):
    save(s=FEET, far="x_m,y_m\n1000,0\n", near="x_km,y_km\n0.3048,0\n")
    assert "fails: 0 of 3" in hhsg("verify s.csv far.csv --radius 310m", 1).out
    assert "holds: 3 of 3" in hhsg("verify s.csv near.csv --radius 310m").out


@pytest.mark.parametrize("kind", ["csv", "geojson"])
def test_a_plan_of_ours_keeps_its_unit(hhsg, kind):
    save(s=FEET, metres="id,x_m,y_m\na,0,0\nb,304.8,0\nc,609.6,0\n")
    hhsg(f"solve s.csv --radius 310m --out plan.{kind}")
    record = hhsg(f"verify metres.csv plan.{kind} --radius 310m --json").json
    assert (record["unit"], record["farthest"]) == ("m", pytest.approx(304.8))


def test_a_file_that_names_no_unit(hhsg):
    save(s="x,y\n0,0\n1000,0\n2000,0\n", posts=FEET, mixed="x_m,y_ft\n1,2\n")
    record = hhsg("solve s.csv --candidates posts.csv --radius 1000 --json").json
    assert (record["unit"], record["sites"], record["warnings"][0]["file"]) == ("ft", [1], "s.csv")
    assert "s.csv names no unit" in hhsg("solve s.csv --candidates posts.csv --radius 310m", 2).err
    assert "different units" in hhsg("solve mixed.csv --radius 1", 2).err


def test_a_capacity_has_one_reading_in_both_files(hhsg):
    save(s="x;y;kb\n0;0;900\n", posts="x;y;room\n90;0;1.200\n99;0;2.400,5\n", old="x;y;room\n0;1;1.200\n")
    line = "solve s.csv --candidates posts.csv --existing old.csv --capacity room --load kb --radius 9"
    assert "carries 900 of 1,200" in hhsg(line).out

    save(old="x;y;room\n0;1;1.200\n0;2;7.5\n")
    assert "--decimal" in hhsg(line, 2).err


def test_flags_follow_the_files(hhsg):
    save(s="x;y;price\n0,5;0;1.200,50\n900;0;4.000\n", plain="x,y,price\n0,0,1200\n900,0,4000\n")
    assert hhsg("solve s.csv --cost price --max-cost 5.000 --radius 9 --json").json["max_cost"] == 5000
    assert "--decimal" in hhsg("solve plain.csv --cost price --max-cost 5.000 --radius 9", 2).err
    assert "Write 1500 or 1.5000" in hhsg("solve s.csv --radius 1.500", 2).err
    assert hhsg("solve plain.csv --radius 1.500 --json").json["radius"] == 1.5


def test_coordinates_in_doubt_follow_the_other_files(hhsg):
    save(s="x;y\n1.200;2.400\n", posts="x;y\n1.200,5;2.400\n")
    assert hhsg("solve s.csv --candidates posts.csv --radius 1 --json").json["n_sites"] == 1


def test_a_plan_given_back_keeps_a_capacity_of_thousands(hhsg):
    save(s="id;x;y;room;kb\na;0,5;0;1.234;1200\n")
    hhsg("solve s.csv --radius 9 --out plan.geojson")
    assert "of 1,234" in hhsg("solve s.csv --radius 9 --existing plan.geojson --capacity room --load kb").out


def test_a_plan_does_not_vouch_for_a_decimal_point(hhsg):
    save(s="id;x;y;price\na;100,5;100;1.200\n")
    hhsg("solve s.csv --radius 20 --out plan.csv")
    assert "--decimal" in hhsg("solve plan.csv --radius 20 --cost price", 2).err
    assert hhsg("solve plan.csv --radius 20 --cost price --decimal comma --json").json["cost"] == 1200


def test_columns_in_another_unit_than_their_system(hhsg):
    save(s="x_km,y_km\n500,5540\n", feet="x_ft,y_ft\n990000,200000\n")
    assert "its columns are in km" in hhsg("solve s.csv --crs EPSG:32632 --radius 50m", 2).err
    hhsg("solve feet.csv --crs EPSG:2263 --radius 50m")
