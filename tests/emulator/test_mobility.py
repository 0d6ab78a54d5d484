import math
from itertools import pairwise

import pytest

from controller.loading import load
from emulator.errors import InputError
from emulator.files.ns2 import read_ns2
from emulator.files.text import TextFile, read_text
from emulator.network import Network
from tests.support.live import read_csv
from tests.support.sim import scenario

FIELD = {"kind": "random", "nodes": 30, "area": [900, 400]}
WAYPOINT = {"kind": "waypoint", "speed": [10, 40], "pause": 2}
ORIGIN = "$node_(3) set X_ 0\n$node_(3) set Y_ 0\n"


def moving(**keys):
    return load(scenario(**{"topology": FIELD, "mobility": WAYPOINT, **keys})).world


def trace(text):
    return read_ns2(TextFile("walk", b"", text))


def test_positions_equal_those_of_ns3_within_a_millimetre(shared):
    rows = read_csv(shared / "reference/positions.csv")
    files = {row["trace"] for row in rows}
    tracks = {name: read_ns2(read_text(shared / "reference/traces" / name)) for name in files}
    errors = [
        math.dist(
            tracks[row["trace"]][int(row["node"])].position(float(row["t"])),
            (float(row["x"]), float(row["y"])),
        )
        for row in rows
    ]
    assert len(errors) > 500
    assert max(errors) < 0.001


def test_a_new_setdest_interrupts_the_last_in_whatever_order_they_stand():
    moves = '$ns_ at 5 "$node_(3) setdest 50 1.0e+2 10 " # turn\n'
    moves += '$ns_ at 0 "$node_(3) setdest 99 0 10"\n'
    track = trace(moves + ORIGIN)[3]
    assert [track.position(t) for t in (2, 5, 10, 99)] == [(20, 0), (50, 0), (50, 50), (50, 100)]


def test_a_timed_set_is_a_jump():
    track = trace(ORIGIN + '$ns_ at 2 "$node_(3) set X_ 70"')[3]
    assert [track.position(t) for t in (1.999, 2)] == [(0, 0), (70, 0)]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (ORIGIN + "$node_(3) fly", "walk:3: expected"),
        (ORIGIN + '$ns_ at 1 "$node_(3) setdest 1 x 1"', "walk:3: 'x' is not a number"),
        (ORIGIN + '$ns_ at 1 "$node_(4) setdest 1 1 1"', "walk:3: node 4 has no initial position"),
        ("# nothing", "walk: no nodes"),
    ],
)
def test_a_line_that_cannot_be_understood_is_an_error(text, complaint):
    with pytest.raises(InputError, match=complaint):
        trace(text)


def test_waypoints_keep_to_the_area_and_the_speeds():
    for track in moving().tracks:
        points = [track.position(step / 10) for step in range(1000)]
        assert all(0 <= x <= 900 and 0 <= y <= 400 for x, y in points)
        speeds = [math.dist(a, b) * 10 for a, b in pairwise(points)]
        assert 10 <= max(speeds) <= 40.001
        assert min(speeds) == 0


def test_a_position_depends_on_time_and_seed_alone():
    forward = [moving().tracks[5].position(t) for t in (1, 50, 300)]
    track = moving(protocol="flood", duration=1).tracks[5]
    assert [track.position(t) for t in (300, 50, 1)] == forward[::-1]
    assert moving(seed=2).tracks[5].position(1) != forward[0]


def test_a_model_can_move_chosen_nodes_only():
    tracks = moving(mobility=WAYPOINT | {"nodes": [2, 4]}).tracks
    assert [n for n, track in enumerate(tracks) if track.position(0) != track.position(9)] == [2, 4]


def test_neighbours_are_exactly_the_nodes_in_range():
    network = Network(moving())
    for time_ns in range(0, 20 * 10**9, 137_000_000):
        points = [network.position(node, time_ns) for node in range(30)]
        for a in range(30):
            near = [b for b in range(30) if b != a and math.dist(points[a], points[b]) <= 250]
            assert network.reach(a, time_ns) == near
