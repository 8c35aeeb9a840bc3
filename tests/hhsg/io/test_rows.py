"""Every row is a node, a header or a comment, or is reported. `strict` refuses what was left unread."""

import io
import json
import logging
import random
import re

import openpyxl
import pytest

from hhsg import InputError

HEADERS = {
    "plain": ("id lat lon", "{id} {lat} {lon}"),
    "letters": ("id lat ns lon ew", "{id} {lat} N {lon} E"),
    "headings": ("id side lat lon facing", "{id} N {lat} {lon} E"),
    "places": ("name district lat lon", "East-{id} North {lat} {lon}"),
    "years": ("id lat lon 2019 2020", "{id} {lat} {lon} 7 8"),
}


def random_file(rng):
    """The rows of cells, and by line from 1 what each is: a node's position, "unplaced" or "other"."""
    header, form = HEADERS[rng.choice(sorted(HEADERS))]
    header = header.split()
    rows = []
    for title in rng.sample(["Survey", "Latitude and longitude", "# exported 2024 05", ""], rng.randrange(3)):
        rows.append(([title], "other"))
    rows.append((header, "other"))

    kinds = ["node"] * rng.randint(3, 7) + rng.choices(["gap", "word", "comment", "blank", "header"], k=3)
    rng.shuffle(kinds)
    for i, kind in enumerate(kinds):
        lat = round(rng.uniform(48, 48.1), 4)
        lon = round(rng.uniform(11, 11.1), 4)
        name = rng.choice(["s", "s", "#"]) + str(i) if kind == "node" else f"s{i}"
        if kind == "node":
            rows.append((form.format(id=name, lat=lat, lon=lon).split(" "), [lon, lat]))
        elif kind in ("gap", "word"):
            filler = "" if kind == "gap" else rng.choice(["n/a", "unknown", "-"])
            rows.append((form.format(id=name, lat=filler, lon=filler).split(" "), "unplaced"))
        else:
            rows.append(
                ({"comment": ["# moved north, then east"], "blank": [""], "header": header}[kind], "other")
            )
    return [cells for cells, _ in rows], dict(enumerate((what for _, what in rows), 1))


def saved(rows, rng):
    form = rng.choice([",", ";", "\t", "|", "sheet"])
    if form != "sheet":
        return "".join(form.join(row) + "\n" for row in rows)
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell for cell in row])
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("seed", range(4))
def test_each_line_is_what_it_was_written_as(read, seed):
    rng = random.Random(seed)
    for _ in range(60):
        rows, written = random_file(rng)
        content = saved(rows, rng)
        inputs = read(content)
        sensors = inputs.sensors
        lines = sensors.table.lines
        nodes = {line: what for line, what in written.items() if isinstance(what, list)}
        unplaced = [line for line, what in written.items() if what == "unplaced"]

        assert dict(zip(lines[sensors.rows].tolist(), sensors.positions.tolist(), strict=True)) == nodes, rows
        assert sorted(set(lines.tolist()) - set(nodes)) == unplaced, rows
        assert sum(notice.count for notice in inputs.warnings if notice.kind == "skipped") == len(unplaced), (
            rows
        )
        if unplaced:
            with pytest.raises(InputError, match="no position"):
                read(content, strict=True)
        else:
            assert len(read(content, strict=True).sensors.rows) == len(nodes)


@pytest.mark.parametrize("first", ["s0,n/a,n/a", "s0,,", "s0,unknown,unknown", "s0,250,"])
def test_a_first_row_with_no_position_is_no_header(read, first):
    inputs = read(f"{first}\ns1,200.5,300\ns2,400,500.25\n")
    assert (inputs.sensors.ids, inputs.sensors.table.has_header) == (["s1", "s2"], False)
    assert "no position: line 1" in inputs.warnings[0].message


def test_a_row_of_letters_between_blanks_is_no_header(read):
    inputs = read("id lat ns lon ew\na 48.1 N 11.5 E\nb N E\nc 48.2 N 11.6 E\nd 48.3 N 11.7 E\n")
    assert inputs.sensors.ids == ["a", "c", "d"]


@pytest.mark.parametrize(
    "header", ["# x (m), y (m)", "# x [m] y [m]", "%x_m;y_m", "// x_m\ty_m", "x (m) y (m)", "x_m,y_m"]
)
def test_a_header_may_be_parted_otherwise_than_its_rows(read, header):
    sensors = read(f"{header}\n0 350\n100 180\n310 -180\n").sensors
    assert (sensors.positions.tolist(), sensors.unit) == ([[0, 350], [100, 180], [310, -180]], "m")


def test_a_commented_header_may_name_one_column_of_pairs(read):
    rows = "".join(f"b{i}|N|12.{i}0 S 40.{i}0 W (12 deg S 40 deg W)|E\n" for i in (1, 2))
    sensors = read("# ID | OWNER | POSITION | ZONE\n" + rows).sensors
    assert (sensors.ids, sensors.positions.tolist()) == (["b1", "b2"], [[-40.1, -12.1], [-40.2, -12.2]])


@pytest.mark.parametrize("title", ["% x and y in", "Field (x, y) list", "# the x y positions"])
def test_a_sentence_is_no_header(read, title):
    content = f"{title}\n1 200.5 300.5 ok\n# moved 1 2\n2 400.5 500.5 ok\n"
    assert read(content).sensors.positions.tolist() == [[200.5, 300.5], [400.5, 500.5]]


def test_a_comma_in_a_title_is_no_separator(read):
    content = "Positions (x, y)\n546,5;539,25\n735,75;637,25\n"
    assert read(content).sensors.positions.tolist() == [[546.5, 539.25], [735.75, 637.25]]


def test_tabs_and_blanks_may_mix(read):
    assert read("1\t200.5\t300\n2\t400  500.25\n3\t600\t700\n").sensors.positions[1].tolist() == [400, 500.25]


RECORDS = [{"x": 200 * i, "y": 300} for i in range(1, 5)]
UNREAD = {
    "a row above the header": ("s0,100,300\nid,x,y\ns1,200,300\ns2,400,300\n", "above the header: line 1"),
    "a first row of another length": (
        "100 300\n200 300 a\n400 300 b\n",
        "at the top without 3 values: line 1",
    ),
    "another list": (json.dumps({"sensors": RECORDS, "more": RECORDS[:3]}), "not 'more'"),
    "a faulty second table": (
        "node,x,y\n1,200,300\n2,400,300\nx,y\n1,2\n3,4\n5,6,7,8\n",
        "'table 2' was left out",
    ),
    "an id with no record": (json.dumps(dict(zip("abcde", [*RECORDS, None], strict=True))), "record 5"),
}


@pytest.mark.parametrize(("content", "words"), UNREAD.values(), ids=UNREAD)
def test_what_is_left_unread_is_warned_of_or_refused(read, content, words):
    assert words in read(content).warnings[0].message
    with pytest.raises(InputError, match=f"{words}.*strict"):
        read(content, strict=True)


def test_a_title_is_noted(read, log):
    assert not read("Survey of 2024\nid,x,y\na,200,300\n", strict=True).warnings
    assert "left out as a title: line 1" in log.text


@pytest.mark.parametrize(
    ("content", "sensors", "doubts"),
    [
        ("s1,g1\ns2,g1\n", 2, 0),
        ("a,b\nb,c\n", 3, 0),
        ("nodo,puerta\ns1,g1\ns2,g1\n", 2, 0),
        ("# src dst\na b\nb c\n", 3, 0),
        ("nodo,puerta\nmill,tower\nbarn,tower\n", 2, 1),
        ("Ends,Ends,Values\nsensor,gateway,pdr\ns1,g1,0.9\ns2,g1,0.8\n", 2, 0),
        ("s1,g1,0.9\ns2,g1,0.8\n", 2, 0),
        ("sensor,gateway,pdr\n#1,g1,0.9\ns2,g1,0.8\n", 2, 0),
    ],
)
def test_the_first_link_is_no_header(read, content, sensors, doubts):
    inputs = read(links=content, link_rule="all", link_columns="1,2")
    assert (len(inputs.sensor_nodes.rows), len(inputs.warnings)) == (sensors, doubts)


def test_a_bare_list_of_built_sites_keeps_its_first(read):
    links = "sensor,gateway\ns1,g1\ns2,g2\ns3,g3\n"
    assert read(links=links, existing="g1\ng2\n").existing_nodes.ids == ["g1", "g2"]


SIX = [[10 + i / 500, 50 + i / 1000] for i in range(6)]
RECORD_FORMS = {
    "fields": lambda x, y: {"lat": y, "lon": x},
    "nested": lambda x, y: {"location": {"latitude": y, "longitude": x}},
    "deeper": lambda x, y: {"status": {"fix": {"lat": y, "lon": x}}},
    "pairs": lambda x, y: [x, y],
    "texts": lambda x, y: f"{x}, {y}",
}


@pytest.mark.parametrize("form", RECORD_FORMS.values(), ids=RECORD_FORMS)
@pytest.mark.parametrize("ids", ["a b north east south west", "a b c d hall-north hall-east", "a b c d N E"])
def test_ids_that_sound_like_axes_are_ids(read, form, ids):
    inputs = read(
        json.dumps({key: form(*p) for key, p in zip(ids.split(), SIX, strict=True)}), coords="lonlat"
    )
    assert (inputs.sensors.ids, inputs.sensors.positions.tolist()) == (ids.split(), SIX)


def test_columns_named_north_and_east_are_columns(read):
    for document in (
        {"east": [200, 400], "north": [3, 5]},
        {"east": {"0": 200, "1": 400}, "north": {"0": 3, "1": 5}},
    ):
        assert read(json.dumps(document)).sensors.positions.tolist() == [[200, 3], [400, 5]]


def test_a_lone_position_beside_a_table_is_no_table(read):
    inputs = read(
        json.dumps({"X": [100, 200, 300], "Y": [5, 5, 5], "Area": {"x": 700, "y": 700}}), strict=True
    )
    assert (len(inputs.sensors.rows), inputs.warnings) == (3, [])


def test_a_script_that_places_no_node_is_named_as_one(read):
    with pytest.raises(InputError, match=r"ns-2 script that sets no node's position"):
        read("set ns [new Simulator]\nAntenna/OmniAntenna set X_ 0\nsource scenario.tcl\n")


DAMAGEABLE = {
    "letters": (
        "Title\nid,lat,ns,lon,ew\na,4807.5,N,01131.0,E\nb,,N,,E\nc,4808.5,S,01132.0,W\nx,y\n1,2\n",
        {},
    ),
    "commented": ("# id | position\na|1.5 N 2.5 W (about)\n#b|2.5 N 3.5 W\n", {}),
    "keyed": (json.dumps({"n": {"lat": 1, "lon": 2}, "e": None, "v": [{"x": 1, "l": [{"y": 2}]}]}), {}),
    "wide": ("id,rssi_1,rssi_2,lat\na,-90,-200,1\nb,,-95,2\n", {"link_rule": "rssi>=-110"}),
    "matrix": (",1,2\n1,0,7\n2,5,0\n", {"link_rule": "d<=6", "link_layout": "wide", "not_heard": "-1"}),
    "keywords": (
        "gain 0 1 -70\ngain 1 0 -90\nnoise 0 -104.1 4\n",
        {"link_rule": "4>-80", "link_columns": "2,3"},
    ),
    "uplinks": ('{"dev":"a","t":1,"rx":[{"gw":"g","t":2,"rssi":-9}]}\n' * 2, {"link_rule": "rssi>-80"}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("content", "of_links"), DAMAGEABLE.values(), ids=DAMAGEABLE)
def test_damage_never_ends_in_a_traceback(read, caplog, content, of_links):
    caplog.set_level(logging.ERROR, "hhsg")
    rng = random.Random(0)
    refused = 0
    for _ in range(150):
        at = rng.randrange(len(content))
        tail = rng.choice(["", content[at + 1 :], content[rng.randrange(len(content)) :]])
        damaged = content[:at] + rng.choice('\n",;9-[{#N ') + tail
        try:
            inputs = read(links=damaged, **of_links) if of_links else read(damaged)
            assert inputs.network(None if inputs.graph else 1).nodes > 0
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("title", ["Survey", "Date,2020-01-01\nCount,2"])
def test_ids_that_look_like_comments_below_a_title(read, title):
    assert read(f"{title}\n#id,x,y\n#1,100,200\n#2,300,400\n").sensors.ids == ["#1", "#2"]


@pytest.mark.parametrize(
    "content",
    [
        ",0,1\n0,100.5,200.5\n1,300.5,400.5\n2,500.5,100.5\n",
        "id,x,y\nA,100,200\nB,300,400\nC,200,100\nAverage,200,233.3\nStd,100,153\n",
        "x,y,id\n100,200,A\n300,400,B\n200,100,C\n120,120,10%\n10000,23333,Variance\n",
        "id,x,y\nA,100,200\nB,300,400\nC,200,100\nMean,200,233.3\nStd. dev.,100,153\n",
        "id,x,y\nA,100,200\nB,300,400\nC,200,100\nMin value,100,100\nHighest,300,400\nRange,200,300\n",
        ",x,y\n0,100,200\n1,300,400\n2,200,100\ncount,3,3\nmean,200,233.3\nstd,100,152.8\nmin,100,100\n"
        "25%,150,150\n50%,200,200\n75%,250,300\nmax,300,400\n",
    ],
)
def test_rows_that_describe_the_columns_are_no_nodes(read, content):
    inputs = read(content)
    assert (len(inputs.sensors.positions), inputs.warnings[0].kind) == (3, "skipped")


def test_a_node_may_be_called_max(read):
    assert read("id,x,y\nAnn,100,200\nBob,300,400\nMax,250,100\n").sensors.ids == ["Ann", "Bob", "Max"]


@pytest.mark.parametrize("name", ["Max Planck Hall", "SD 4"])
def test_a_node_at_the_far_corner_is_no_maximum(read, name):
    assert read(f"id,x,y\nA,0,0\nB,0,10\nC,10,0\n{name},10,10\n").sensors.ids[-1] == name


def test_a_node_stays_if_it_is_not_at_the_statistic_that_it_is_named_after(read):
    assert read("id,x,y\nND,100,100\nMN,300,500\nSD,200,300\n").sensors.ids[-1] == "SD"  # at the mean


def test_an_unknown_row_below_totals_is_doubted(read):
    inputs = read("id,x,y\nA,100,200\nB,300,400\nC,200,100\nmean,200,233.3\nsem,58,88\nstd,100,153\n")
    assert inputs.sensors.ids == ["A", "B", "C", "sem"]
    assert any("line 6 may hold more" in notice.message for notice in inputs.warnings)
