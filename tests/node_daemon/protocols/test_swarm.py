import math
from statistics import fmean

import pytest

from emulator.errors import InputError
from node_daemon.protocols.swarm import equations
from node_daemon.protocols.swarm.estimators import Box, Exponential
from node_daemon.protocols.swarm.soft import MOST_CARRIED
from tests.node_daemon.protocols.tap import event, links, tap
from tests.support.sim import Sim, flow, grid, line

both = pytest.mark.parametrize("name", ["termite", "aco"])


def mean_hops(sim, since):
    return fmean(fate.hops for fate in sim.delivered(since))


def pheromone(sim, node, dst):
    return sim.node(node).show_links()["pheromone"].get(dst, {})


def ants(log, sender):
    """Those that a node launched."""
    return [sent for sent in log if sent.sender == sender and sent.message[2:4] == (1, sender)]


def test_the_forwarding_equations_give_worked_values():
    assert equations.termite_forwarding([0.5, 0.0], 0.25, 2) == pytest.approx([0.9, 0.1])
    assert equations.aco_forwarding([0.75, 0.25], 0.2, 2) == pytest.approx([0.82, 0.18])


def test_extreme_sensitivities_and_blank_tables_still_give_distributions():
    assert equations.termite_forwarding([1e-3, 1e-4], 0, 1000) == [1, 0]
    assert equations.termite_forwarding([1e4, 1e3], 0, 1000) == [1, 0]
    assert equations.termite_forwarding([0, 0], 0, 10) == [0.5, 0.5]
    assert equations.aco_forwarding([0, 0], 0, 10) == [0.5, 0.5]
    assert equations.aco_forwarding([1, 0], 0, 0) == [0.5, 0.5]
    assert equations.repelled([1, 0], [1, 0], 10) == [1, 0]


def test_repulsion_turns_a_packet_from_its_source():
    assert equations.repelled([0.5, 0.5], [0.8, 0.2], 0.5) == pytest.approx([1 / 3, 2 / 3])
    hops = {}
    for repulsion in (0, 1):
        # Without ants, nothing but the destination's hellos marks the way.
        protocol = {"name": "termite", "ant_rate": 1e-6, "repulsion": repulsion, "max_hops": 200}
        sim = Sim(topology=line(6), protocol=protocol, traffic=flow(0, 5, start=1))
        sim.finish()
        hops[repulsion] = mean_hops(sim, 2)
    assert hops[1] < 5.5 < 12 < hops[0]


def test_the_exponential_filter_keeps_a_tenth_after_one_correlation_time():
    trail = Exponential(10)
    trail.add(2, 5)
    assert (trail.pheromone(5), trail.pheromone(15)) == pytest.approx((2, 0.2))
    trail.add(1, 15)
    assert trail.estimate == pytest.approx(0.1 * 2 + 0.9 * 1)


def test_the_box_filter_averages_one_correlation_time_and_then_is_gone():
    trail = Box(10)
    for utility, time in [(9, 0), (1, 6), (3, 11)]:
        trail.add(utility, time)
    assert [trail.pheromone(time) for time in (11, 16, 21, 30)] == [2, 1, 0, 0]


def test_a_trail_holds_one_over_the_cost_back_to_the_source_and_never_points_onward():
    protocol = {"name": "termite", "sensitivity": 100, "estimator": "box"}
    sim = Sim(topology=line(5), protocol=protocol, traffic=flow(0, 4, start=1)).until(9)
    assert pheromone(sim, 2, 0) == {1: pytest.approx(1 / 2, rel=0.1), 3: 0}
    assert pheromone(sim, 1, 4) == {0: 0, 2: pytest.approx(1 / 3, rel=0.2)}
    assert sim.node(2).show_routes()[0].next_hop == 1


def test_a_bystander_learns_by_overhearing():
    protocol = {"name": "termite", "sensitivity": 100}
    topology = links([0, 1], [1, 2], [1, 3])
    sim = Sim(topology=topology, protocol=protocol, traffic=flow(0, 2, start=1)).until(9)
    assert pheromone(sim, 3, 0)[1] == pytest.approx(1 / 2, rel=0.1)


@both
@pytest.mark.parametrize(("mac", "estimator"), [("ideal", "box"), ("wifi", "exponential")])
def test_it_settles_and_finds_a_way_round_a_killed_relay(name, mac, estimator):
    """The long way, through 5, opens late. So the trail runs through 2 when that dies."""
    sim = Sim(
        duration=40,
        topology=links([0, 1], [1, 2], [2, 3], [1, 4], [4, 5], [5, 6], [6, 3]),
        radio={"mac": mac},
        protocol={"name": name, "estimator": estimator},
        traffic=flow(0, 3, 4, stop=39),
        events=[event(0, "kill", 10, node=5), event(20, "kill", node=2)],
    )
    sim.finish()
    assert sim.delivery_ratio(5, 20) > 0.95
    assert fmean(fate.hops for fate in sim.delivered(5, 20)) < 3.5
    assert sim.delivery_ratio(25) > 0.95
    assert 5 <= mean_hops(sim, 25) < 5.8


@both
def test_delivery_comes_back_after_a_storm(name):
    faults = [event(5 + node, "kill", 4, node=node) for node in range(9)]
    faults += [event(8, "partition", 9, groups=[[0, 1, 3]]), event(12, "sleep", 8, node=4)]
    sim = Sim(
        duration=45,
        topology=grid(3, 3),
        radio={"mac": "wifi", "loss": 0.1},
        protocol=name,
        traffic=[flow(0, 8, 2, stop=44), flow(6, 2, 2, stop=44)],
        events=faults,
    )
    sim.finish()
    assert sim.delivery_ratio(5, 20) < 0.7
    assert sim.delivery_ratio(28) > 0.95


def hops_across_a_dear_link(**protocol):
    topology = links({"link": [0, 2], "cost": 9}, [0, 1], [1, 2])
    sim = Sim(duration=30, topology=topology, protocol=protocol, traffic=flow(0, 2))
    sim.finish()
    return mean_hops(sim, 20)


@pytest.mark.parametrize("protocol", [{"name": "termite", "threshold": 0.5}, {"name": "aco"}])
def test_link_costs_steer_it_on_a_topology_without_positions(protocol):
    assert hops_across_a_dear_link(cost="hops", **protocol) == pytest.approx(1, abs=0.15)
    assert hops_across_a_dear_link(cost="link", **protocol) == pytest.approx(2, abs=0.15)


def test_under_a_low_threshold_termite_keeps_the_first_path_that_it_finds():
    assert hops_across_a_dear_link(name="termite", cost="link") == 1


def test_squared_distance_prefers_short_hops_and_alone_needs_positions():
    protocol = {"name": "aco", "cost": "distance2"}
    topology = line(3) | {"spacing": 100}
    sim = Sim(duration=30, topology=topology, protocol=protocol, traffic=flow(0, 2))
    sim.finish()
    assert mean_hops(sim, 20) == pytest.approx(2, abs=0.15)
    assert sim.node(0).show_routes()[2].cost == pytest.approx(2 * 100**2, rel=0.15)
    with pytest.raises(InputError, match="needs positions"):
        Sim(topology=links([0, 1]), protocol=protocol)


def test_a_destination_sends_ants_at_its_rate_and_only_while_it_has_a_flow():
    protocol = {"name": "termite", "ant_rate": 5}
    sim = Sim(duration=30, protocol=protocol, traffic=[flow(start=2, stop=22), flow(stop=9)])
    log = tap(sim)
    sim.finish()
    times = [sent.time for sent in ants(log, 1)]
    assert sum(10 <= time < 20 for time in times) == pytest.approx(50, abs=7)
    assert max(times) < 22.1


def test_a_destination_that_was_not_told_answers_each_packet():
    sim = Sim(protocol="aco", traffic=flow("random", "random", start=1, stop=9, redraw=True))
    log = tap(sim)
    assert sim.finish()["delivered"] == len(ants(log, 0)) + len(ants(log, 1)) == 80


def test_a_packet_for_an_unreachable_node_runs_out_of_hops():
    topology = links([0, 1], [2, 3])
    sim = Sim(topology=topology, protocol="termite", traffic=flow(0, 3, 1, start=1, stop=9))
    summary = sim.finish()
    assert (summary["drops"], summary["data_frames"]) == ({"ttl": 8}, 8 * 32)


def test_tables_are_bounded_and_empty_out():
    traffic = flow(0, 2, 150, size=8, start=1, stop=9)
    events = [event(9, "kill", node=0)]
    sim = Sim(duration=45, topology=line(4), protocol="aco", traffic=traffic, events=events)
    assert len(sim.until(10).node(1).carried) == MOST_CARRIED
    sim.until(44)
    assert list(sim.node(1).neighbours) == [2]
    assert sim.node(2).destinations() == [1, 3]


@both
@pytest.mark.parametrize("mac", ["ideal", "wifi", "bmac", "lmac"])
def test_it_carries_multicast_on_every_mac_through_sleep_and_restarts(name, mac):
    sim = Sim(
        duration=120,
        topology=grid(2, 3),
        radio={"mac": mac, "loss": 0.02},
        sleep={"awake": 20, "asleep": 5, "nodes": [1]},
        protocol={"name": name, "hello": 8, "ant_rate": 0.1, "correlation_time": 60},
        traffic=flow(0, [2, 4], 0.2, size=20, start=10),
        events=[event(40, "restart", node=4), event(60, "kill", 5, node=0)],
    )
    sim.finish()
    assert {fate.dst for fate in sim.delivered(70)} == {2, 4}


@both
def test_showing_pheromones_changes_nothing(name):
    keys = {"topology": grid(3, 3), "protocol": name, "traffic": flow(0, 8)}
    watched = Sim(**keys)
    for time in range(1, 10):
        node = watched.until(time).node(4)
        shown = node.show_links(), node.show_routes(), node.show_gauges()
    assert all(math.isclose(sum(row.values()), 1) for row in shown[0]["probability"].values())
    assert 8 in shown[0]["pheromone"]
    assert watched.finish()["digest"] == Sim(**keys).finish()["digest"]
