import json
import math

import pytest

from controller.experiment.loading import Override, load
from emulator.errors import InputError
from tests.support.sim import flow, simulate


def graphml(body, head="", default="undirected"):
    return f'<graphml>{head}\n<graph edgedefault="{default}">\n{body}</graph></graphml>'


def meshnet(*links, nodes=None, **more):
    links = [{"source": a, "target": b, **(rest[0] if rest else {})} for a, b, *rest in links]
    return json.dumps({"nodes": nodes, "links": links, **more})


def links(experiment):
    names = experiment.world.names
    return {(names[a], names[b]): v for (a, b), v in experiment.world.layout.links.items()}


def test_each_direction_delivers_its_own_tq(write):
    file = write(meshnet(("a", "b", {"source_tq": 0.9, "target_tq": 0.4})))
    traffic = [flow("a", "b", 100), flow("b", "a", 100)]
    flows = simulate(topology={"kind": "file", "file": file}, traffic=traffic)["flows"]
    assert [each["src"] for each in flows] == ["a", "b"]
    assert [f["delivered"] / f["sent"] for f in flows] == pytest.approx([0.9, 0.4], abs=0.05)


def test_a_netjson_cost_holds_both_ways_unless_the_way_back_is_listed(topology):
    edges = [("a", "b", {"cost": 2}), ("b", "a", {"cost": 3}), ("b", "c", {"cost": 4096})]
    experiment = topology(meshnet(*edges, type="NetworkGraph"))
    assert {a + b: values for (a, b), values in links(experiment).items()} == {
        "ab": {"cost": 2},
        "ba": {"cost": 3},
        "bc": {"cost": 4096},
        "cb": {"cost": 4096},
    }
    assert (experiment.world.tracks, experiment.warnings) == (None, [])


def test_graphml_has_defaults_and_directions(topology):
    head = '<key id="k" for="edge" attr.name="LinkSpeedRaw"><default>1e6</default></key>'
    body = '<edge source="0" target="1"><data key="k">5e6</data></edge>'
    body += '<edge source="1" target="2" directed="false"/>'
    experiment = topology(graphml(body, head, "directed"), wired=True)
    speeds = {pair: values["bandwidth"] for pair, values in links(experiment).items()}
    assert speeds == {(0, 1): 5e6, (1, 2): 1e6, (2, 1): 1e6}
    assert experiment.world.layout.wired


def test_xml_may_declare_its_code_page(topology):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + graphml('<node id="Köln"/>')
    assert list(topology(text.encode("latin-1")).world.names) == ["Köln"]


def test_every_oddity_of_a_graph_has_a_rule_and_a_warning(topology):
    experiment = topology(
        """graph [ node [ id 0 ] node [ id 1 ]
        node [ id 2 ]
        edge [ source 0 target 1 cost 5 ]
        edge [ source 1 target 0 cost 2 ]
        edge [ source 1 target 1 ]
        edge [ source 1 target 9 ] ]"""
    )
    assert list(experiment.world.names) == [0, 1, 2, 9]
    assert links(experiment) == {(0, 1): {"cost": 2}, (1, 0): {"cost": 2}, (1, 9): {}, (9, 1): {}}
    assert [warning.partition("net:")[2] for warning in experiment.warnings] == [
        "6: added, as linked but never declared: node 9",
        "5: a link from a node to itself is left out",
        "4: parallel links count as one, with the values of the best",
        "2: kept, though without a link: node 2",
    ]


@pytest.mark.parametrize(
    ("a", "b", "east_km", "north_km"),
    [((60, 10), (61, 10), 0, 111.2), ((60, 179.5), (60, -179.5), 55.6, 0)],
)
def test_degrees_become_metres_east_and_north(topology, a, b, east_km, north_km):
    nodes = [{"id": n, "x": lat, "y": lon} for n, (lat, lon) in enumerate((a, b))]
    first, second = topology(meshnet((0, 1), nodes=nodes)).world.layout.points
    assert first == pytest.approx((0, 0), abs=1)
    assert second == pytest.approx((east_km * 1000, north_km * 1000), abs=50)


def test_a_node_without_coordinates_stands_beside_its_neighbours(topology):
    nodes = [{"id": n, "x": x, "y": 0} for n, x in enumerate((0, 100, 5000))] + [{"id": 3}]
    experiment = topology(meshnet((0, 1), (2, 3), nodes=nodes, multigraph=False))
    points = experiment.world.layout.points
    assert points[:3] == [(0, 0), (100, 0), (5000, 0)]
    assert 0 < math.dist(points[2], points[3]) < 100
    assert experiment.warnings[0].endswith("for want of coordinates: node 3")


def test_positions_without_links_are_left_to_the_radio(topology):
    experiment = topology("graph [ node [ id 0 graphics [ x 1 y 2 ] ] ]")
    assert (experiment.world.layout.points, experiment.world.layout.links) == ([(1, 2)], None)
    assert "radio.range decides" in experiment.warnings[0]


@pytest.mark.parametrize("name", ["0010", "10", "000a", "00e1", "0b11", "1e10", "1.10", "1.1"])
@pytest.mark.parametrize("quote", ["", '"'])
def test_an_id_that_yaml_takes_for_a_number_is_still_addressable(write, name, quote):
    ids = ["0010", "10", "000a", "00e1", "0b11", "1e10", "1.10", "1.1", "0", "3"]
    write(meshnet(*[("hub", each) for each in ids]))
    path = write(
        "duration: 1\nprotocol: static\ntopology: {kind: file, file: net}\n"
        f"traffic: {{src: {quote}{name}{quote}, dst: hub, rate: 1}}",
        "s.yaml",
    )
    change = Override.parse(f"traffic.1={{src: hub, dst: [{quote}{name}{quote}], rate: 1}}")
    world = load(path, [change]).world
    out, back = world.script.flows
    assert str(world.names[out.src]) == str(world.names[back.dsts[0]]) == name


def test_a_label_names_a_node_only_if_no_other_has_it(topology):
    nodes = [{"id": n, "name": name} for n, name in enumerate(("Bonn", "Roof", "Roof"))]
    text = meshnet((0, 1), (1, 2), nodes=nodes)
    assert topology(text, traffic=flow(2, "bonn")).world.script.flows[0].dsts == (0,)
    with pytest.raises(InputError, match="'Roof' could be more than one node"):
        topology(text, traffic=flow(0, "Roof"))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa">]>' + graphml('<node id="&a;"/>'), "net:1: entities"),
        ('<!DOCTYPE g SYSTEM "g.dtd">' + graphml("&a;"), "net:3: the entity &a;"),
        (graphml("<a>" * 5000), "net:3: nested deeper"),
        ("graph [\n" + "a [ " * 5000, "net:2: nested deeper"),
        ('{"nodes":\n' + "[" * 5000, "net:2: nested deeper"),
        (graphml("<node id=1/>"), "net:3: not valid XML"),
        (graphml("<hyperedge/>"), "net:3: a hyperedge"),
        (graphml('<node id="1"/>\n<node id="1"/>'), "net:4: node 1 is already declared on line 3"),
        ("<svg/>", "net:1: this XML is not GraphML"),
        ("graph [\nnode [ id 1", "net:2: not valid GML"),
        ("graph [\nnode [ id 1 id 2 ] ]", "net:2: 'id' is given twice"),
        ("graph [\nnode [ id 1 lat 91 lon 0 ] ]", "net:2: latitude 91"),
        ('{"links": [\n{"source": 1}]}', "net:2: no 'target'"),
        ('{"links": [\n{"source": 1, "target": 2, "source_tq": 255}]}', "net:2: source_tq: must"),
        ('// mine\n{"links": []}', "net:1: not valid JSON"),
        ('{"links": []}', "net: the graph has no nodes"),
        ("[1, 2]", "net:1: this JSON is not a graph"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_graph_is_an_error_at_its_line(topology, text, complaint):
    with pytest.raises(InputError, match=complaint):
        topology(text)


def test_a_graph_given_as_the_scenario_says_what_to_write(write):
    with pytest.raises(InputError, match=r"`topology: \{kind: file, file: net\}`"):
        load(write(meshnet((0, 1))))
