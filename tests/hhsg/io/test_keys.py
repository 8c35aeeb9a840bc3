"""Which column names the rows, and the one reader behind every table of a user's."""

import json

import pytest

from hhsg import InputError
from hhsg.io import read_network
from hhsg.io.base.options import Options
from hhsg.io.best_known import read_best_known

CELLS = {
    "words": ["Old Mill", "Dam", "Ford"],
    "codes": ["9001", "9007", "9003"],
    "labels": ["S01", "S02", "S03"],
    "count": ["1", "2", "3"],
    "same": ["7", "7", "7"],
    "dates": ["2024-01-01", "2024-01-02", "2024-01-03"],
    "heights": ["12m", "15m", "18m"],
}


def table(columns):
    """From words such as "name=words"."""
    cells = {name: CELLS[kind] for name, kind in (word.split("=") for word in columns.split())}
    return cells | {"x": [100, 200, 300], "y": [5, 5, 5]}


@pytest.mark.parametrize(
    ("columns", "key"),
    [
        ("CODIGO=codes ESTACION=words VIA_NOMBRE=words", "CODIGO"),
        ("name=words station_code=labels", "station_code"),
        ("WMO=codes name=words", "WMO"),
        ("name=labels id=words", "id"),
        ("no=count name=words", "name"),
        ("zip_code=codes name=words", "name"),
        ("project_id=same name=words", "name"),
        ("surveyed=dates name=words", "name"),
        ("street=words mast=heights tag=labels", "tag"),
        ("row=count tag=labels", "row"),
        ("place=words mast=heights", "place"),
        ("kind=same mast=heights", None),
    ],
)
def test_ids_are_the_column_that_looks_like_a_key(read, columns, key):
    assert read(table(columns)).sensors.key_name == key


def test_the_id_column_applies_to_each_file_that_has_it(read):
    sensors = table("id=codes place=words")
    for given in ("Place", 2):
        inputs = read(
            sensors, candidates=table("place=words id=labels"), existing=table("tag=labels"), id_column=given
        )
        assert [nodes.key_name for nodes in (inputs.sensors, inputs.candidates, inputs.existing)] == [
            "place",
            "place",
            "tag",
        ]
    assert read(table("id=codes"), candidates=sensors, id_column="place").candidates.ids == CELLS["words"]
    with pytest.raises(InputError, match="'pole', and no file"):
        read_network(sensors, 1, id_column="pole")


def test_the_id_column_names_the_sites_of_plans(cli, save):
    path = save("code,name,x,y\n9001,Old Mill,100,5\n9002,Dam,900,5\n")
    flags = ("--radius", 10, "--id-column", "name")
    record = json.loads(cli("solve", path, *flags, "--json", "--out", "plan.csv").out)
    assert record["site_ids"] == ["Old Mill", "Dam"]

    listed = save("Old Mill\nDam\n", "names.txt")
    assert "holds" in cli("verify", path, listed, *flags).out
    assert "holds" in cli("verify", path, "plan.csv", "--radius", 10).out
    # The plan's sites are known as the same poles, so none can be its own backup.
    cli("solve", path, "--radius", 10, "--existing", "plan.csv", "--redundancy", 2, status=1)


SAVED = [
    (separator, encoding)
    for separator in (",", ";", "\t", "|", " ")
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")
]


@pytest.mark.parametrize(("separator", "encoding"), SAVED)
def test_every_table_takes_the_same_separators_and_encodings(cli, save, separator, encoding):
    def saved(name, *rows):
        text = "".join(row.replace(" ", separator) + "\r\n" for row in rows)
        return save(text.replace(".5", ",5") if separator == ";" else text, name, encoding)

    best = saved("best.csv", "Name Best source", "café.gr 7 paper", "b 1250.5 own")
    assert read_best_known(best, Options()) == {"café.gr": 7, "b": 1250.5}

    sensors = saved("sensors.csv", "id x y", "Café 100.5 5", "b 900 5")
    links = saved("links.csv", "sensor gateway pdr", "Café Tür1 0.5", "b Tür2 1")
    sites = saved("sites.csv", "id x y", "Tür1 100 5", "Tür2 900 5")
    plan = saved("plan.csv", "Tür1 new", "Tür2 new")
    for coverage in (("--radius", 10), ("--links", links, "--link-rule", "pdr>0.4")):
        assert "2 of 2 sensors" in cli("verify", sensors, plan, "--candidates", sites, *coverage).out


def test_a_mark_of_utf_8_goes_before_the_encoding_that_other_files_need(read, save):
    assert read(save("id,x,y\n东门,200,3\n", encoding="utf-8-sig"), encoding="gbk").sensors.ids == ["东门"]


def test_an_id_that_repeats_does_not_hide_a_built_site(read):
    poles = "id,name,x,y\n1,Elm,1010,1000\n2,Oak,1050,1000\n2,Ash,3000,1000\n"
    inputs = read("x,y\n1000,1000\n", candidates=poles, existing="id,x,y\n1,1010,1000\n")
    assert inputs.built_as.tolist() == [0, -1, -1]
