"""Files as other people's tools wrote them."""

import math
import re

import pytest

import hopyard
from controller.experiment.loading import load
from tests.support.sim import flow, scenario

SAMPLES = {  # nodes, fixed links, warnings
    "setdest-3nodes.ns2": (3, 0, 0),
    "setdest-50nodes.ns2": (50, 0, 0),
    "bonnmotion-rwp10.movements.gz": (10, 0, 0),
    "bonnmotion-rwp10.ns_movements": (10, 0, 0),
    "bonnmotion-rwp10.params": (10, 0, 0),
    "core-sample1.scen": (4, 0, 0),
    "core-tutorial3-speed0.txt": (3, 0, 1),
    "meshnet-17nodes.json": (18, 25, 2),
    "meshnet-freifunk-leipzig.json": (210, 413, 2),
    "netjson-networkgraph.json": (147, 191, 0),
    "zoo-Eunetworks.gml": (15, 16, 2),
    "zoo-Geant2012.graphml": (40, 61, 3),
}


def using(shared, name):
    file = str(shared / "samples" / name)
    if SAMPLES[name][1]:
        return scenario(duration=1, topology={"kind": "file", "file": file})
    return scenario(duration=1, topology=None, mobility={"kind": "trace", "file": file})


@pytest.mark.filterwarnings("ignore:.*file. ")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_loads_runs_and_replays(shared, tmp_path, name):
    experiment = load(using(shared, name))
    names, links = experiment.world.names, experiment.world.layout.links or {}
    assert (len(names), len(links) / 2, len(experiment.warnings)) == SAMPLES[name]
    ends = names[len(names) - 1], names[1]
    source = using(shared, name) | {"traffic": flow(*ends)}
    first = hopyard.run(source, out=tmp_path, clock="virtual", workers=0)
    assert (first["sent"], first["flows"][0]["src"]) == (10, ends[0])
    assert hopyard.run(tmp_path, workers=0)["digest"] == first["digest"]


def test_nodes_are_in_range_exactly_when_setdest_counts_one_hop(shared):
    name = "setdest-50nodes.ns2"
    world = load(using(shared, name)).world
    pattern = r'(?:at (\S+) ")?\$god_ set-dist (\d+) (\d+) (\d+)'
    claims = re.findall(pattern, (shared / "samples" / name).read_text())
    assert len(claims) > 3000
    for time_s, a, b, hops in claims:
        ends = [world.tracks[world.names.find(n)].position(float(time_s or 0)) for n in (a, b)]
        # A timed line marks the very moment at which a pair crosses 250 m.
        assert math.dist(*ends) <= 250.001 if hops == "1" else math.dist(*ends) >= 249.999


def test_bonnmotions_own_file_agrees_with_its_ns2_export(shared):
    native, exported = (
        load(using(shared, f"bonnmotion-rwp10.{suffix}")).world.tracks
        for suffix in ("movements.gz", "ns_movements")
    )
    for ours, theirs in zip(native, exported, strict=True):
        for time_s in range(0, 601, 7):
            x, y = ours.position(time_s)
            assert math.dist((x + 10, y + 10), theirs.position(time_s)) < 1e-6


def test_projected_distances_are_those_on_the_globe(shared):
    world = load(using(shared, "zoo-Eunetworks.gml")).world
    ends = [world.layout.points[world.names.find(city)] for city in ("Hamburg", "Munich")]
    assert math.dist(*ends) == pytest.approx(612_000, rel=0.005)
