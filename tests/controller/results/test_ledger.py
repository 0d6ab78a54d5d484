from collections import Counter

from hypothesis import given, settings

import hopyard
from controller.results.ledger import Ledger
from emulator.radio.station import Frame
from tests.support.sim import Sim, assert_accounted
from tests.support.strategies import scenarios

COPY = (7, (1, 2))


def open_ledger():
    fates = []
    ledger = Ledger(lambda *sent: None, fates.append)
    ledger.create(0, COPY, 0, 512, 0)
    return ledger, lambda: [(fate.dst, fate.outcome, fate.reason) for fate in fates]


def test_a_packet_is_dropped_only_when_its_last_copy_dies_and_any_delivery_wins():
    ledger, fates = open_ledger()
    ledger.arrive(Frame(0, 1, b"", 0, COPY, 0), [1], 1)
    ledger.release(0, COPY, "loss", 1)
    assert fates() == []
    ledger.deliver(1, 7, 1, 2)
    ledger.deliver(1, 7, 1, 3)
    ledger.release(1, COPY, None, 4)
    assert fates() == [(1, "delivered", None), (2, "dropped", "loss")]


def test_in_flight_is_what_is_found_and_never_the_remainder():
    ledger, fates = open_ledger()
    ledger.settle([(7, (2,))], [], 9)
    assert fates() == [(2, "in_flight", None)]


@settings(max_examples=settings.default.max_examples * 2 // 5)
@given(scenarios())
def test_every_packet_is_accounted_for_exactly_once(scenario):
    sim = Sim(**scenario)
    summary = sim.finish()
    assert len({(fate.packet, fate.dst) for fate in sim.fates}) == len(sim.fates) == summary["sent"]
    by_flow = Counter(fate.flow for fate in sim.fates)
    assert [entry["sent"] for entry in summary["flows"]] == [
        by_flow[entry["id"]] for entry in summary["flows"]
    ]


@settings(max_examples=10)
@given(scenarios())
def test_real_processes_give_the_same_results_whatever_the_faults(scenario):
    apart, together = (hopyard.run(scenario, clock="virtual", workers=n) for n in (None, 0))
    assert apart | {"wall_s": 0, "processes": 0} == together | {"wall_s": 0}


@settings(max_examples=10)
@given(scenarios())
def test_the_accounts_hold_on_the_real_clock_too(scenario):
    summary = hopyard.run(scenario, speed=20)
    assert summary["status"] == "complete"
    assert_accounted(summary)
