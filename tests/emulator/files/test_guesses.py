"""What a file is taken for, what is said about that, and how it is overruled."""

import json
import math
import os
import re

import networkx as nx
import pytest

from controller.experiment.loading import load
from emulator.errors import InputError
from tests.support.live import hopyard
from tests.support.sim import flow, scenario, simulate


def warned(experiment, *parts):
    """Exactly one warning for each part."""
    assert len(experiment.warnings) == len(parts), experiment.warnings
    return all(any(part in each for each in experiment.warnings) for part in parts)


def graph(nodes=(), **link):
    nodes = [{"id": n, "x": x, "y": y} for n, (x, y) in enumerate(nodes)]
    return json.dumps({"nodes": nodes, "links": [{"source": 0, "target": 1, **link}] * bool(link)})


@pytest.mark.parametrize(
    ("link", "values", "warnings"),
    [
        ({"latency": "80 ms", "packet_loss": 0.3}, {"delay": 0.08, "loss": 0.3}, []),
        ({"latency": "2 milliseconds", "jitter": "5 μs"}, {"delay": 0.002, "jitter": 5e-6}, []),
        ({"loss_pc": 5, "rate": "100mbit"}, {"loss": 0.05, "bandwidth": 1e8}, []),
        ({"latency": 50, "jitter": 2}, {"delay": 0.05, "jitter": 0.002}, ["for milliseconds"]),
        ({"delay": 20}, {"delay": 20}, ["means seconds; for ms, call it delay_ms"]),
        ({"bandwidth": 10}, {"bandwidth": 10}, ["means bit/s"]),
        ({"packet_loss": 30, "rate": 4}, {}, ["'packet_loss' is not read", "'rate' is not read"]),
        ({"bandwith": "50kbps", "hue": 1}, {}, ["'bandwith' (did you mean 'bandwidth'?), 'hue'"]),
        ({"loss": 0.5, "tq": 0.9}, {"loss": 0.5}, ["not read: 'tq'"]),
    ],
)
def test_a_links_attribute_is_read_or_named(topology, link, values, warnings):
    experiment = topology(graph(**link))
    assert experiment.world.layout.links[1, 0] == pytest.approx(values)
    assert warned(experiment, *warnings)


def test_shadows_graph_has_its_loss_its_latency_and_its_hosts_speeds(write):
    hosts = 'node [ id 0 host_bandwidth_up "2 Mbit" ] node [ id 1 host_bandwidth_down "1 Gbit" ]'
    file = write(f'graph [ {hosts} edge [ source 0 target 1 latency "80 ms" packet_loss 0.3 ] ]')
    keys = {"topology": {"kind": "file", "file": file}, "radio": {"bandwidth": "9Mbps"}}
    summary = simulate(**keys, duration=20, traffic=flow(rate=50, stop=19))
    assert summary["delivered"] == pytest.approx(665, abs=40)
    assert summary["delay_mean_s"] == pytest.approx(0.0822, abs=0.0002)


@pytest.mark.parametrize(
    ("spell", "write_out"),
    [
        (list, lambda g: [json.dumps({"nodes": [{"id": n, **g.nodes[n]} for n in g]})]),
        (tuple, nx.generate_gml),
        (str, nx.generate_graphml),
        (lambda p: f"[{p[0]}. {p[1]}.]", nx.generate_graphml),
        (lambda p: f"{p[0]},{p[1]}!", nx.generate_gml),
    ],
)
def test_networkxs_pos_places_the_nodes(topology, spell, write_out):
    placed = nx.Graph()
    placed.add_nodes_from([(0, {"pos": spell((0, 0))}), (1, {"pos": spell((120, 50))})])
    assert topology("\n".join(write_out(placed))).world.layout.points == [(0, 0), (120, 50)]


def test_a_position_that_is_not_read_is_named(topology):
    text = 'graph [ node [ id 0 lattitude 5 coords "1 2" hue 1 ] node [ id 1 ]'
    text += " edge [ source 0 target 1 ] ]"
    assert warned(topology(text), "not read: 'coords', 'lattitude' (did you mean 'latitude'?)")


@pytest.mark.parametrize(
    ("text", "apart_m", "warning"),
    [
        (graph([(0, 0), (40, 0), (80, 30)]), 40, "taken for metres"),
        (graph([(0.1, 0.2), (0.4, 0.6)], cost=1), 0.5, "taken for metres"),
        (graph([(50.5, 8.5), (50.501, 8.5), (0, 0), (50.5, 8.6)], cost=1), 111, "without a link"),
        (graph([(50, 8), (51, 8)], cost=1), 111_195, "taken for latitude and longitude"),
        ("X,Y,id\n13.40,52.52,a\n13.42,52.52,b\n", 0.02, "look like degrees"),
        ("id,x,y\na,0.1,0.2\nb,0.4,0.6\n", 0.5, None),
    ],
)
def test_metres_are_told_from_degrees_and_a_doubt_is_voiced(topology, text, apart_m, warning):
    experiment = topology(text)
    assert math.dist(*experiment.world.layout.points[:2]) == pytest.approx(apart_m, rel=0.01)
    assert any(warning in each for each in experiment.warnings) if warning else warned(experiment)
    settled = topology(text, format=experiment.taken[0].format)
    assert not [each for each in settled.warnings if "format" in each]


def test_format_overrules_the_guess(topology):
    text = graph([(50.5, 8), (51.5, 8)], cost=1)
    assert topology(text, format="Node_Link").world.layout.points == [(50.5, 8), (51.5, 8)]
    with pytest.raises(
        InputError, match=r"topology\.format: unknown format 'gxp'; did you mean 'gpx'"
    ):
        topology(text, format="gxp")


@pytest.mark.parametrize(
    ("text", "taken", "rival"),
    [
        ("0 1\n1 2\n", "edge-list", None),
        ("# mine\na,b\nb,c\n", "edge-list", None),
        ("a b 2.5\nb c 1\n", "edge-list", None),
        ("0 0\n100 0\n", "edge-list", "header `x y`"),
        ("node1 node2\n0 1\n", "edge-list", "taken for a header"),
        ("0 1 2.5\n0 2 1.5\n0 3 4.0\n", "edge-list", "`format: bonnmotion`"),
        ("0 10 20\n0 30 40\n", "bonnmotion", "`format: edge-list`"),
        ("0.0 10.5 20\n0.0 30 40\n", "bonnmotion", None),
        ("0.0 10 20 0.0 10.0 40 50 0.0 20.0 70 80 0.0\n", "bonnmotion-3d", "`format: bonnmotion`"),
        ("0 0 0 1 1 1 2 2 2 3 3 3\n", "bonnmotion", "`format: bonnmotion-3d`"),
        ("0 0.0 0 0\n1 0.0 40 40\n0 2.0 20 0\n", "cooja", None),
        ("0 0.5 7 3\n1 40.5 40 3\n", "cooja", "needs a header"),
        ("0 10 0 100 0 100\n0 p0 5 5\n10 p0 25 5\n", "one", None),
    ],
)
def test_lines_without_a_header(topology, text, taken, rival):
    experiment = topology(text)
    doubts = [each for each in experiment.warnings if "taken for" in each]
    assert experiment.taken[0].format == taken
    assert [rival in each for each in doubts] == [True] * bool(rival)


@pytest.mark.parametrize("text", ["0 0 5 5\n0 1 9 9\n10 0 25 5\n", "0.0 a 5 5\n", "1.5 2.5\n"])
def test_lines_that_could_be_two_things_are_refused_without_naming_an_order(topology, text):
    with pytest.raises(InputError, match="net:1: these could be") as error:
        topology(text)
    assert not re.search("t,node|t node", str(error.value))


@pytest.mark.parametrize(
    ("text", "what", "way"),
    [
        ("graph G {\n  graph [overlap=false];\n  a -- b;\n}", "DOT", "gv2gml"),
        ("// made by hand\nstrict digraph {\n a -> b }", "DOT", "gv2gml"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON", "ogr2ogr"),
        ('<?xml version="1.0"?><!-- <gpx> --><scenario><devices/></scenario>', "CORE", "id,x,y"),
        ("<simconf><simulation/></simconf>", "Cooja", "id,x,y"),
        ("<routes/>", "SUMO", "--fcd-output"),
        ('$ns_ at 0.0 "$g(0) start"', "activity", "absent: down"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_a_way_to_convert_it(topology, text, what, way):
    with pytest.raises(InputError, match=f"not read: .*{what}.*{way}"):
        topology(text)


def test_meshviewer_has_a_loss_for_each_direction(topology):
    nodes = [
        {"node_id": f"aa0{n}", "hostname": name, "location": {"latitude": lat, "longitude": 8}}
        for n, name, lat in ((1, "one", 50), (2, "two", 50.001))
    ]
    link = {"type": "wifi", "source": "aa01", "target": "aa02", "source_tq": 0.9, "target_tq": 0.5}
    experiment = topology(json.dumps({"nodes": nodes, "links": [link]}), traffic=flow("one", "two"))
    layout = experiment.world.layout
    assert math.dist(*layout.points) == pytest.approx(111.2, abs=0.1)
    assert [layout.links[way]["loss"] for way in ((0, 1), (1, 0))] == pytest.approx([0.1, 0.5])
    assert warned(experiment)


@pytest.mark.parametrize(
    "text",
    [
        ",id,x,y\n0,a,0,0\n1,b,100,0\n",
        ",x,y\na,0.0,0.0\nb,100.0,0.0\n",
        ",Unnamed: 0,id,x,y,z\n0,0,a,0,0,\n1,1,b,100,0,NaN\n",
        "  id    x  y\n0  a    0  0\n1  b  100  0\n",
        '"","id","x","y","z"\n"1","a",0,0,NA\n"2","b",1e+02,0,NA\n',
        '"";"id";"x";"y"\n"1";"a";0,0;0\n"2";"b";100,0;0\n',
        '"id" "x" "y"\n"1" "a" 0 0\n"2" "b" 100 0\n',
        "# id,x,y\na 0.000e+00 0\nb 1.000e+02 0\n# the end\n",
    ],
)
def test_tables_as_pandas_r_and_numpy_write_them(topology, text):
    experiment = topology(text)
    assert list(experiment.world.names) == ["a", "b"]
    assert experiment.world.layout.points == [(0, 0), (100, 0)]
    assert warned(experiment)


def test_a_link_that_is_listed_twice_says_which_entry_holds():
    links = [{"link": [0, 1], "loss": 0.5}, {"link": [1, 0], "loss": 0.1}]
    assert warned(
        load(scenario(radio={"links": links})), "links.1: this entry's loss holds both ways"
    )
    assert warned(load(scenario(radio={"links": [links[0], links[1] | {"one_way": True}]})))


def test_names_that_differ_in_case_warn_and_two_forms_of_a_letter_are_one(trace):
    assert warned(
        trace("id,x,y\nRover,0,0\nrover,9,0\n"), "'Rover' and 'rover' differ only in case"
    )
    world = trace("t,id,x,y\n0,Zo\u00eb,0,0\n10,Zoe\u0308,100,0\n").world
    assert (list(world.names), world.tracks[0].position(5)) == (["Zoë"], (50, 0))
    assert world.names.find("Zoe\u0308") == 0


def test_check_says_what_each_file_was_taken_for_even_on_an_ascii_terminal(tmp_path, write):
    write("id,time,lat,lon\nZoë,2024-05-01T12:00:00+02:00,50,8\nb,1714557605,50,8\n", "gps")
    mobility = {"kind": "trace", "file": "gps"}
    write(
        json.dumps(scenario(topology=None, mobility=mobility, traffic=flow("Zoë", "b"))), "s.json"
    )
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    shown = hopyard("check", "s.json", cwd=tmp_path, env=plain).stdout
    assert "gps: a CSV table (format: csv), degrees, dates from 2024-05-01T10:00:00Z" in shown
    files = json.loads(hopyard("check", "s.json", "--json", cwd=tmp_path).stdout)["files"]
    assert [(each["file"], each["format"]) for each in files] == [("gps", "csv")]
    done = hopyard("run", "s.json", "--clock", "virtual", "--api", "off", cwd=tmp_path, env=plain)
    assert (done.returncode, "Zo\\xeb" in done.stdout) == (0, True), done.stderr
