"""The link budget, mixed nodes, walls and heights, as protocols and onlookers meet them."""

import itertools
import math
import statistics

import pytest

import hopyard
from benchmarks import validate_radio
from controller.live.snapshot import current_links
from emulator.radio.mac import MACS
from tests.support.listener import Listener
from tests.support.sim import Sim, flow, grid, line, scenario, simulate

BUDGET = {"power": "16dBm", "path_loss": {"kind": "log_distance", "reference_loss": "40dB"}}


class Gauge(Listener):
    needs = ("rssi", "position")

    def on_receive(self, frame):
        self.log.append(frame.rssi)
        self.deliver(frame.packet)

    def on_overhear(self, frame):
        self.log.append(frame.rssi)


def at(*places):
    return {"kind": "positions", "positions": list(places)}


def wall(start, to, loss="10dB"):
    return {"from": start, "to": to, "loss": loss}


def links(time_s=0, **keys):
    """The signal in each direction that works."""
    sim = Sim(**keys).until(time_s + 0.001)
    found = {}
    for view in current_links(sim.medium, sim.run.experiment.world.names, int(time_s * 1e9)):
        a, b = view["link"]
        found |= dict.fromkeys([(a, b)] if view["one_way"] else [(a, b), (b, a)], view["rssi_dbm"])
    return found


@pytest.mark.parametrize("law", validate_radio.LAWS)
def test_path_loss_is_that_of_ns3(law):
    assert validate_radio.worst_loss_db(law) < 0.01


@pytest.mark.parametrize("mac", MACS)
@pytest.mark.parametrize("delay", [0, 0.01])
def test_each_receiver_reads_its_own_signal(mac, delay):
    radio = BUDGET | {"mac": mac, "sensitivity": "-85dBm", "delay": delay}
    places = at([0, 0], [10, 0], [0, 60, 80], [-110, 0])
    sim = Sim(topology=places, radio=radio, protocol=Gauge, traffic=flow(rate=1, size=9)).until(9.9)
    assert [set(sim.node(node).log) for node in (1, 2, 3)] == [{-54}, {-84}, set()]


def test_with_a_range_the_signal_meets_the_sensitivity_there():
    places = at([0, 0], [250, 0], [275, 0])
    assert links(topology=places) == {(0, 1): -82, (1, 0): -82, (1, 2): -52, (2, 1): -52}
    radio = {"sensitivity": "-90dBm", "path_loss": {"kind": "friis"}}
    assert links(topology=places, radio=radio) == {
        (0, 1): -90,
        (1, 0): -90,
        (1, 2): -70,
        (2, 1): -70,
    }
    assert math.isfinite(links(topology=at([1, 1], [1, 1]))[0, 1])


@pytest.mark.parametrize("mac", ["ideal", "wifi", "lmac"])
@pytest.mark.parametrize(
    "fading", [{"kind": "nakagami"}, {"kind": "shadowing"}, {"kind": "shadowing", "fixed": True}]
)
def test_asking_for_the_signal_changes_nothing_else(mac, fading):
    class Blind(Gauge):
        needs = ()

    keys = {"topology": grid(3, 3), "mobility": {"kind": "waypoint", "speed": 20}}
    keys |= {"radio": {"mac": mac, "propagation": fading}, "traffic": [flow(4, 5), flow(0, 1)]}
    keys |= {"events": {"at": 3, "for": 2, "action": "link_down", "link": [4, 3]}}
    keys["radio"] |= {"slots": 12, "slot": 0.02, "bandwidth": 1e6} if mac == "lmac" else {}
    sims = [Sim(**keys, protocol=protocol).until(9.9) for protocol in (Gauge, Blind)]
    assert [set(sim.node(5).log) == {None} for sim in sims] == [False, True]
    assert len({sim.finish()["digest"] for sim in sims}) == 1


def test_fading_lies_on_top_of_the_path_loss_up_to_the_furthest_range():
    def heard(**fading):
        radio = BUDGET | {"propagation": {"kind": "shadowing", "sigma_db": 5, **fading}}
        places = at([0, 0], [10, 0], [100, 0])
        sim = Sim(topology=places, radio=radio, protocol=Gauge, traffic=flow(rate=200)).until(9.9)
        return sim.node(1).log, sim.node(2).log

    near, far = heard()
    assert statistics.mean(near) == pytest.approx(-54, abs=0.4)
    assert statistics.stdev(near) == pytest.approx(5, rel=0.06)
    assert len(far) / len(near) == pytest.approx(statistics.NormalDist().cdf(-2 / 5), abs=0.04)
    assert min(far) >= -82
    assert heard(max_range=99)[1] == []
    assert len(set(heard(fixed=True)[0])) == 1


@pytest.mark.parametrize(
    ("radio", "pair"),
    [
        ({"nodes": {"nodes": 0, "range": 300}}, (0, 1)),
        ({"nodes": {"nodes": 0, "sensitivity": "-85dBm"}}, (1, 0)),
        (
            BUDGET | {"nodes": [{"nodes": [0, 1], "power": "1W"}, {"nodes": 1, "power": "9mW"}]},
            None,
        ),
        (BUDGET | {"nodes": {"nodes": 0, "power": "33dBm"}}, (0, 1)),
    ],
)
def test_mixed_nodes_make_one_way_links(radio, pair):
    keys = {"topology": at([0, 0], [300, 0]), "radio": radio}
    assert list(links(**keys)) == ([pair] if pair else [])
    flows = simulate(**keys, protocol=Listener, traffic=[flow(0, 1), flow(1, 0)])["flows"]
    assert [each["delivered"] > 0 for each in flows] == [pair == (0, 1), pair == (1, 0)]


@pytest.mark.parametrize(
    ("walls", "crossed"),
    [
        ([wall([5, -1], [5, 1])], 1),
        ([wall([5, -1], [5, 1]), wall([9, 1], [2, -1])], 2),
        ([wall([5, 1], [5, 9]), wall([11, -1], [11, 1]), wall([0, 1], [10, 1])], 0),
        ([wall([5, -1], [5, 0]), wall([5, 0], [5, 1])], 1),  # the joint of two pieces
        ([wall([5, 0], [4, -1]), wall([5, 0], [3, 1])], 1),
        ([wall([2, 0], [8, 0])], 0),  # along the path
        ([wall([1 + k / 20, -1], [1 + k / 20, 1], "0.1dB") for k in range(100)], 1),
    ],
)
def test_a_wall_costs_its_loss_once_and_the_same_both_ways(walls, crossed):
    found = links(topology=at([0, 0], [10, 0]), radio=BUDGET | {"walls": walls})
    assert found == dict.fromkeys([(0, 1), (1, 0)], -54 - 10 * crossed)


def test_a_moving_node_is_lost_behind_a_wall(tmp_path):
    (tmp_path / "t.csv").write_text("t,id,x,y\n0,0,0,0\n0,1,200,-50\n10,1,200,50\n")
    keys = {"topology": None, "mobility": {"kind": "trace", "file": str(tmp_path / "t.csv")}}
    keys |= {"radio": {"walls": [wall([100, 0], [100, 99])]}, "traffic": flow(start=0.05)}
    sim = Sim(**keys, protocol=Listener)
    sim.finish()
    assert (sim.delivery_ratio(0, 5), sim.delivery_ratio(5)) == (1, 0)


def test_a_connected_placement_is_connected_through_its_walls():
    scattered = {"kind": "random", "nodes": 6, "area": [400, 200], "connected": True}
    radio = {"walls": [wall([200, 0], [200, 200], "100dB")]}
    assert len({b for _, b in links(topology=scattered, radio=radio)}) == 6
    sides = {
        x > 200 for x, _ in Sim(topology=scattered, radio=radio).run.experiment.world.layout.points
    }
    assert len(sides) == 1


@pytest.mark.parametrize(
    "radio", [{}, {"capture": "3dB", "mac": "wifi"}, {"nodes": {"nodes": 0, "range": 251}}]
)
def test_a_height_counts_in_distance_and_a_move_keeps_it_unless_it_gives_one(radio):
    events = [
        {"at": 2, "for": 2, "action": "move", "node": 1, "to": [240, 0]},
        {"at": 6, "action": "move", "node": 1, "to": [240, 0, 0]},
        {"at": 8, "action": "move", "node": 0, "to": [240, 0, 260]},
    ]
    keys = {"topology": at([0, 0], [150, 0, "0.2km"]), "radio": radio, "events": events}
    sim = Sim(**keys, protocol=Gauge, traffic=flow(rate=2, start=0.05))
    places = [(sim.until(t).node(1).position(), sim.node(1).height()) for t in (1, 3, 5, 7)]
    assert places == [((150, 0), 200), ((240, 0), 200), ((150, 0), 200), ((240, 0), 0)]
    sim.finish()
    ratios = [sim.delivery_ratio(*span) for span in itertools.pairwise(range(0, 11, 2))]
    assert ratios == [1, 0, 1, 1, 0]


@pytest.mark.parametrize("model", ["waypoint", "walk", "gauss_markov", "group"])
def test_a_mobility_model_keeps_a_nodes_height(model):
    mobility = {"kind": model, "speed": 5, "area": [500, 50]}
    sim = Sim(topology=at([0, 0], [9, 9, 300]), mobility=mobility, protocol=Gauge, traffic=flow())
    assert sim.until(9).medium.network.position(1, 9 * 10**9) != (9, 9)
    assert [sim.node(node).height() for node in (0, 1)] == [0, 300]
    assert sim.finish()["delivered"] == 0


@pytest.mark.parametrize("radio", [{}, {"path_loss": {"kind": "friis"}}])
@pytest.mark.parametrize(
    "text",
    [
        "t,node,x,y,z\n0,0,0,0,0\n0,1,150,0,100\n10,1,150,0,300\n",
        "#3D\n0 0 0 0\n0 150 0 100 10 150 0 300\n",
        "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(1) set X_ 150\n$node_(1) set Y_ 0\n"
        '$node_(1) set Z_ 100\n$ns_ at 0 "$node_(1) setdest 150 0 300 20"\n',
    ],
)
def test_a_node_climbs_out_of_range_along_a_trace(tmp_path, text, radio):
    (tmp_path / "trace").write_text(text)
    keys = {"topology": None, "mobility": {"kind": "trace", "file": str(tmp_path / "trace")}}
    sim = Sim(**keys, radio=radio, protocol=Gauge, traffic=flow(start=0.05))
    assert sim.run.experiment.warnings == []
    assert sim.until(2.06).node(1).height() == pytest.approx(141, abs=0.1)
    sim.finish()
    assert (sim.delivery_ratio(0, 5), sim.delivery_ratio(5)) == (1, 0)


def test_the_cc2420_draws_what_its_data_sheet_says():
    keys = {"radio": {"mac": "ieee802154"}, "sleep": {"awake": 1, "asleep": 1}}
    used_j = simulate(**keys, energy={"preset": "CC2420"})["energy_total_j"]
    assert used_j == pytest.approx(2 * 5 * 3 * (18.8e-3 + 20e-6))
    assert simulate(**keys, energy={"preset": "cc2420", "Listen": 0})["energy_total_j"] < 1e-3


FIXED = {"kind": "links", "links": [[0, 1]]}


@pytest.mark.parametrize(
    ("radio", "complaint"),
    [
        ({"power": 16}, "radio.power: a signal level needs its unit; write 16dBm"),
        ({"power": "16dB"}, "radio.power: dBm is a power, and dB a ratio"),
        ({"power": "0mW"}, "radio.power: a power in watts is above 0"),
        ({"power": True}, "radio.power: expected a signal level"),
        ({"capture": "10"}, "radio.capture: a ratio of powers needs its unit; write 10dB"),
        ({"capture": "10dBm"}, "radio.capture: dBm is a power, and dB a ratio"),
        ({"sensitivity": -82}, "write -82dBm"),
        ({"walls": [wall([0, 0], [0, 1], 12)]}, "loss: a ratio of powers needs its unit"),
        ({"walls": [wall([0, 0], [0, 1], "-3dB")]}, "loss: must"),
        ({"walls": [wall([0, 0], [0, 0])]}, "to: is where the wall starts"),
        ({"power": "16dBm", "range": 100}, "radio.range: follows from `power`"),
        ({"range": None}, "radio.range: missing"),
        ({"noise": "-70dBm"}, "radio.noise: is above the sensitivity, -82dBm"),
        ({"path_loss": {"kind": "friis", "frequency": 2.4}}, "frequency: 2.4Hz is below 1MHz"),
        ({"path_loss": {"kind": "friis", "exponent": 3}}, "path_loss.exponent: unknown key"),
        (BUDGET | {"propagation": {"kind": "nakagami", "exponent": 2}}, "replaces propagation.exp"),
        (
            BUDGET | {"mac": "wifi", "sense_range": 50},
            "sense_range: must be at least the range, 85",
        ),
        (BUDGET | {"nodes": {"nodes": 0, "range": 9}}, "range: follows from radio.power"),
        ({"nodes": {"nodes": 0, "power": "1dBm"}}, "power: the radio has a range and no power"),
        ({"nodes": {"nodes": 7, "queue": 1}}, "unknown node 7"),
        ({"nodes": {"nodes": 0}}, "this changes nothing"),
    ],
)
def test_contradictions_and_missing_units_are_named(radio, complaint):
    with pytest.raises(hopyard.InputError) as error:
        hopyard.load(scenario(radio=radio))
    assert complaint in str(error.value)


@pytest.mark.parametrize(
    "radio",
    [
        {"power": "0dBm"},
        {"capture": "0dB"},
        {"nodes": {"nodes": 0, "range": 9}},
        {"walls": wall([0, 0], [1, 1])},
    ],
)
def test_fixed_links_have_no_signal_levels(radio):
    with pytest.raises(hopyard.InputError, match="this topology's links are fixed"):
        hopyard.load(scenario(topology=FIXED, radio=radio))
    assert links(topology=FIXED) == {(0, 1): None, (1, 0): None}


@pytest.mark.parametrize(
    ("radio", "warning"),
    [
        ({"capture": "10dB"}, "frames never overlap on the ideal MAC"),
        ({"noise": "-90dBm"}, "no effect without radio.capture"),
        ({"mac": "wifi", "noise": "-90dBm", "capture": "10dB"}, "add up to -80dBm"),
    ],
)
def test_a_level_that_cannot_do_its_work_is_a_warning(radio, warning):
    assert [warning in each for each in Sim(radio=radio).run.experiment.warnings] == [True]


def test_a_run_with_levels_replays_from_its_folder_and_from_a_loaded_scenario(tmp_path):
    radio = BUDGET | {"mac": "wifi", "power": "123mW", "propagation": {"kind": "nakagami"}}
    radio |= {"capture": "4dB", "walls": wall([5, -1], [5, 1]), "nodes": {"nodes": 1, "queue": 2}}
    keys = scenario(topology=line(3) | {"spacing": 30}, radio=radio, traffic=flow(0, 2))
    sources = keys, tmp_path / "run/scenario.yaml", hopyard.load(keys)
    outs = tmp_path / "run", None, None
    runs = [
        hopyard.run(source, out=out, clock="virtual", workers=0)
        for source, out in zip(sources, outs, strict=True)
    ]
    assert runs[0]["delivered"] > 0
    assert len({run["digest"] for run in runs}) == 1
