"""Link logs as they come: wide tables, uplinks with their gateways, and simulators' files."""

import json
import random
import statistics

import pytest

from hhsg import InputError


def links_of(inputs):
    """The pairs of ids that are links."""
    network = inputs.network(None)
    sensors = inputs.sensor_nodes.ids
    return {(sensors[i], site) for j, site in enumerate(inputs.site_nodes.ids) for i in network.neighbours(j)}


def as_wide(messages, gateways, rng):
    name = rng.choice(["rssi_{}", "{} RSSI (dBm)", "{}"])
    unheard = rng.choice(["", "-200", "100", "0", "n/a", "lost"])
    rows = [["time", "device_id", "sf", "lon", *map(name.format, gateways), "rssi_max"]]
    for i, (device, heard) in enumerate(messages):
        cells = [heard.get(gateway, unheard) for gateway in gateways]
        rows.append([f"10:{i:02}", device, 7 + i % 5, -75.5, *cells, max(heard.values(), default=-200)])
    flags = {"not_heard": unheard} if unheard in ("100", "0", "lost") else {}
    if name == "{}" or rng.random() < 0.5:
        flags["link_layout"] = "wide"
    return "".join(",".join(map(str, row)) + "\n" for row in rows), flags


def as_long(messages, gateways, rng):
    rows = [
        f"{device};{rng.choice([gateway, gateway.upper()])};{heard.get(gateway, -200)}\n"
        for device, heard in messages
        for gateway in gateways
    ]
    return rng.choice(["", "# sensor gateway rssi\n"]) + "".join(rows), {
        "not_heard": -200,
        "link_columns": "1,2",
    }


def as_uplinks(messages, gateways, rng):
    more = rng.choice([{}, {"location": {"latitude": 50.1, "longitude": 10.1}}])
    lines = []
    for i, (device, heard) in enumerate(messages):
        items = [
            {"gateway_ids": {"gateway_id": g}, "time": 0, "rssi": rssi, **more} for g, rssi in heard.items()
        ]
        ids = {"device_id": device, "dev_eui": f"00{device}"}
        lines.append(
            {"time": i, "end_device_ids": ids, "rssi": -1, "uplink": {"f_cnt": i, "rx_metadata": items}}
        )
    return "\n".join(map(json.dumps, lines)), {}


@pytest.mark.parametrize("form", [as_wide, as_long, as_uplinks])
def test_every_form_of_a_log_gives_the_links_of_its_means(read, form):
    rng = random.Random(0)
    for _ in range(40):
        gateways = [f"b827eb{rng.getrandbits(40):010x}" for _ in range(rng.randint(2, 4))]
        messages = [("d0", dict.fromkeys(gateways, -100))]
        for _ in range(rng.randint(3, 12)):
            heard = rng.sample(gateways, rng.randint(0, len(gateways)))
            messages.append((f"d{rng.randrange(5)}", {gateway: rng.randint(-120, -100) for gateway in heard}))

        values = {}
        for device, heard in messages:
            for gateway, rssi in heard.items():
                values.setdefault((device, gateway), []).append(rssi)
        content, flags = form(messages, gateways, rng)
        rule = "rssi>=-110" if content[0] != "d" else "3>=-110"
        inputs = read(links=content, link_rule=rule, **flags)

        found = {(device, gateway.lower()) for device, gateway in links_of(inputs)}
        assert found == {pair for pair, heard in values.items() if statistics.mean(heard) >= -110}, content
        assert set(inputs.sensor_nodes.ids) == {device for device, _ in messages}
        assert len(inputs.site_nodes.ids) == len(gateways)
        assert not [notice for notice in inputs.warnings if notice.kind == "doubt"]


WIDE = "device,rssi_1,rssi_2,snr_1,snr_2,people\na,-90,-95,5,-9,3\nb,,-99,,2,4\n"


def test_a_wide_table_takes_several_measures_and_has_weights(amounts, read):
    inputs = read(links=WIDE, link_rule="rssi>=-110 and snr>0")
    assert links_of(inputs) == {("a", "1"), ("b", "2")}
    assert amounts(inputs, weight="people")["weight"].tolist() == [3, 4]


@pytest.mark.parametrize("site", ["2", "rssi_2"])
def test_other_files_name_a_site_by_its_column_or_by_the_rest_of_that_name(read, site):
    inputs = read(links=WIDE, link_rule="rssi>=-110", candidates=f"id,price\n{site},700\n")
    assert links_of(inputs) == {("a", site), ("b", site)}


@pytest.mark.parametrize(
    ("content", "links", "doubt"),
    [
        ("sensor,1,2\n11,4,9\n12,9,3\n", {("11", "1"), ("12", "2")}, None),
        (",a,b\na,0,4\nb,9,0\n", {("a", "a"), ("a", "b"), ("b", "b")}, None),
        ("id,G1,G2,demand\na,4,9,1\nb,9,3,2\n", {("a", "G1"), ("b", "G2")}, "'demand' hold numbers"),
        ("id,roof,mast\na,4,9\nb,9,3\n", {("a", "roof"), ("b", "mast")}, "by their values"),
        ("G1,G2\n4,9\n9,3\n", {("line 2", "G1"), ("line 3", "G2")}, None),
        ("id,1,2\n1,0,4\n2,9,0\n", {("1", "1"), ("1", "2"), ("2", "2")}, "the same node"),
    ],
)
def test_tables_of_distances(read, content, links, doubt):
    inputs = read(links=content, link_rule="distance<=5", link_layout="wide")
    assert links_of(inputs) == links
    assert [doubt in notice.message for notice in inputs.warnings] == ([True] if doubt else [])


def test_a_wide_tables_total_is_no_sensor(read):
    inputs = read(links=WIDE + "Average,-90,-97,5,-3.5,3.5\n", link_rule="rssi>=-110")
    assert (inputs.sensor_nodes.ids, inputs.warnings[0].kind) == (["a", "b"], "skipped")


def test_an_id_that_repeats_joins_rows_only_if_it_is_the_sensors(read):
    content = "building_id,AP1,AP2\n7,-50,\n7,,-60\n8,-50,\n"
    flags = {"link_rule": "rssi>-80", "link_layout": "wide"}
    assert len(read(links=content, **flags).sensor_nodes.ids) == 3
    assert read(links=content, id_column="building_id", **flags).sensor_nodes.ids == ["7", "8"]


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (WIDE.replace(",,-99", ",100,-99"), {}, "100 in 1 cell.*--not-heard"),
        (WIDE.replace(",,-99", ",-1,-99"), {}, "-1 in 1 cell.*--not-heard"),
        ("id,G1,G2\na,4,-1\nb,9,3\n", {"link_rule": "distance<=5"}, "-1 in 1 cell.*--not-heard"),
        ("id,G1,G2,G3\na,4,0,0\nb,0,3,0\n", {"link_rule": "distance<=5"}, "0 in 4 cells"),
        ("id,snr_1,snr_2\na,7,100\nb,100,3\n", {"link_rule": "snr>=-5"}, "100 in 2 cells"),
        ("id,loss_1,loss_2\na,120,0\nb,0,110\n", {"link_rule": "loss<=130"}, "0 in 2 cells"),
        ("gateway,s1,s2\ng1,-90,-120\ng2,-120,-80\n", {}, "seems to name sites"),
        ("device,gw_1,rssi_1,gw_2,rssi_2\na,A,-90,B,-99\nb,B,-80,C,-99\n", {}, "from row to row"),
        (WIDE, {"link_rule": "rssi>=-110 and pdr>0.5"}, "no column is named after 'pdr'"),
        (WIDE, {"link_rule": None}, "needs --link-rule"),
        (WIDE, {"link_columns": "1,2"}, "--id-column"),
        ("id,people\na,3\n", {}, "none holds such values"),
        (WIDE, {"link_layout": "tall"}, "link_layout"),
    ],
)
def test_bad_wide_tables(read, content, flags, cause):
    with pytest.raises(InputError, match=cause):
        read(links=content, **({"link_rule": "rssi>=-110", "link_layout": "wide"} | flags))


@pytest.mark.parametrize(
    "content",
    [
        "tag,base,rssi_1,rssi_2\nT1,A1,-90,-91\nT2,A2,-80,-81\n",
        "tag,rssi_ch37,rssi_ch38\nT1,-90,-91\nT2,-80,-81\n",
        "tag,rssi_gw1,rssi_gw2,top_rssi\nT1,-90,-91,-90\nT2,-80,-81,-80\n",
        "tag,up RSSI,down RSSI\nT1,-90,-91\nT2,-80,-81\n",
    ],
)
def test_columns_that_may_be_no_sites_need_the_layout_said(read, content):
    with pytest.raises(InputError, match="If each of them is one site, give --link-layout"):
        read(links=content, link_rule="rssi>=-110")


def test_a_long_tables_placeholder_is_doubted_and_spares_a_true_snr(read):
    content = "sensor,gateway,rssi,snr\na,g,-90,0\nb,h,-80,3\nb,g,0,0\n"
    rule = "rssi>=-100 and snr>=-5"
    assert "rssi is 0 in 1 cell" in read(links=content, link_rule=rule).warnings[0].message
    assert links_of(read(links=content, link_rule=rule, not_heard=0)) == {("a", "g"), ("b", "h")}


def test_a_nested_field_may_go_by_its_last_part(read):
    uplinks = [{"ids": {"unit": "a"}, "heard": [{"ids": {"mast": g}, "rx": {"rssi": -90}} for g in "gh"]}] * 2
    inputs = read(links=json.dumps(uplinks), link_rule="rssi>-100", link_columns="unit,mast")
    assert links_of(inputs) == {("a", "g"), ("a", "h")}


def test_a_field_that_an_uplink_and_its_gateways_share_is_asked_about(read):
    uplinks = [
        {"time": t, "gateways": [{"id": g, "time": t + i, "rssi": -90} for i, g in enumerate("gh")]}
        for t in (10, 20)
    ]
    content = json.dumps(uplinks)
    with pytest.raises(InputError, match=r"outer\.time or inner\.time"):
        read(links=content, link_rule="rssi>-100", link_columns="time,id")
    for column, ids in (("outer.time", ["10", "20"]), ("inner.time", ["10", "11", "20", "21"])):
        assert read(links=content, link_rule="rssi>-100", link_columns=f"{column},id").sensor_nodes.ids == ids


def test_an_eui_is_the_same_in_either_case_and_a_name_is_doubted(read):
    links = "sensor,gateway\ns1,00aa00bb00cc00d1\ns2,00AA00BB00CC00D1\n"
    inputs = read(links=links, candidates="eui,price\n00AA00BB00CC00D1,5\n")
    assert (len(links_of(inputs)), inputs.warnings) == (2, [])

    inputs = read(links="sensor,gateway\ns1,Roof\ns2,roof\n")
    assert inputs.site_nodes.ids == ["Roof", "roof"]
    assert "differ only by case" in inputs.warnings[0].message


@pytest.mark.parametrize(
    "other", ["noise 0 -104.10 4.00", "noise 0 -105 4", "noise 0 -104.1", "node 0 12.5 7.5"]
)
def test_rows_of_another_shape_are_no_links(read, other):
    content = f"gain 0 1 -75\ngain 1 0 -95\ngain 1 2 -70\ngain 2 0 -99\n{other}\n"
    flags = {"link_rule": "4>=-80", "link_columns": "2,3"}
    inputs = read(links=content, **flags)
    assert links_of(inputs) == {("0", "1"), ("1", "2"), *((node, node) for node in "012")}
    assert "line 5" in inputs.warnings[-1].message
    with pytest.raises(InputError, match="measurements in place of ids"):
        read(links=content, strict=True, **flags)


def test_two_keywords_of_one_shape_are_doubted(read):
    inputs = read(links="gain 0 1 -75\nprr 0 1 0.9\ngain 1 0 -75\n", link_rule="4>=-80", link_columns="2,3")
    assert "'gain' and 'prr' all count as links" in inputs.warnings[0].message


def test_a_second_value_for_no_link_is_doubted(read):
    inputs = read(links="sensor,rssi_1,rssi_2\na,-90,0\nb,-1,-80\n", link_rule="rssi>=-100", not_heard=0)
    assert any("also -1 in 1 cell" in notice.message for notice in inputs.warnings)
