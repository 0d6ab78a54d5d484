"""What the manual says of the baselines, `dvr`, `flood` and `static` on one-way links."""

from itertools import pairwise

import pytest

from tests.node_daemon.protocols.tap import event, links, one_way
from tests.support.sim import Sim, flow, simulate

AODV_HELLO = {"name": "aodv", "link_sensing": "hello"}
NEED_TWO_WAYS = ["olsr", "dsdv", "dvr", "aodv", pytest.param(AODV_HELLO, id="aodv-hello")]

on_both_macs = pytest.mark.parametrize("mac", ["ideal", "wifi"])


def path(*nodes):
    return [list(pair) for pair in pairwise(nodes)]


def shortcuts(count, link=one_way):
    """Nine two-way hops from 0 to 9, and ways of two hops whose second works one way."""
    relays = range(20, 20 + count)
    return links(*path(*range(10)), *([0, n] for n in relays), *(link(n, 9) for n in relays))


def bridge(link):
    """0 - 1 ? 2 - 3, and the long way round, 1 - 4 - 5 - 6 - 2."""
    return links([0, 1], link, [2, 3], *path(1, 4, 5, 6, 2))


# A topology, the destination of a flow from node 0, and the hops of the two-way path.
WITH_A_WAY_ROUND = {
    "triangle, with the flow": (links(*path(0, 1, 2), one_way(0, 2)), 2, 2),
    "triangle, against it": (links(*path(0, 1, 2), one_way(2, 0)), 2, 2),
    "shortcuts, with the flow": (shortcuts(5), 9, 9),
    "shortcuts, against it": (shortcuts(5, lambda a, b: one_way(b, a)), 9, 9),
    "bridge, with the flow": (bridge(one_way(1, 2)), 3, 6),
    "bridge, against it": (bridge(one_way(2, 1)), 3, 6),
}
WITH_NO_WAY_ROUND = {
    "line": links([0, 1], one_way(1, 2), [2, 3]),
    "ring": links(*(one_way(node, (node + 1) % 4) for node in range(4))),
}


def run(protocol, mac, topology, dst, duration=65, **keys):
    traffic = flow(0, dst, 2, start=20, stop=duration - 5)
    keys = {"topology": topology, "radio": {"mac": mac}, "traffic": traffic, **keys}
    sim = Sim(duration=duration, protocol=protocol, **keys)
    sim.finish()
    return sim


@on_both_macs
@pytest.mark.parametrize("case", WITH_A_WAY_ROUND)
@pytest.mark.parametrize("protocol", NEED_TWO_WAYS)
def test_a_two_way_path_is_taken_in_place_of_a_shorter_one_way_path(protocol, case, mac):
    topology, dst, hops = WITH_A_WAY_ROUND[case]
    sim = run(protocol, mac, topology, dst)
    assert sim.delivery_ratio() > 0.97
    assert {fate.hops for fate in sim.delivered()} == {hops}


@on_both_macs
@pytest.mark.parametrize("case", WITH_A_WAY_ROUND)
@pytest.mark.parametrize("protocol", ["flood", "static"])
def test_flood_and_static_use_a_link_in_the_direction_that_works(protocol, case, mac):
    topology, dst, hops = WITH_A_WAY_ROUND[case]
    sim = run(protocol, mac, topology, dst)
    assert sim.delivery_ratio() == 1
    assert (min(fate.hops for fate in sim.delivered()) < hops) == ("with the flow" in case)


@on_both_macs
@pytest.mark.parametrize("case", WITH_NO_WAY_ROUND)
@pytest.mark.parametrize("protocol", [*NEED_TWO_WAYS, "flood", "static"])
def test_only_flood_and_static_deliver_where_every_path_has_a_one_way_link(protocol, case, mac):
    sim = run(protocol, mac, WITH_NO_WAY_ROUND[case], 3)
    assert sim.delivery_ratio() == (protocol in ("flood", "static"))


@on_both_macs
@pytest.mark.parametrize(
    ("protocol", "within_s"),
    [("flood", 0), ("aodv", 2), (AODV_HELLO, 7), ("dvr", 10), ("olsr", 15), ("dsdv", 60)],
)
def test_traffic_leaves_a_link_that_stops_working_in_its_direction(protocol, within_s, mac):
    fault = event(30, "link_down", link=[1, 2], one_way=True)
    sim = run(protocol, mac, bridge([1, 2]), 3, duration=110, events=fault)
    assert sim.delivery_ratio(30 + within_s) == 1
    assert {fate.hops for fate in sim.delivered(30 + within_s)} == {6}


def test_static_on_wifi_sends_every_attempt_over_a_link_that_no_ack_can_cross():
    keys = {"topology": links(one_way(0, 1)), "radio": {"mac": "wifi"}, "traffic": flow(rate=1)}
    sim = Sim(**keys)
    assert sim.finish()["delivered"] == 10
    assert sim.medium.mac.air.counts["retries"] == 10 * 6


@on_both_macs
@pytest.mark.parametrize("seed", [*range(1, 11), 32])
def test_aodv_loses_nothing_to_five_one_way_shortcuts(mac, seed):
    keys = {"topology": shortcuts(5), "traffic": flow(0, 9, 2, start=1, stop=80)}
    summary = simulate(duration=90, seed=seed, radio={"mac": mac}, protocol="aodv", **keys)
    assert summary["delivered"] == summary["sent"] == 158


def test_many_one_way_shortcuts_outlast_a_discovery_of_aodv():
    assert run("aodv", "ideal", shortcuts(15), 9).delivery_ratio(20, 40) == 0


@on_both_macs
@pytest.mark.parametrize(("protocol", "ratio"), [("aodv", 1), (AODV_HELLO, 0)])
def test_without_feedback_aodv_trusts_a_hello_that_came_over_a_one_way_link(protocol, ratio, mac):
    topology, dst, _ = WITH_A_WAY_ROUND["triangle, against it"]
    keeps_2_saying_hello = flow(1, 2, 2)
    sim = run(
        protocol,
        mac,
        topology,
        dst,
        traffic=[keeps_2_saying_hello, flow(0, 2, 2, start=20.1, stop=60)],
    )
    assert sum(fate.src == 0 for fate in sim.delivered()) == 80 * ratio
