from itertools import pairwise

import pytest

from emulator.radio.energy import LISTEN, RECEIVE, TRANSMIT
from tests.support.sim import Sim, flow, line, simulate

LMAC = {"mac": "lmac"}
ROUND_S = 32 * 0.06
FIELD = {"kind": "random", "nodes": 60, "area": [1400, 1400]}


def conflicts(sim):
    """Pairs within two hops of each other that own one slot."""
    slots = [member.slot for member in sim.medium.mac.members]
    graph = sim.medium.network.graph(sim.medium.time_ns)
    near = {(a, b) for node in graph for a in (node, *graph[node]) for b in graph[node] if a != b}
    return [(a, b) for a, b in near if slots[a] is not None and slots[a] == slots[b]]


@pytest.mark.parametrize("seed", range(4))
def test_every_node_finds_a_slot_that_is_unique_within_two_hops(seed):
    sim = Sim(duration=60, seed=seed, topology=FIELD, radio=LMAC).until(40)
    assert None not in [member.slot for member in sim.medium.mac.members]
    assert conflicts(sim) == []


def test_conflicts_that_movement_brings_are_resolved():
    apart = {"kind": "line", "nodes": 20, "spacing": 1000}
    gather = [{"at": 20, "action": "move", "node": n, "to": [n * 30, 0]} for n in range(20)]
    sim = Sim(duration=90, topology=apart, radio=LMAC, events=gather)
    assert conflicts(sim.until(20.001))
    assert conflicts(sim.until(80)) == []
    assert None not in [member.slot for member in sim.medium.mac.members]


def test_a_node_without_a_free_slot_is_counted_and_takes_over_a_dead_nodes():
    crowd = {"kind": "line", "nodes": 5, "spacing": 10}
    sim = Sim(duration=60, topology=crowd, radio=LMAC | {"slots": 4}).until(20)
    (waiting,) = [member for member in sim.medium.mac.members if member.slot is None]
    assert sim.medium.air.counts["no_free_slot"] > 10
    sim.medium.crash((waiting.node + 1) % 5, "to free its slot")
    sim.medium.crashes.clear()
    sim.until(25)
    assert waiting.slot is not None


def test_a_node_sends_one_frame_in_each_round():
    sim = Sim(duration=60, radio=LMAC, traffic=flow(rate=2, size=30, start=10))
    sim.finish()
    times = [fate.ended_ns for fate in sim.delivered()]
    assert len(times) >= 26
    assert {b - a for a, b in pairwise(times)} == {round(ROUND_S * 1e9)}


def test_a_frame_too_long_for_a_slot_takes_several_rounds():
    summary = simulate(duration=30, radio=LMAC, traffic=flow(rate=0.01, size=512, start=10))
    assert 3 * ROUND_S < summary["delay_mean_s"] < 4.1 * ROUND_S


def test_there_are_no_acknowledgements_or_retries():
    sim = Sim(duration=600, radio=LMAC | {"loss": 0.3}, traffic=flow(rate=0.5, size=30, start=10))
    assert sim.finish()["delivery_ratio"] == pytest.approx(0.7, abs=0.07)
    assert sim.medium.stations[0].frames_sent <= 295


def test_the_header_lets_bystanders_sleep_through_the_data():
    traffic = flow(1, 0, rate=0.1, size=30, start=10)
    sim = Sim(duration=100, topology=line(3), radio=LMAC, energy={}, traffic=traffic)
    sim.finish()
    addressee, _, bystander = (sim.medium.air.meter.times_ns(node, 10**11) for node in range(3))
    assert addressee[RECEIVE] == pytest.approx(9 * (12 + 38) * 8 / 19_200 * 1e9)
    assert bystander[RECEIVE] == 0
    assert bystander[LISTEN] == pytest.approx(100e9 * 5 / 60, rel=0.01)
    assert bystander[TRANSMIT] == pytest.approx(50 * 5e6, rel=0.05)
