"""Recovery times, where the true answer is known: on made-up packets, then on real runs."""

import asyncio

import numpy as np
import pytest

from controller.experiment.loading import load
from controller.experiment.options import Options
from controller.results.saved import Packets, read_run
from controller.run import Run
from emulator.scenario.events import Kill
from hopyard.lab.reports.faults import Fault
from hopyard.lab.reports.recovery import recoveries, recoveries_of
from tests.support.sim import flow, grid, line, scenario

approx = pytest.approx

DELAY_S = 0.01


def judged(outages, faults_s=(30,), loss=0.0, depth=1.0, seed=0, reason="no_route"):
    """A minute of ten packets a second, with background loss, and `depth` of it in outages."""
    rng = np.random.default_rng(seed)
    sent_s = np.arange(600) / 10 + 0.05
    fate = np.where(rng.random(600) < loss, 2, 0)
    for start_s, stop_s in outages:
        fate[(start_s <= sent_s) & (sent_s < stop_s) & (rng.random(600) < depth)] = 3
    zeros, fates = np.zeros(600, int), ["delivered", "in_flight", "loss", reason]
    packets = Packets(zeros, zeros, sent_s, sent_s + DELAY_S, fate, fates)
    return recoveries(packets, [Fault(at_s, reasons=("link_down",)) for at_s in faults_s], 60)


def verdicts(found):
    return [each.verdict for each in found]


def test_recovery_runs_to_the_arrival_of_the_first_packet_after_the_outage():
    (found,) = judged([(30, 34)])
    assert (found.verdict, found.affected, found.missed) == ("recovered", (0,), 40)
    assert found.time_s == approx(4.05 + DELAY_S)


def test_an_outage_that_lasts_to_the_end_is_never_recovered_from():
    (found,) = judged([(30, 60)])
    assert (found.verdict, found.time_s, found.unrecovered) == ("never_recovered", None, (0,))
    assert found.watched_s == approx(30, abs=0.1)


@pytest.mark.parametrize("loss", [0.02, 0.1, 0.3])
def test_background_loss_is_not_blamed_on_a_fault(loss):
    found = [judged([], loss=loss, seed=seed)[0] for seed in range(200)]
    assert verdicts(found).count("not_affected") >= 198


@pytest.mark.parametrize("loss", [0.02, 0.1, 0.3])
def test_background_loss_hardly_moves_a_recovery_time(loss):
    times_s = [judged([(30, 34)], loss=loss, seed=seed)[0].time_s for seed in range(200)]
    assert np.median(times_s) == approx(4.06, abs=0.01)
    assert np.mean([each == approx(4.06, abs=0.5) for each in times_s]) > 0.95


def test_among_many_lossy_flows_only_the_one_with_an_outage_is_affected():
    flows, sent_s = np.repeat(np.arange(200), 2000), np.tile(np.arange(2000) / 50 + 0.01, 200)
    fate = np.where(np.random.default_rng(0).random(len(flows)) < 0.03, 2, 0)
    fate[(flows == 7) & (sent_s > 20) & (sent_s < 21)] = 2
    packets = Packets(flows, flows, sent_s, sent_s + DELAY_S, fate, ["delivered", "", "loss"])
    found = recoveries(packets, [Fault(at_s) for at_s in (5, 10, 20, 30)], 40)
    assert [each.affected for each in found] == [(), (), (7,), ()]
    assert found[2].time_s == approx(1.02, abs=0.1)


def test_a_flow_that_only_loses_more_is_affected_for_as_long():
    times_s = [judged([(30, 45)], depth=0.5, seed=seed)[0].time_s for seed in range(50)]
    assert np.median(times_s) == approx(15, abs=0.3)
    lasting = [judged([(30, 60)], depth=0.5, seed=seed)[0] for seed in range(50)]
    assert verdicts(lasting).count("never_recovered") >= 48


def test_a_brief_return_does_not_end_an_outage_and_a_long_one_does():
    assert judged([(30, 32), (32.5, 36)])[0].time_s == approx(6.06)
    assert judged([(30, 32), (36, 50)])[0].time_s == approx(2.06)


def test_one_drop_counts_only_if_its_reason_is_the_faults_own():
    assert judged([(30, 30.1)], reason="link_down")[0].time_s == approx(0.16)
    assert verdicts(judged([(30, 30.1)])) == ["not_affected"]


def test_an_outage_that_begins_later_or_earlier_is_not_the_faults():
    assert verdicts(judged([(35, 40)])) == ["not_affected"]
    assert verdicts(judged([(28, 40)])) == ["already_down"]


def test_a_harmless_fault_does_not_take_the_blame_for_the_next():
    assert verdicts(judged([(31, 35)], (30, 31))) == ["not_affected", "recovered"]
    stray = judged([(30.9, 31), (32, 35)], (30, 31, 32))
    assert verdicts(stray) == ["not_affected", "not_affected", "recovered"]


def test_a_harmless_fault_just_after_a_harmful_one_does_not_clear_it():
    assert verdicts(judged([(30, 35)], (30, 30.1), loss=0.1)) == ["recovered", "already_down"]


def test_a_fault_during_an_outage_is_named_and_not_judged():
    first, second = judged([(30, 36)], (30, 32))
    assert (first.time_s, first.overlaps) == (approx(6.06), (1,))
    assert (second.verdict, second.already_down) == ("already_down", (0,))


def test_faults_at_one_time_share_their_outage():
    found = judged([(30, 33)], (30, 30))
    assert [(each.time_s, each.overlaps) for each in found] == [
        (approx(3.06), (1,)),
        (approx(3.06), (0,)),
    ]


def test_an_earlier_outage_is_not_taken_for_background_loss():
    found = judged([(5, 25), (30, 30.5)], (5, 30))
    assert [each.time_s for each in found] == approx([20.06, 0.56])


@pytest.fixture
def after(saved):
    def recover(*events, **keys):
        keys = {"duration": 20, "topology": line(3), "traffic": [flow(0, 2, start=0.05)], **keys}
        return recoveries_of(read_run(saved(events=list(events), **keys)))

    return recover


@pytest.mark.parametrize(
    "event",
    [
        {"action": "kill", "node": 1},
        {"action": "kill", "node": 0},  # a dead source sends nothing, so nothing is lost
        {"action": "sleep", "node": 0},  # its packets wait, and all arrive
        {"action": "sleep", "node": 2},
        {"action": "move", "node": 1, "to": [0, 900]},
        {"action": "link_down", "link": [1, 2]},
        {"action": "set_link", "link": [1, 2], "loss": 1},
        {"action": "partition", "groups": [[0]]},
    ],
    ids=str,
)
def test_fixed_routes_recover_just_when_the_fault_is_undone(after, event):
    (undone,) = after({"at": 8, "for": 3, **event})
    assert (undone.time_s, undone.fault.until_s) == (approx(3.05, abs=0.06), 11)
    assert verdicts(after({"at": 8, **event})) == ["never_recovered"]


def test_a_repair_is_no_fault_and_ends_the_one_that_it_undoes(after):
    (found,) = after(
        {"at": 8, "action": "kill", "node": 1},
        {"at": 10, "action": "restart", "node": 1},
        {"at": 25, "action": "kill", "node": 1},
    )
    assert (found.fault.until_s, found.time_s) == (10, approx(2.055, abs=0.01))


def test_only_the_flows_through_a_fault_are_affected(after):
    traffic = [flow(0, 1), flow(1, 3, start=0.05), flow(0, 3, stop=4)]
    (found,) = after(
        {"at": 8, "action": "kill", "node": 2, "for": 2}, topology=line(4), traffic=traffic
    )
    assert found.affected == (1,)
    idle = after({"at": 8, "action": "kill", "node": 1}, traffic=[flow(0, 2, stop=4)])
    assert verdicts(idle) == ["no_traffic"]


def test_one_destination_of_a_multicast_is_enough(after):
    keys = {"protocol": "flood", "traffic": [flow(0, [1, 2], start=0.05)]}
    (found,) = after({"at": 8, "action": "kill", "node": 2, "for": 3}, **keys)
    assert found.time_s == approx(3.06, abs=0.05)


def test_a_protocol_that_reroutes_recovers_with_the_fault_in_place(after):
    keys = {"topology": grid(2, 3), "traffic": [flow(0, 2, start=4.05)]}
    kill = {"at": 10, "action": "kill", "node": 1}
    (found,) = after(kill, protocol="dvr", **keys)
    assert found.time_s == approx(found.missed / 10 + 0.06, abs=0.01)
    assert verdicts(after(kill, protocol="flood", **keys)) == ["not_affected"]


def test_an_injected_event_is_a_fault(tmp_path):
    experiment = load(scenario(topology=line(3), traffic=[flow(0, 2, start=0.05)]))
    run = Run(experiment, Options("virtual", workers=0, out=tmp_path))
    run.inject(Kill.model_validate({"at": 4, "action": "kill", "node": 1, "for": 2}))
    asyncio.run(run.execute())
    (found,) = recoveries_of(read_run(tmp_path))
    assert (found.fault.text, found.time_s) == ("kill 1", approx(2.055, abs=0.01))


def test_an_empty_battery_is_a_fault(after):
    (found,) = after(energy={"capacity": "1.17J", "mains": [0, 2]})  # at 117 mW
    assert (found.fault.at_s, found.fault.node) == (approx(10, abs=0.01), 1)
    assert found.verdict == "never_recovered"
