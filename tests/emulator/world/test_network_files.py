"""A scenario's files share one map and one clock, and their nodes come and go."""

import math

import pytest

import hopyard
from controller.experiment.loading import load
from emulator.errors import InputError
from tests.support.sim import Sim, flow, scenario


@pytest.fixture
def trace(tmp_path):
    def trace(text, **keys):
        (file := tmp_path / str(len(list(tmp_path.iterdir())))).write_text(text)
        return {"kind": "trace", "file": str(file), **keys}

    return trace


def moving(*traces, **keys):
    return load(scenario(topology=None, mobility=list(traces), **keys))


def drive(first, second):
    return f"t,id,x,y\n{first},a,0,0\n{second},a,100,0\n"


def test_files_in_degrees_share_one_projection(trace):
    sites = trace("id,lat,lon\nwest,50,8\neast,50,8.05\nvan,50,8.049\n") | {"kind": "file"}
    van = trace("t,id,lat,lon\n0,van,50,8.049\n60,van,50,8.0495\n")
    west, east, van = load(scenario(topology=sites, mobility=van)).world.tracks
    apart = [math.dist(van.position(0), site.position(0)) for site in (east, west)]
    assert apart == pytest.approx([71, 3502], abs=1)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-05-01T10:00:00Z", "2024-05-01T10:00:10Z"),
        ("2024-05-01 23:59:55", "2024-05-02 00:00:05.000"),
        ("2024-03-31T01:59:55+01:00", "2024-03-31 03:00:05 +0200"),
        ("2024/05/01 10:00:00 UTC", "20240501T100010Z"),
        ("1714557600.25", "1.71455761025e9"),
        ("1714557600000", "1714557610000"),
        ("00:00:00", "0:00:10"),
    ],
)
def test_real_times_count_from_the_earliest(trace, first, second):
    assert moving(trace(drive(first, second))).world.tracks[0].position(5) == (50, 0)


def test_the_earliest_is_that_of_all_files_and_start_overrules_it(trace):
    early = trace("t,id,x,y\n2024-05-01T09:59:57Z,b,0,0\n")
    later = trace(drive(1714557600, 1714557610))
    assert moving(later, early).world.tracks[0].position(5) == (20, 0)
    for start in ("2024-05-01T12:00:02+02:00", 1714557602):
        experiment = moving(later | {"start": start}, early)
        assert experiment.world.tracks[0].position(5) == (70, 0)
        assert ["to keep them in step" in each for each in experiment.warnings] == [True]


@pytest.mark.parametrize("start", ["8h", "08:00:00", 28800])
def test_a_late_trace_names_start_and_follows_it(trace, start):
    morning = trace(drive(28800, 28810))
    assert ["write `start: 28800s`" in each for each in moving(morning).warnings] == [True]
    experiment = moving(morning | {"start": start})
    assert (experiment.world.tracks[0].position(5), experiment.warnings) == ((50, 0), [])


@pytest.mark.parametrize(
    ("first", "keys", "complaint"),
    [
        ("01/05/2024 10:00", {}, ":2: t: .* may have its day or its month first"),
        ("2024-13-01", {}, ":2: t: '2024-13-01' is not a date"),
        (1714557600, {"start": 5}, "start: the file's times are dates; write one as 2024-05-01T10"),
        (1714557600, {"start": "soon"}, "start: 'soon' is not a time"),
    ],
)
def test_a_time_that_could_be_misread_is_refused(trace, first, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        moving(trace(drive(first, 1714557610), **keys))


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        ("id,x,y\nb,0,0\n", "this is in degrees and 1 in metres"),
        ("id,lat,lon\nb,50,8\n", "this has altitudes and 1 has none"),
        ("t,id,lat,lon,alt\n1714557600,b,50,8,490\n", "these dates have no zone"),
    ],
)
def test_files_that_may_not_fit_together_warn(trace, other, warning):
    first = trace("t,id,lat,lon,alt\n2024-05-01 10:00,a,50,8,500\n")
    assert any(warning in each for each in moving(first, trace(other)).warnings)


def cars():
    """As SUMO exports them for ns-2. The two in the middle are never there together."""
    text = ""
    for car, (x, times) in enumerate(
        [(0, range(0, 60, 10)), (600, range(0, 60, 10)), (200, range(3)), (400, range(50, 53))]
    ):
        text += f"$node_({car}) set X_ {x}\n$node_({car}) set Y_ 0\n"
        text += "".join(f'$ns_ at {t}.0 "$node_({car}) setdest {x} 0 0.00"\n' for t in times)
    return text


@pytest.mark.parametrize(("absent", "delivered"), [(None, 20), ("stay", 20), ("down", 0)])
def test_an_absent_vehicle_relays_nothing(trace, absent, delivered):
    keys = {"duration": 60, "protocol": "flood", "traffic": flow(rate=1, start=10, stop=30)}
    sim = Sim(**keys, topology=None, mobility=trace(cars(), absent=absent))
    named = [
        "nodes 2, 3" in each and "`absent: down`" in each for each in sim.run.experiment.warnings
    ]
    assert named == [True] * (absent is None)
    assert sim.finish()["delivered"] == delivered


def test_a_node_is_up_from_its_first_record_to_its_last_unless_it_is_killed(trace):
    events = [
        {"at": 10, "action": "restart", "node": 2},
        {"at": 20, "for": 5, "action": "kill", "node": 3},
        {"at": 45, "for": 6, "action": "kill", "node": 3},
    ]
    sim = Sim(duration=60, topology=None, mobility=trace(cars(), absent="down"), events=events)
    stations, seen = sim.medium.stations, []
    for time_s in (2, 2.001, 11, 26, 50.5, 51, 52, 53):
        sim.until(time_s + 1e-9)
        seen.append([station.state for station in stations[2:] if station.state != "absent"])
    assert seen == [["up"], [], [], [], ["killed"], ["up"], ["up"], []]


@pytest.mark.parametrize("workers", [None, 2])
def test_nodes_come_and_go_alike_in_real_processes_and_in_a_replay(trace, tmp_path, workers):
    rows = "".join(
        f"{1714557600 + t},{n},{100 * n},0\n" for n in range(4) for t in (2 * n, 2 * n + 7)
    )
    mobility = trace("t,id,x,y\n" + rows, absent="down", start="2024-05-01T10:00:01Z")
    keys = scenario(duration=14, topology=None, mobility=mobility, protocol="flood")
    keys["traffic"] = [flow(3, 1), flow(0, 2)]
    apart = hopyard.run(keys, out=tmp_path / "run", clock="virtual", workers=workers)
    assert [each["delivered"] for each in apart["flows"]] == pytest.approx([30, 30], abs=1)
    assert hopyard.run(tmp_path / "run", workers=0)["digest"] == apart["digest"]


def test_cooja_jumps_and_the_one_walks(trace):
    cooja = moving(trace("0 0.0 0 0\n1 0.0 40 40\n0 2.0 20 0\n")).world.tracks
    assert [cooja[0].position(1.9), cooja[0].position(2), cooja[1].position(2)] == [
        (0, 0),
        (20, 0),
        (40, 40),
    ]
    assert moving(trace("0 10 0 100 0 100\n0 0 5 5\n10 0 25 5\n")).world.tracks[0].position(5) == (
        15,
        5,
    )


@pytest.mark.parametrize("node", ["$node(0)", "$n0", "$mobile_(0)"])
def test_an_ns2_script_may_call_its_variables_anything(trace, node):
    text = f'{node} set X_ 10\n{node} set Y_ 10\n$ns at 1.0 "{node} setdest 110 10 10"\n'
    assert moving(trace(text)).world.tracks[0].position(6) == (60, 10)
    with pytest.raises(InputError, match="both have a node 0"):
        moving(trace(text + "$bs(0) set X_ 1\n"))


def test_each_loggers_gpx_file_is_the_node_that_the_scenario_says(trace):
    point = '<trkpt lat="{}" lon="8"><time>2024-05-01T10:00:{}Z</time></trkpt>'
    gpx = "<gpx><trk><name>Morning</name><trkseg>{}{}</trkseg></trk></gpx>"
    files = [
        trace(gpx.format(point.format(50, first), point.format(50.001, first + 10)), nodes=name)
        for name, first in (("ann", 10), ("bo", 15))
    ]
    world = moving(*files).world
    assert list(world.names) == ["ann", "bo"]
    assert [track.position(5)[1] for track in world.tracks] == pytest.approx([55.6, 0], abs=0.1)
    assert world.layout.spans == {0: (0, 10), 1: (5, 15)}


def test_fcd_in_degrees_and_with_a_person_who_shares_a_vehicles_id(trace):
    step = (
        '<timestep time="{}"><vehicle id="0" x="8" y="{}"/><person id="0" x="8" y="50"/></timestep>'
    )
    text = (
        f"<fcd-export>{step.format('00:00:00', 50)}{step.format('00:00:10', 50.001)}</fcd-export>"
    )
    assert "write `format: fcd-geo`" in moving(trace(text)).warnings[0]
    world = moving(trace('<!-- <fcd-output.geo value="true"/> -->' + text)).world
    assert list(world.names) == [0, "person:0"]
    assert world.tracks[0].position(5) == pytest.approx((0, 55.6), abs=0.1)
