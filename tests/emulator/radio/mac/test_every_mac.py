"""Sleep, kills and movement, at moments that cut into transmissions."""

import pytest

import hopyard
from emulator.radio.mac import MACS
from tests.support.sim import Sim, flow, line, scenario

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
