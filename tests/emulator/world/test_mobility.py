import math
from itertools import combinations, pairwise
from statistics import correlation, fmean, stdev

import pytest

from controller.experiment.loading import load
from emulator.errors import InputError
from emulator.files.reading import Reading
from emulator.files.text import read_text
from emulator.files.traces.ns2 import read_ns2
from emulator.radio.network import Network
from emulator.world.mobility.plan import MODELS
from emulator.world.mobility.track import Track
from tests.support.live import read_csv
from tests.support.sim import scenario

FIELD = {"kind": "random", "nodes": 30, "area": [900, 400]}
WAYPOINT = {"kind": "waypoint", "speed": [10, 40], "pause": 2}
OPEN = {"kind": "positions", "positions": [[5e5, 5e5]]}  # far from the edges of VAST
VAST = [1e6, 1e6]

every_model = pytest.mark.parametrize("kind", MODELS)


def moving(**keys):
    return load(scenario(**{"topology": FIELD, "mobility": WAYPOINT, **keys})).world


def test_positions_equal_those_of_ns3_within_a_millimetre(shared):
    rows = read_csv(shared / "reference/positions.csv")
    files = {row["trace"] for row in rows}
    paths = {
        name: read_ns2(read_text(shared / "reference/traces" / name), Reading()).paths
        for name in files
    }
    errors = [
        math.dist(
            Track(paths[row["trace"]][int(row["node"])]).position(float(row["t"])),
            (float(row["x"]), float(row["y"])),
        )
        for row in rows
    ]
    assert len(errors) > 500
    assert max(errors) < 0.001


def test_waypoints_keep_to_the_area_and_the_speeds():
    for track in moving().tracks:
        points = [track.position(step / 10) for step in range(1000)]
        assert all(0 <= x <= 900 and 0 <= y <= 400 for x, y in points)
        speeds = [math.dist(a, b) * 10 for a, b in pairwise(points)]
        assert 10 <= max(speeds) <= 40.001
        assert min(speeds) == 0


@every_model
def test_a_position_depends_on_time_and_seed_alone(kind):
    model = {"kind": kind, "speed": [10, 40]}
    forward = [moving(mobility=model).tracks[5].position(t) for t in (1, 50, 300)]
    tracks = moving(mobility=model, protocol="flood", duration=1).tracks
    tracks[4].position(500)
    assert [tracks[5].position(t) for t in (300, 50, 1)] == forward[::-1]
    assert moving(mobility=model, seed=2).tracks[5].position(1) != forward[0]


@every_model
def test_a_model_can_move_chosen_nodes_only(kind):
    tracks = moving(mobility={"kind": kind, "speed": 5, "nodes": [2, 4]}).tracks
    assert [n for n, track in enumerate(tracks) if track.position(0) != track.position(9)] == [2, 4]


@every_model
@pytest.mark.parametrize("area", [[300, 200], [300, 0], [0, 200], [300, 1e-9]])
def test_nodes_roam_their_area_and_never_leave_it(kind, area):
    experiment = load(scenario(topology=FIELD, mobility={"kind": kind, "speed": 30, "area": area}))
    assert "outside the area" in experiment.warnings[0]
    points = [track.position(t / 2) for track in experiment.world.tracks[:5] for t in range(400)]
    for values, side in zip(zip(*points, strict=True), area, strict=True):
        assert -1e-9 <= min(values) <= 0.1 * side
        assert 0.9 * side <= max(values) <= side + 1e-9


@every_model
def test_in_an_area_of_one_point_nothing_moves(kind):
    experiment = load(scenario(topology=OPEN, mobility={"kind": kind, "speed": 5}))
    assert experiment.world.tracks[0].position(1e6) == (5e5, 5e5)
    assert "give a wider `area`" in experiment.warnings[0]


def velocities(track, interval, count):
    """Speeds and headings, in the middle of each interval."""
    courses = [track.course((step + 0.5) * interval) for step in range(count)]
    return [math.hypot(c.vx, c.vy) for c in courses], [math.atan2(c.vy, c.vx) for c in courses]


def memory(values):
    return correlation(values[:-1], values[1:])


def test_a_walk_has_uniform_speeds_and_headings_and_no_memory():
    model = {"kind": "walk", "speed": [2, 8], "interval": 3, "area": VAST}
    speeds, headings = velocities(moving(topology=OPEN, mobility=model).tracks[0], 3, 5000)
    assert (fmean(speeds), stdev(speeds)) == pytest.approx((5, 6 / math.sqrt(12)), rel=0.03)
    assert stdev(headings) == pytest.approx(math.tau / math.sqrt(12), rel=0.03)
    assert (fmean(headings), memory(headings), memory(speeds)) == pytest.approx((0, 0, 0), abs=0.07)


@pytest.mark.parametrize("area", [[50, 20], [50, 0]])
def test_bouncing_off_the_edges_costs_no_speed(area):
    track = moving(mobility={"kind": "walk", "speed": 9, "area": area}).tracks[0]
    assert velocities(track, 0.37, 500)[0] == pytest.approx([9] * 500)


@pytest.mark.parametrize("alpha", [0, 0.5, 0.9])
def test_gauss_markov_has_its_mean_spread_and_memory(alpha):
    model = {"kind": "gauss_markov", "speed": 10, "speed_sd": 2, "heading_sd": 20, "alpha": alpha}
    track = moving(topology=OPEN, mobility=model | {"area": VAST}).tracks[0]
    speeds, headings = velocities(track, 1, 10_000)
    turns = [math.degrees(math.remainder(each - headings[0], math.tau)) for each in headings]
    assert (fmean(speeds), stdev(speeds), stdev(turns)) == pytest.approx((10, 2, 20), rel=0.07)
    assert (memory(speeds), memory(turns)) == pytest.approx((alpha, alpha), abs=0.03)


def test_a_group_keeps_together_while_its_members_shift_and_groups_part():
    model = {"kind": "group", "speed": [5, 15], "groups": 3, "radius": 40}
    tracks = moving(mobility=model).tracks

    def gaps(a, b):
        return [math.dist(tracks[a].position(t), tracks[b].position(t)) for t in range(0, 900, 9)]

    for first in (0, 10, 20):
        for a, b in combinations(range(first, first + 10), 2):
            assert 40 < max(within := gaps(a, b)) <= 80
            assert stdev(within) > 5
    assert min(fmean(gaps(9, 10)), fmean(gaps(19, 20))) > 160


def test_there_cannot_be_more_groups_than_nodes():
    with pytest.raises(InputError, match="groups: must be at most the number of nodes, 30"):
        moving(mobility={"kind": "group", "speed": 1, "groups": 31})


def test_neighbours_are_exactly_the_nodes_in_range():
    network = Network(moving())
    for time_ns in range(0, 20 * 10**9, 137_000_000):
        points = [network.position(node, time_ns) for node in range(30)]
        for a in range(30):
            near = [b for b in range(30) if b != a and math.dist(points[a], points[b]) <= 250]
            assert network.reach(a, time_ns) == near
