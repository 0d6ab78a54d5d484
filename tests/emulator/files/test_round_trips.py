"""A random network, written in each format, is read back as it was."""

import json
import math
from datetime import UTC, datetime

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.experiment.loading import load
from tests.support.sim import scenario

seeded = settings(derandomize=True, max_examples=25)
metres = st.integers(-80_000, 80_000).map(lambda cm: cm / 100)
paths = st.dictionaries(st.integers(0, 40), st.tuples(metres, metres), min_size=2, max_size=6)
# Each record is a time, a node and a point.
traces = st.lists(paths, min_size=1, max_size=5).map(
    lambda nodes: sorted((t, n, *p) for n, path in enumerate(nodes) for t, p in path.items())
)
graphs = st.dictionaries(
    st.tuples(st.integers(0, 5), st.integers(6, 11)), st.integers(1, 99), min_size=1
)
DEGREE_M = 111_194.93


def fcd(records):
    step = '<timestep time="{}.00"><vehicle id="{}" x="{}" y="{}" speed="3"/></timestep>'
    return "<fcd-export>" + "\n".join(step.format(*each) for each in records) + "</fcd-export>"


def gpx(records):
    def point(t, _, x, y):
        time = datetime.fromtimestamp(1.7e9 + t, UTC).isoformat()
        return f'<trkpt lat="{y / DEGREE_M}" lon="{x / DEGREE_M}"><time>{time}</time></trkpt>'

    tracks = [
        [point(*r) for r in records if r[1] == n] for n in range(max(r[1] for r in records) + 1)
    ]
    return f"<gpx>{''.join('<trk><trkseg>' + ''.join(t) + '</trkseg></trk>' for t in tracks)}</gpx>"


def lines(pattern, records, head=""):
    return head + "".join(pattern.format(*each) + "\n" for each in records)


TRACES = {
    "fcd": fcd,
    "gpx": gpx,
    "cooja": lambda records: lines("{1} {0}.0 {2} {3}", records),
    "one": lambda records: lines("{} {} {} {}", records, "0 40 -800 800 -800 800\n"),
    "csv": lambda records: lines("{:.18e} {:.18e} {:.18e} {:.18e}", records, "# t node x y\n"),
}


@pytest.mark.parametrize("name", TRACES)
@seeded
@given(traces)
def test_a_trace(tmp_path_factory, name, records):
    (file := tmp_path_factory.getbasetemp() / "trace").write_text(TRACES[name](records))
    experiment = load(scenario(topology=None, mobility={"kind": "trace", "file": str(file)}))
    assert experiment.taken[0].format == name
    world, zero = experiment.world, records[0][0] * (name == "gpx")
    found = [world.tracks[world.names.find(n)].position(t - zero) for t, n, _, _ in records]
    # Degrees have no origin of their own.
    shift = (
        [a - b for a, b in zip(records[0][2:], found[0], strict=True)] if name == "gpx" else (0, 0)
    )
    for (x, y), record in zip(found, records, strict=True):
        assert math.dist((x + shift[0], y + shift[1]), record[2:]) < 0.01
    times = {n: [t - zero for t, node, _, _ in records if node == n] for n in world.names}
    spans = {world.names[node]: span for node, span in world.layout.spans.items()}
    assert spans == {n: (t[0], t[-1]) for n, t in times.items() if name in ("fcd", "gpx")}


def meshviewer(graph):
    links = [
        {"source": str(a), "target": str(b), "cost": c} for a, b, c in graph.edges(data="weight")
    ]
    return [json.dumps({"nodes": [{"node_id": str(n)} for n in graph], "links": links})]


GRAPHS = {
    "edge-list": nx.generate_edgelist,
    "meshviewer": meshviewer,
    "graphml": nx.generate_graphml,
}


@pytest.mark.parametrize("name", GRAPHS)
@seeded
@given(graphs)
def test_a_graph(tmp_path_factory, name, weights):
    graph = nx.Graph([(a, b, {"weight": weight}) for (a, b), weight in weights.items()])
    (file := tmp_path_factory.getbasetemp() / "graph").write_text("\n".join(GRAPHS[name](graph)))
    experiment = load(scenario(topology={"kind": "file", "file": str(file)}))
    names, links = experiment.world.names, experiment.world.layout.links
    assert {(names[a], names[b]): v["cost"] for (a, b), v in links.items() if a < b} == weights
    assert (len(links), experiment.taken[0].format) == (2 * len(weights), name)
    assert experiment.warnings == []
