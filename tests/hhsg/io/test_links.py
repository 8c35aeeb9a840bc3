"""Coverage that is given: link tables and set cover instances."""

import gzip
import io
import json

import pandas as pd
import pytest

from hhsg import InputError
from hhsg.io import read_problem

# a hears b on average and b does not hear a. The mean of c's three rows rounds to just under 0.7.
MESH = "src,dst,pdr\na,b,1.0\na,b,0.5\nb,a,0.6\nc,b,0.7\nc,b,0.7\nc,b,0.7\nb,d,0.1\n"
STAR = "sensor,gateway,rssi,demand\ns1,g1,-80,5\ns1,g2,-120,5\ns2,g2,-90,7\ns3,g2,-85,9\n"
FRAME = pd.read_csv(io.StringIO(MESH))


def reach(inputs):
    """The sensors that each site covers, by id."""
    sensors, network = inputs.sensor_nodes.ids, inputs.network(None)
    return {
        str(site): sorted(str(sensors[i]) for i in network.neighbours(j))
        for j, site in enumerate(inputs.site_nodes.ids)
    }


def workbook(frame):
    frame.to_excel(file := io.BytesIO(), index=False)
    return file.getvalue()


FORMS = {
    "csv": MESH,
    "title": "Links,,\nmeasured in May,,\n" + MESH,
    "blanks": MESH.replace(",", " "),
    "decimal commas": MESH.replace(",", ";").replace(".", ","),
    "percent": FRAME.assign(pdr=[f"{value:.0%}" for value in FRAME.pdr]).to_csv(index=False),
    "k7": gzip.compress(('{"node_count": 4, "channels": [11]}\n' + MESH).encode()),
    "records": FRAME.to_json(orient="records"),
    "node-link": json.dumps({"nodes": [{"id": n} for n in "abcdefgh"], "links": FRAME.to_dict("records")}),
    "parquet": FRAME.to_parquet(),
    "xlsx": workbook(FRAME),
    "frame": FRAME[["pdr", "dst", "src"]],
}


@pytest.mark.parametrize("links", FORMS.values(), ids=FORMS)
def test_rows_are_averaged_and_direction_is_kept(read, links):
    inputs = read(links=links, link_rule="pdr>=0.7")
    assert reach(inputs) == {"a": ["a"], "b": ["a", "b", "c"], "c": ["c"], "d": ["d"]}
    assert not inputs.warnings


@pytest.mark.parametrize(
    ("rule", "covered"),
    [
        ("pdr>0.7", "ab"),
        ("PDR >= 70%", "abc"),
        ("pdr<=0.7", "bc"),
        ("pdr>0.5 and pdr<0.72", "bc"),
        ("all", "abc"),
    ],
)
def test_rules(read, rule, covered):
    assert reach(read(links=MESH, link_rule=rule))["b"] == list(covered)


def test_a_total_is_no_node_and_an_unheard_sensor_is(read):
    inputs = read(links=STAR + "s4,,,\nTotal,,-375,26\n", link_rule="rssi>-100")
    assert inputs.sensor_nodes.ids == ["s1", "s2", "s3", "s4"]


def test_the_columns_can_be_turned_round(read):
    assert reach(read(links=MESH, link_rule="pdr>=0.7", link_columns="dst,src"))["a"] == ["a", "b"]


def test_sensors_and_gateways_are_different_nodes(amounts, read):
    inputs = read(links=STAR, link_rule="rssi>-100")
    assert reach(inputs) == {"g1": ["s1"], "g2": ["s2", "s3"]}
    assert amounts(inputs, weight="demand")["weight"].tolist() == [5, 7, 9]
    with pytest.raises(InputError, match="no column 'rssi'"):  # it differs between one sensor's rows
        amounts(inputs, weight="rssi")


def test_sensor_1_is_not_gateway_1(read):
    inputs = read(
        links=STAR.replace("\ns", "\n").replace(",g1", ",1").replace(",g2", ",2"), link_rule="rssi>-100"
    )
    assert reach(inputs) == {"1": ["1"], "2": ["2", "3"]}
    assert "different nodes" in inputs.warnings[0].message
    assert reach(read(links="src,dst\n1,2\n2,3\n")) == {"1": ["1"], "2": ["1", "2"], "3": ["2", "3"]}


def test_a_file_adds_positions_and_columns_by_id(amounts, read):
    nodes = "no,mote,x,y,price\n1,d,4,0,40\n2,c,3,0,30\n3,b,2,0,20\n4,a,1,0,10\n5,e,5,0,50\n"
    inputs = read(nodes, links=MESH, link_rule="pdr>=0.7")
    assert reach(inputs) == {"d": ["d"], "c": ["c"], "b": ["a", "b", "c"], "a": ["a"], "e": ["e"]}
    assert inputs.network(None).positions[:, 0].tolist() == [4, 3, 2, 1, 5]
    assert amounts(inputs, cost="price")["cost"].tolist() == [40, 30, 20, 10, 50]
    assert "no row for 1 sensor" in inputs.warnings[0].message


def test_a_node_with_no_position_still_needs_a_site(read):
    inputs = read("id,x,y\na,1,0\nb,2,0\nc,,\nd,4,0\n", links=MESH, link_rule="pdr>=0.7")
    assert (inputs.network(None).nodes, inputs.network(None).has_positions) == (4, False)


def test_one_file_may_list_sensors_and_gateways(read):
    inputs = read("id,x,y\ng2,9,9\ns1,1,1\ns2,2,2\ng1,8,8\ns3,3,3\n", links=STAR, link_rule="rssi>-100")
    assert reach(inputs) == {"g2": ["s2", "s3"], "g1": ["s1"]}
    assert inputs.network(None).candidates.tolist() == [[9, 9], [8, 8]]


def test_candidates_and_existing_sites_go_by_id(read):
    inputs = read(links=MESH, link_rule="pdr>=0.7", candidates="id,cost\nb,3\nd,4\n")
    assert reach(inputs) == {"b": ["a", "b", "c"], "d": ["d"]}
    inputs = read(links=STAR, link_rule="rssi>-100", existing="id\ng2\n")
    assert (reach(inputs), inputs.network(None).served.tolist()) == ({"g1": ["s1"]}, [False, True, True])


@pytest.mark.parametrize(
    ("keywords", "warning"),
    [
        ({"links": MESH + "a,c,\n"}, "no 'pdr': line 9"),
        ({"links": MESH + ",c,1\n"}, "no sensor or no site: line 9"),
        ({"links": MESH.replace("1.0", "100")}, "as if in percent"),
        ({"links": MESH.replace("src,dst", "u,v")}, "The direction matters"),
        ({"links": MESH, "source": "id\na\nb\nc\n"}, "1 id that"),
    ],
)
def test_doubts_are_named(read, keywords, warning):
    assert warning in read(**keywords, link_rule="pdr>=0.7").warnings[0].message


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"link_rule": None}, "measurements .'pdr'.*--link-rule"),
        ({"link_rule": "pdr"}, "needs its quotes"),
        ({"link_rule": "pdr>=5km"}, "no link rule"),
        ({"link_rule": "pdr>0.1 or pdr<0"}, "no link rule"),
        ({"link_rule": "prr>1"}, "no column 'prr'"),
        ({"link_columns": "src"}, "two different columns"),
        ({"links": MESH + "a,c,good\n"}, "'good' on line 9"),
        ({"links": "pdr,name,DestinationName,demand\n1,a,b,2\n"}, "--link-columns"),
        ({"source": "id\nx\ny\n"}, "no column holds the ids"),
        ({"source": "id,n\na,1\nb,2\na,3\n"}, "'a' stands on lines 2 and 4"),
        ({"links": None, "source": "x,y\n1,2\n"}, "need a link table"),
    ],
)
def test_bad_links(read, keywords, cause):
    with pytest.raises(InputError, match=cause):
        read(**({"links": MESH, "link_rule": "pdr>=0.7"} | keywords))


INSTANCES = {
    "scp": (" 3 4 \n 5 1 2\n 7\n 2\n 1 2\n 1\n 3\n 3 1\n 3 4\n", [5, 1, 2, 7]),
    "rail": ("3 4\n5 2 1 3\n1 1 1\n2 2 2 3\n7 1 3\n", [5, 1, 2, 7]),
    "unit costs": ("3 4\n1 1 1 1\n2 1 2\n1 3\n3 1 3 4\n", [1, 1, 1, 1]),
    "hgr": ("c sets\np hs 4 3\n1 2\nc between\n3\n1 3 4\n", [1, 1, 1, 1]),
}


@pytest.mark.parametrize(("content", "cost"), INSTANCES.values(), ids=INSTANCES)
def test_set_cover_instances(save, content, cost):
    problem = read_problem(save(gzip.compress(content.encode())))
    assert [problem.network.neighbours(site).tolist() for site in range(4)] == [[0, 2], [0], [1, 2], [2]]
    assert (problem.cost.tolist(), problem.plain) == (cost, set(cost) == {1})


def test_a_cut_off_instance_is_not_taken_for_positions(read):
    with pytest.raises(InputError, match=r"OR-Library.*cut off"):
        read("2 6\n1 2 3 4 5 6\n3 1 2 3\n3 4")
    assert read("2 2\n1 1\n1 1\n1 2\n", coords="xy").sensors.positions.shape == (4, 2)
