"""Sleep, kills and movement, at moments that cut into transmissions."""

import pytest

import hopyard
from emulator.radio.mac import MACS
from tests.support.listener import Listener
from tests.support.manual import ROOT
from tests.support.sim import Sim, assert_accounted, flow, line, scenario

FAULTS = {
    "sender sleeps": {"action": "sleep", "node": 0},
    "receiver sleeps": {"action": "sleep", "node": 1},
    "sender dies": {"action": "kill", "node": 0},
    "receiver dies": {"action": "kill", "node": 1},
    "receiver leaves": {"action": "move", "node": 1, "to": [900, 0]},
}


def first_arrival_s(mac):
    sim = Sim(duration=20, radio={"mac": mac}, traffic=flow(rate=0.2, size=100, start=10))
    sim.finish()
    return sim.delivered()[0].ended_ns / 1e9


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("mac", MACS)
def test_a_fault_in_mid_frame_stops_delivery_only_while_it_lasts(mac, fault):
    start_s = first_arrival_s(mac) - 0.0002
    events = {"at": start_s, "for": 20, **FAULTS[fault]}
    traffic = flow(rate=0.2, size=100, start=10, stop=75)
    sim = Sim(duration=80, radio={"mac": mac}, traffic=traffic, events=events)
    sim.finish()
    during = [fate for fate in sim.delivered() if start_s < fate.ended_ns / 1e9 < start_s + 20]
    assert len(during) == (fault == "receiver leaves")  # that frame was already on its way
    assert sim.delivery_ratio(since=45) == 1
    if fault == "sender sleeps":
        assert sim.delivery_ratio() == 1


@pytest.mark.parametrize("mac", ["wifi", "bmac", "lmac"])
def test_real_processes_give_the_same_results_with_fading_and_batteries(mac):
    keys = scenario(
        duration=40,
        topology=line(5) | {"spacing": 120},
        radio={"mac": mac, "propagation": {"kind": "nakagami"}, "bursts": {"good": 5, "bad": 1}},
        energy={"capacity": 5, "levels": {2: 0.2}},
        protocol="flood",
        traffic=flow(0, [2, 4], 0.5, size=30),
    )
    apart, together = (hopyard.run(keys, clock="virtual", workers=n) for n in (None, 0))
    assert apart["delivered"] > 0
    assert apart["first_death_s"] < 40
    assert apart | {"wall_s": 0, "processes": 0} == together | {"wall_s": 0}


@pytest.mark.parametrize("mac", MACS)
def test_real_processes_give_the_same_results_with_signal_levels_in_a_storm(mac):
    radio = {"mac": mac, "power": "24dBm", "capture": "6dB", "control_first": True, "queue": 4}
    radio |= {"path_loss": {"kind": "two_ray"}, "propagation": {"kind": "shadowing"}}
    radio |= {"walls": {"from": [300, -50], "to": [300, 400], "loss": "9dB"}, "bandwidth": 250e3}
    radio |= {"nodes": {"nodes": [1, 4], "power": "15dBm", "sensitivity": "-80dBm"}}
    radio |= {"ideal": {"capture": None}, "lmac": {"slots": 8, "slot": 0.02}}.get(mac, {})
    faults = [*FAULTS.values(), {"action": "move", "node": 2, "to": [0, 0, 300]}]
    faults += [{"action": "partition", "groups": [[0, 3]]}, {"action": "link_down", "link": [0, 1]}]
    keys = scenario(
        duration=25,
        topology={"kind": "grid", "rows": 2, "cols": 3, "spacing": 400},
        mobility={"kind": "waypoint", "speed": 20},
        radio=radio,
        protocol=f"{ROOT}/examples/strong_links.py:StrongLinks",
        traffic=[flow(5, 0, 4, size=300), flow(2, 0, 4, size=30)],
        events=[{"at": 8 + 1.003 * k, "for": 1.7, **fault} for k, fault in enumerate(faults)],
    )
    apart, together = (hopyard.run(keys, clock="virtual", workers=n) for n in (None, 0))
    assert_accounted(apart)
    assert apart["delivered"] > 0
    assert apart | {"wall_s": 0, "processes": 0} == together | {"wall_s": 0}


class Burst(Listener):
    """Node 0 hands over five packets, and then two frames without one."""

    def on_packet(self, packet):
        self.unicast(1, "data", packet=packet)
        self.log.append(packet.id)
        if len(self.log) == 5:
            self.unicast(1, "first")
            self.unicast(1, "second")


@pytest.mark.parametrize("mac", MACS)
@pytest.mark.parametrize(
    ("keys", "order", "lost"),
    [
        ({}, "data data data data data first second", 0),
        ({"control_first": True}, "data first second data data data data", 0),
        ({"control_first": True, "queue": 4}, "data first second data data", 2),
        ({"control_first": True, "nodes": {"nodes": 0, "queue": 1}}, "data first", 4),
        ({"control_first": True, "queue": 0}, "data", 4),
    ],
)
def test_control_goes_ahead_of_all_but_the_frame_being_sent(mac, keys, order, lost):
    traffic = flow(rate=1e5, size=10, start=10, stop=10.000045)
    sim = Sim(duration=30, radio={"mac": mac, **keys}, protocol=Burst, traffic=traffic).until(29)
    assert [entry[2] for entry in sim.node(1).log] == order.split()
    assert sim.finish()["drops"].get("queue_full", 0) == lost


def test_constant_flows_in_phase_share_a_full_queue_unfairly_and_poisson_flows_do_not():
    def shares(arrivals):
        traffic = 2 * [flow(rate=500, arrivals=arrivals)]
        flows = Sim(duration=4, traffic=traffic).finish()["flows"]
        return sorted(each["delivered"] for each in flows)

    (starved, fed), (less, more) = shares("constant"), shares("poisson")
    assert starved < fed / 20
    assert less > 0.85 * more


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"radio": {"mac": "wify"}}, "radio.mac: unknown mac 'wify'; did you mean 'wifi'?"),
        ({"radio": {"slots": 4}}, "radio.slots: unknown key"),
        ({"radio": {"mac": "wifi", "sense_range": 10}}, "radio.sense_range: must be at least"),
        ({"radio": {"mac": "lmac", "slot": "1ms"}}, "radio.slot: too short"),
        ({"radio": {"propagation": {"kind": "nakagami", "m": 0}}}, "radio.propagation.m: must"),
        ({"energy": {"levels": {7: 1}}}, "energy.levels.7: unknown node 7"),
        ({"energy": {"capacity": "5W"}}, "energy.capacity: 'W' is not a unit"),
        (
            {
                "topology": {"kind": "links", "links": [[0, 1]], "wired": True},
                "radio": {"mac": "wifi"},
            },
            "radio.mac: wired links share no channel",
        ),
    ],
)
def test_a_radio_that_cannot_be_is_bad_input(keys, complaint):
    with pytest.raises(hopyard.InputError) as error:
        hopyard.load(scenario(**keys))
    assert complaint in str(error.value)
