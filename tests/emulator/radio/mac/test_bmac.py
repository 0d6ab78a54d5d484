import pytest

from emulator.radio.energy import LISTEN, RECEIVE, SLEEP, TRANSMIT
from tests.support.listener import Listener
from tests.support.sim import Sim, flow, line, simulate

BMAC = {"mac": "bmac"}
DATA_S = (30 + 8 + 8) * 8 / 19_200


def test_a_frame_waits_for_its_backoff_and_a_preamble_that_spans_a_sleep():
    sim = Sim(duration=100, radio=BMAC, traffic=flow(rate=1, size=30))
    sim.finish()
    waits = [(fate.ended_ns - fate.sent_ns) / 1e9 - DATA_S for fate in sim.delivered()]
    assert len(waits) == 100
    assert 0.05 < min(waits) < 0.055
    assert 0.095 < max(waits) < 0.101


def test_a_bystander_pays_for_half_a_preamble_and_an_idle_node_mostly_sleeps():
    traffic = flow(1, 0, rate=1, size=30)
    sim = Sim(duration=100, topology=line(4), radio=BMAC, energy={}, traffic=traffic)
    sim.finish()
    _, sender, bystander, idle = (
        [ns / 1e9 for ns in sim.medium.air.meter.times_ns(node, 10**11)] for node in range(4)
    )
    assert sender[TRANSMIT] == pytest.approx(100 * (0.05 + DATA_S))
    assert bystander[RECEIVE] == pytest.approx(100 * (0.025 + DATA_S), rel=0.1)
    assert (idle[LISTEN], idle[SLEEP], idle[RECEIVE]) == pytest.approx((5, 95, 0))


def test_neighbours_take_turns_but_hidden_terminals_collide():
    def delivery(spacing):
        topology = {"kind": "line", "nodes": 3, "spacing": spacing}
        traffic = [flow(src, 1, 1, size=30) for src in (0, 2)]
        return simulate(duration=100, topology=topology, radio=BMAC, traffic=traffic)

    assert delivery(100)["delivery_ratio"] > 0.95
    assert delivery(200)["drops"]["collision"] > 100


def test_a_sender_never_learns_that_its_frame_was_lost():
    sim = Sim(topology=line(3), radio=BMAC, protocol=Listener, traffic=flow(0, 2, 1))
    assert sim.finish()["drops"] == {"out_of_range": 10}
    assert (sim.node(0).log, sim.node(0).has_link_feedback()) == ([], False)
