from itertools import pairwise

import pytest

from node_daemon.api import BROADCAST
from node_daemon.protocols.manet.aodv.messages import Hello, Rerr, Rrep, RrepAck, Rreq, decode
from node_daemon.protocols.manet.aodv.table import Table
from tests.node_daemon.protocols.tap import event, links, one_way, tap
from tests.support.sim import Sim, flow, grid, line

both_ways_of_sensing = pytest.mark.parametrize("sensing", ["feedback", "hello"])

#  0 - 1 - 2 - 3 - 4
#           \     /
#            5 - 6
DETOUR = links([0, 1], [1, 2], [2, 3], [3, 4], [2, 5], [5, 6], [6, 4])


DETOUR_OPENS_LATE = event(0, "link_down", 3, link=[2, 5])  # so the short way is found first


def start(params=(), **keys):
    sim = Sim(protocol={"name": "aodv", **dict(params)}, **keys)
    return sim, tap(sim, decode)


def of(kind, log, sender=None):
    return [s for s in log if type(s.message) is kind and sender in (None, s.sender)]


def originated(log, node):
    return [sent for sent in of(Rreq, log, node) if sent.message.originator == node]


@both_ways_of_sensing
def test_an_idle_network_is_silent(sensing):
    sim, log = start({"link_sensing": sensing}, duration=30, traffic=flow(stop=5))
    sim.finish()
    assert 0 < log[-1].time < 9


def test_the_ring_expands_then_backs_off_then_gives_up():
    sim, log = start(duration=25, traffic=flow(stop=0.05), events=event(0, "kill", node=1))
    assert sim.finish()["drops"] == {"no_route": 1}
    assert [(sent.message.ttl, sent.size) for sent in log] == [
        (ttl, 24) for ttl in (1, 3, 5, 7, 35, 35, 35)
    ]
    waits = [later.time - sent.time for sent, later in pairwise(log)]
    assert waits == pytest.approx([0.24, 0.4, 0.56, 0.72, 2.8, 5.6], abs=0.011)


@pytest.mark.parametrize(
    ("hops", "ttls"),
    [(2, [4, 6, 35]), (5, [7, 35]), (6, [8, 35]), (12, [14, 35]), (33, [35, 35]), (34, [35, 35])],
)
def test_an_unused_route_expires_and_the_next_search_starts_at_its_length(hops, ttls):
    keys = {"traffic": flow(0, hops, rate=1 / 30), "events": event(29, "kill", node=hops)}
    sim, log = start(duration=40, topology=line(hops + 1), **keys)
    assert sim.until(19).node(0).show_routes()[hops].cost == hops
    assert sim.until(29).node(0).table.all_active(29) == {}
    sim.finish()
    again = [sent.message.ttl for sent in originated(log, 0) if sent.time > 29]
    assert again[: len(ttls)] == ttls


@pytest.mark.parametrize("mac", ["ideal", "wifi"])
@pytest.mark.parametrize("gap_s", [4, 9.5])
def test_with_feedback_a_slow_flow_needs_only_one_discovery(mac, gap_s):
    traffic = flow(0, 24, 1 / gap_s, start=5)
    sim, log = start(duration=120, topology=grid(5, 5), radio={"mac": mac}, traffic=traffic)
    summary = sim.finish()
    assert summary["delivery_ratio"] == 1
    assert summary["control_frames"] < 120
    assert log[-1].time < 11


@pytest.mark.parametrize(
    ("params", "mac", "timeout_s"),
    [
        ({}, "wifi", 10),
        ({}, "bmac", 3),
        ({"link_sensing": "hello"}, "wifi", 3),
        ({"link_sensing": "hello", "hello_interval": 2}, "wifi", 6),
        ({"active_route_timeout": "3s"}, "wifi", 3),
    ],
)
def test_a_routes_life_after_its_last_use_suits_the_way_of_sensing(params, mac, timeout_s):
    traffic = flow(rate=1, size=20, stop=30.5)
    sim, _ = start(params, duration=45, radio={"mac": mac}, traffic=traffic)
    assert sim.until(30.01).node(0).table.entries[1].lifetime == pytest.approx(30 + timeout_s)


def test_a_node_makes_at_most_ten_requests_a_second():
    sim, log = start(topology=line(26), traffic=flow(0, list(range(1, 26)), stop=0.05))
    sim.until(4)
    times = [sent.time for sent in originated(log, 0)]
    assert len(times) > 20
    assert min(b - a for a, b in zip(times, times[10:], strict=False)) > 0.989  # less the jitter


def test_a_node_sends_at_most_ten_errors_a_second():
    sim, log = start(topology=line(3))
    for _ in range(30):
        sim.until(1).node(1).after(1, sim.node(1).report, [2], [0])
    sim.finish()
    assert len(of(Rerr, log)) == 10


def test_a_relay_with_a_fresh_route_answers_and_tells_the_destination():
    topology = links([0, 1], [1, 2], [2, 3], [4, 1])
    sim, log = start(topology=topology, traffic=[flow(0, 3), flow(4, 3, start=5)])
    assert sim.until(5.1).node(3).show_routes()[4].cost == 3
    late = [sent for sent in log if sent.time >= 5]
    assert [sent.sender for sent in of(Rreq, late)] == [4]
    assert [(sent.to, sent.message.dst) for sent in of(Rrep, late, 1)] == [(4, 3), (2, 4)]


def test_a_route_is_replaced_only_by_a_newer_or_a_shorter_one_even_across_the_wrap():
    table, last = Table(delete_period_s=15), 2**32 - 1
    for via, hops, seq, kept in [(1, 3, last, 1), (2, 3, last, 1), (3, 2, last, 3), (4, 9, 0, 4)]:
        table.offer(9, via, hops, seq, until=5, now=0)
        assert table.active(9, 0).next_hop == kept
    table.offer(9, 5, 1, 0, until=20, now=6)  # it has expired, which raised its number
    assert (table.active(9, 6), table.get(9, 6).seq, table.get(9, 20)) == (None, 1, None)


def test_an_error_goes_back_along_the_precursors_and_the_source_seeks_a_newer_route():
    cut = [DETOUR_OPENS_LATE, event(5.05, "link_down", link=[2, 3])]
    sim, log = start({"local_repair": False}, topology=DETOUR, traffic=flow(0, 4), events=cut)
    seq = sim.until(5).node(0).table.entries[4].seq
    assert sim.finish()["drops"] == {"no_route": 1}
    assert [(sent.sender, sent.to) for sent in of(Rerr, log)] == [(2, 1), (1, 0)]
    assert originated(log, 0)[-1].message.dst_seq == seq + 1
    assert {fate.hops for fate in sim.delivered(6)} == {5}


def test_an_error_for_several_precursors_is_one_broadcast():
    keys = {"traffic": [flow(0, 2), flow(3, 2)], "events": event(5, "kill", node=2)}
    sim, log = start(topology=links([0, 1], [3, 1], [1, 2]), **keys)
    sim.finish()
    assert [(sent.sender, sent.to) for sent in of(Rerr, log)] == [(1, BROADCAST)]
    assert not [node for node in (0, 3) if 2 in sim.node(node).show_routes()]


def test_a_local_repair_loses_nothing_and_reports_the_longer_route():
    cut = [DETOUR_OPENS_LATE, event(5, "link_down", link=[2, 3])]
    sim, log = start(topology=DETOUR, traffic=flow(0, 4), events=cut)
    assert sim.finish()["drops"] == {}
    assert [sent.message.ttl for sent in originated(log, 2)] == [4]
    assert originated(log, 0)[-1].time < 5
    assert [sent.sender for sent in of(Rerr, log) if sent.message.no_delete] == [2, 1]


def test_hellos_find_a_dead_next_hop():
    events = [DETOUR_OPENS_LATE, event(5, "kill", node=3)]
    keys = {"topology": DETOUR, "traffic": flow(0, 4), "events": events}
    sim, log = start({"link_sensing": "hello"}, duration=15, **keys)
    sim.finish()
    assert {sent.sender for sent in of(Hello, log) if sent.time < 5} == {0, 1, 2, 3, 4}
    assert 6 < of(Rerr, log, 2)[0].time < 8.2
    assert sim.delivery_ratio(8.5, 14) == 1


@pytest.mark.parametrize(("mac", "hellos"), [("wifi", False), ("bmac", True)])
def test_hellos_are_the_default_only_where_the_mac_gives_no_feedback(mac, hellos):
    traffic = flow(0, 2, 0.5, size=20)
    sim, log = start(duration=40, topology=line(3), radio={"mac": mac}, traffic=traffic)
    assert sim.finish()["delivery_ratio"] > 0.5
    assert bool(of(Hello, log)) == bool(of(RrepAck, log)) == hellos


@both_ways_of_sensing
def test_a_neighbour_that_cannot_be_answered_is_blacklisted_so_a_longer_path_is_found(sensing):
    topology = links(one_way(0, 3), [0, 1], [1, 2], [2, 3])
    sim, _ = start({"link_sensing": sensing}, duration=20, topology=topology, traffic=flow(0, 3, 2))
    assert sim.until(5.5).node(3).show_gauges()["blacklisted"] == 1
    assert sim.finish()["drops"] == {}
    assert {fate.hops for fate in sim.delivered()} == {3}


@pytest.mark.parametrize(("traversal_s", "blacklist_s"), [(0.04, 16.8), (0.1, 42)])
def test_the_blacklist_lasts_as_long_as_an_expanding_ring_needs(traversal_s, blacklist_s):
    keys = {"topology": links(one_way(0, 1)), "traffic": flow(stop=0.05)}
    sim, log = start({"node_traversal_time": traversal_s}, **keys)
    sim.until(0.1)
    failed_at = of(Rrep, log)[-1].time
    assert sim.node(1).blacklist == {0: pytest.approx(failed_at + blacklist_s, abs=0.01)}


def test_a_late_acknowledgement_lifts_the_blacklisting():
    slow = links({"link": [0, 1], "delay": 0.1})
    sim, _ = start({"link_sensing": "hello"}, topology=slow, traffic=flow(stop=0.05))
    assert sim.until(0.2).node(1).is_blacklisted(0)
    assert not sim.until(0.4).node(1).is_blacklisted(0)


def test_a_failed_reply_is_tried_through_another_that_passed_the_request_on():
    topology = links([0, 1], one_way(1, 3), {"link": [0, 2], "delay": 0.02}, [2, 3])
    sim, log = start(topology=topology, radio={"mac": "wifi"}, traffic=flow(0, 3))
    assert sim.finish()["drops"] == {}
    assert [sent.to for sent in of(Rrep, log, 3)] == [1, 1, 1, 2]
    assert [sent.message.ttl for sent in originated(log, 0)] == [1, 3]


def test_a_lossy_link_is_not_taken_for_a_broken_one():
    keys = {"duration": 60, "topology": grid(3, 3), "radio": {"loss": 0.1}, "traffic": flow(0, 8)}
    patient, hasty = (start({"failures": n}, **keys)[0].finish() for n in (3, 1))
    assert patient["delivery_ratio"] > 0.95
    assert patient["control_frames"] < hasty["control_frames"] / 5


def test_the_last_64_packets_wait_for_a_route():
    keys = {"traffic": flow(rate=100, stop=1), "events": event(0, "link_down", 1.5, link=[0, 1])}
    sim, _ = start(radio={"queue": 64}, **keys)
    assert sim.finish()["drops"] == {"buffer_full": 36}
    assert len(sim.delivered(since=0.355)) == 64


@pytest.mark.parametrize(("sensing", "wait_s"), [("feedback", 20), ("hello", 15)])
def test_a_rebooted_relay_reports_its_lost_routes_and_keeps_out_until_they_lapse(sensing, wait_s):
    reboot = event(5.02, "kill", 0.05, node=1)
    keys = {"topology": line(3), "traffic": flow(0, 2), "events": reboot}
    sim, log = start({"link_sensing": sensing}, duration=40, **keys)
    sim.finish()
    after = [sent for sent in log if sent.sender == 1 and sent.time > 5]
    after = [sent for sent in after if type(sent.message) is not Hello]
    assert type(after[0].message) is Rerr
    assert after[1].time > after[0].time + wait_s
    assert sim.delivery_ratio(30, 39) == 1
