import pytest

from controller.measures.response import ResponseTimes
from controller.results.ledger import Fate
from tests.support.sim import flow, line, simulate

S = 10**9


def test_4000_messages_at_32_a_second_and_priority_09_score_1125():
    edge = {"from": "opt", "to": "rad", "rate": 32, "priority": 0.9}
    organisation = {"roles": {"opt": 0, "rad": 1}, "edges": edge, "traffic": {"stop": 125}}
    summary = simulate(duration=126, organisation=organisation)
    assert (summary["delivered"], summary["utility"]) == (4000, pytest.approx(112.5))
    assert summary["application_bandwidth_bps"] == pytest.approx(32_000, rel=1e-3)


def test_performance_is_the_product_of_the_curves_over_the_organisations_flows_alone():
    edges = [
        {"from": "a", "to": "b", "rate": 1, "performance": [[0, 1], [0.4, 0.9], [1, 0]]},
        {"from": "b", "to": "a", "rate": 1},
    ]
    summary = simulate(
        topology=line(3),
        organisation={"roles": {"a": 0, "b": 1}, "edges": edges, "traffic": {"arrivals": "none"}},
        traffic=[flow(0, 1), flow(1, 0), flow(1, 2)],
        events={"at": 7.95, "action": "link_down", "link": [0, 1]},
    )
    assert [edge["performance"] for edge in summary["edges"]] == pytest.approx([0.95, 0.8])
    assert summary["performance"] == pytest.approx(0.76)
    assert summary["application_bandwidth_bps"] == pytest.approx(160 * 512 * 8 / 10)


def test_bandwidth_leaves_out_the_time_between_flows():
    summary = simulate(traffic=[flow(stop=2), flow(start=7, stop=9)])
    assert summary["application_bandwidth_bps"] == pytest.approx(10 * 512 * 8)
    assert (summary["utility"], summary["performance"], summary["response_time_s"]) == (None,) * 3


def test_response_time_runs_from_each_wake_and_an_unanswered_wake_is_charged_in_full():
    keys = {"duration": 40, "sleep": {"awake": 5, "asleep": 5}, "traffic": flow(rate=1)}
    keys["radio"] = {"delay": 0.25}
    assert simulate(**keys)["response_time_s"] == pytest.approx(0.25, abs=0.01)
    cut = simulate(events={"at": 16, "action": "link_down", "link": [0, 1], "for": 9}, **keys)
    assert cut["response_time_s"] == pytest.approx((0.25 + 10 + 0.25) / 3, abs=0.01)
    assert cut["wakes_unanswered"] == 1


def test_response_time_is_a_mean_over_sources_and_then_over_cycles():
    times = ResponseTimes()
    for node in (0, 1):
        for at, asleep in ((10, True), (20, False), (30, True), (40, False)):
            times.note_sleep(node, asleep, at * S)
    # The first is left over from before the sleep, and the last was made well after the wake.
    for src, sent, ended in ((0, 9, 20), (0, 15, 21), (0, 16, 25), (1, 20, 23), (0, 42, 48)):
        times.count_fate(Fate(0, 0, src, 2, 1, sent * S, ended * S, "delivered"))
    assert times.summarise(50 * S) == (((1 + 3) / 2 + 6) / 2, 0)
