"""Section 2 of the paper, and what holds for both `cost-agents` and `hierarchical`."""

from collections import Counter
from random import Random

import networkx as nx
import pytest

from controller.experiment.loading import load
from emulator.errors import InputError
from node_daemon.protocols.cost_agents import equations
from node_daemon.protocols.cost_agents.messages import (
    BACKWARD,
    FORWARD,
    HELLO,
    LAUNCH,
    RETRACE,
    extended,
)
from node_daemon.protocols.cost_agents.tables import MOST_ROWS, Weights
from tests.node_daemon.protocols.tap import event, links, tap
from tests.support.sim import Sim, flow, grid, line, scenario, simulate

both = pytest.mark.parametrize("protocol", ["cost-agents", "hierarchical"])


def one_packet(src, dst, at=3):
    return flow(src, dst, 1, start=at, stop=at + 0.5)


def of_kind(log, kind):
    return [sent for sent in log if sent.message[0] == kind]


def test_equation_1_prefers_a_low_weight_by_the_power_alpha():
    row = {7: 1.0, 8: 2.0, 9: 4.0}
    expected = {7: 16 / 21, 8: 4 / 21, 9: 1 / 21}
    assert equations.probabilities(row, 2) == pytest.approx(expected)
    rng = Random(1)
    drawn = Counter(equations.draw(row, 2, rng) for _ in range(4000))
    assert {choice: n / 4000 for choice, n in drawn.items()} == pytest.approx(expected, abs=0.02)


def test_endless_rewards_and_a_huge_alpha_leave_equation_1_defined():
    weight = 1.0
    for _ in range(1000):
        weight = equations.rewarded(weight, 0.99)
    assert equations.probabilities({1: weight, 2: 1e9}, 1000) == {1: 1, 2: 0}


@pytest.mark.parametrize("epsilon0", [0, 0.9, 1])
def test_equation_4_draws_with_chance_epsilon0_and_otherwise_takes_the_best(epsilon0):
    rng = Random(1)
    worse = sum(equations.data_choice({0: 1.0, 1: 2.0}, 1, epsilon0, rng) for _ in range(9000))
    assert worse / 9000 == pytest.approx(epsilon0 / 3, abs=0.015)


def test_a_new_neighbour_starts_at_the_mean_weight_or_at_one():
    weights = Weights()
    row = weights.row(9, {1: 0, 2: 0, 3: 0})
    assert row == {1: 1, 2: 1, 3: 1}
    row.update({1: 2.0, 2: 6.0, 3: 100.0})
    assert weights.row(9, {1: 0, 2: 0, 4: 0}) == {1: 2, 2: 6, 4: 4}


def test_a_full_table_gives_up_the_row_longest_unused():
    weights = Weights()
    for goal in [*range(MOST_ROWS), 0, MOST_ROWS]:
        weights.row(goal, {1: 0})
    assert set(weights) == set(range(MOST_ROWS + 1)) - {1}


def test_an_address_list_loses_its_loops():
    assert extended((4, 5, 6), 7) == (4, 5, 6, 7)
    assert extended((4, 5, 6), 5) == (4, 5)


def test_forward_agents_charge_their_links_and_the_backward_agent_rewards_its_own():
    """3 - 0 - 1 - 2, from 0 to 2: the agent sent to 3 can go no further than its source."""
    protocol = {"name": "cost-agents", "max_hops": 2}
    sim = Sim(topology=links([3, 0], [0, 1], [1, 2]), protocol=protocol, traffic=one_packet(0, 2))
    log = tap(sim)
    sim.until(5)
    assert len(of_kind(log, LAUNCH)) == 1
    assert {(s.sender, s.to) for s in of_kind(log, FORWARD)} == {(1, 2), (3, 0)}
    assert [(s.sender, s.to) for s in of_kind(log, BACKWARD)] == [(2, 1), (1, 0)]
    assert sim.node(0).show_links()["weight"][2] == pytest.approx({1: 0.02, 3: 2})
    assert sim.node(1).show_links()["weight"][2] == pytest.approx({0: 1, 2: 0.02})
    assert [fate.hops for fate in sim.delivered()] == [2]


def test_only_the_first_agent_to_arrive_is_answered():
    diamond = links([0, 1], [0, 2], [1, 3], [2, 3])
    sim = Sim(topology=diamond, protocol="cost-agents", traffic=one_packet(0, 3))
    log = tap(sim)
    sim.finish()
    assert [s.to for s in of_kind(log, FORWARD)] == [3, 3]
    assert [s.sender for s in of_kind(log, BACKWARD)].count(3) == 1


def hand_agent(sim, to, dst, path):
    """Makes the last node of an address list send a forward agent on."""
    host = sim.run.placement.host
    sender, agent = host.nodes[path[-1]], (FORWARD, 0, 7, dst, to, len(path), path)
    host.step(sender, sim.medium.time_ns, lambda node: node.protocol.unicast(to, agent), ())
    sim.medium.submit(host.take_outputs())


def test_a_backward_agent_goes_round_the_loops_that_its_list_has_kept():
    """0 - 1 - 2, with a dead end 3 at 1. Later 2 is cut off, so that a search is in vain."""
    protocol = {"name": "cost-agents", "cut_loops": False, "max_hops": 2}
    keys = {"traffic": one_packet(0, 2, at=9), "events": event(8, "link_down", link=[1, 2])}
    sim = Sim(duration=12, topology=links([0, 1], [1, 2], [1, 3]), protocol=protocol, **keys)
    log = tap(sim.until(3))
    hand_agent(sim, 2, 2, (0, 1, 3, 1))
    sim.until(4)
    assert [s.to for s in of_kind(log, BACKWARD)] == [1, 3, 1, 0]
    assert sim.node(1).show_links()["weight"][2] == pytest.approx({0: 1, 2: 0.01, 3: 0.01})
    sim.finish()
    assert of_kind(log, RETRACE)[0].message[-1] == (0, 1, 2)  # or it would circle for good


@pytest.mark.parametrize(("cut_loops", "listed"), [(True, (0,)), (False, (0, 1, 0))])
def test_a_forward_agent_lists_a_node_twice_only_if_loops_are_kept(cut_loops, listed):
    protocol = {"name": "cost-agents", "cut_loops": cut_loops, "max_hops": 3, "attempts": 1}
    sim = Sim(topology=links([0, 1], [2, 3]), protocol=protocol, traffic=one_packet(0, 3))
    log = tap(sim)
    sim.finish()
    assert of_kind(log, FORWARD)[-1].message[-1] == listed


@pytest.mark.parametrize(("reject_on_trail", "weight"), [(True, 0.02), (False, 1.02)])
def test_a_late_agent_charges_the_fresh_trail_unless_it_is_rejected_there(reject_on_trail, weight):
    """0 - 1 - 2 - 3, and a longer way from 0 that joins it at 2."""
    protocol = {"name": "cost-agents", "reject_on_trail": reject_on_trail, "alpha": 50}
    ring = links([0, 1], [1, 2], [2, 3], [0, 4], [4, 5], [5, 6], [6, 7], [7, 8], [8, 2])
    sim = Sim(topology=ring, protocol=protocol, traffic=one_packet(0, 3)).until(2.9)
    for node, back in {1: 0, 4: 0, 5: 4, 6: 5, 7: 6, 8: 7}.items():  # so that no agent turns round
        sim.node(node).weights.row(3, sim.node(node).neighbours)[back] = 9
    log = tap(sim)
    assert sim.until(5).node(2).show_links()["weight"][3][3] == pytest.approx(weight)
    assert [s.sender for s in of_kind(log, BACKWARD)] == [3, 2, 1]


@pytest.mark.parametrize(("agents", "launched"), [(0, 4), (2, 2), (9, 4)])
def test_a_search_has_an_agent_for_each_neighbour_unless_told_fewer(agents, launched):
    protocol = {"name": "cost-agents", "agents": agents}
    sim = Sim(topology=grid(3, 3), protocol=protocol, traffic=one_packet(4, 0))
    log = tap(sim)
    sim.finish()
    assert [len(s.message[-1]) for s in of_kind(log, LAUNCH)] == [launched]


@both
def test_searches_in_vain_end_at_the_hop_limit_and_slow_down(protocol):
    apart = links([0, 1], [1, 2], [3, 4])
    protocol = {"name": protocol, "max_hops": 10}
    sim = Sim(duration=15, topology=apart, protocol=protocol, traffic=one_packet(0, 4))
    log = tap(sim)
    assert sim.finish()["drops"] == {"no_route": 1}
    assert [s.time for s in of_kind(log, LAUNCH)] == pytest.approx([3, 4, 6], abs=0.01)
    assert len(of_kind(log, FORWARD)) == 3 * 9  # the launch is the first hop


@both
def test_a_steady_flow_searches_once_in_each_refresh(protocol):
    sim = Sim(duration=24, topology=line(5), protocol=protocol, traffic=flow(0, 4, start=3))
    log = tap(sim)
    sim.finish()
    assert len(of_kind(log, LAUNCH)) == 5
    assert sim.delivery_ratio(0, 23) == 1


@both
@pytest.mark.parametrize("mac", ["ideal", "wifi"])
def test_traffic_finds_a_way_round_a_dead_relay(protocol, mac):
    """0 - 1 - 2, and the long way: 0 - 3 - 4 - 5 - 2."""
    ring = links([0, 1], [1, 2], [0, 3], [3, 4], [4, 5], [5, 2])
    keys = {"topology": ring, "traffic": flow(0, 2, 2), "events": event(20, "kill", node=1)}
    sim = Sim(duration=45, protocol=protocol, radio={"mac": mac}, **keys)
    sim.finish()
    assert {fate.hops for fate in sim.delivered(15, 19)} == {2}
    assert {fate.hops for fate in sim.delivered(30, 44)} == {4}
    assert sim.delivery_ratio(30, 44) == 1


SLOW = {"hello_interval": 20, "timeout": 20, "refresh": 60, "agents": 1, "max_hops": 20}


@both
@pytest.mark.parametrize("mac", ["wifi", "lmac"])  # test_storm.py has every MAC
def test_delivery_comes_back_after_a_storm_and_nothing_is_left_over(protocol, mac):
    slow = mac in ("bmac", "lmac")
    pace = 10 if slow else 1
    storm = [event(at * pace, "kill", 2 * pace, node=at % 9) for at in range(5, 25, 2)]
    storm += [event(at * pace, "sleep", 3 * pace, node=at % 9) for at in range(6, 25, 4)]
    storm += [event(12 * pace, "partition", 9 * pace, groups=[[0, 1, 3]])]
    storm += [event(5 * pace, "set_link", 20 * pace, link=[n, 4], loss=0.6) for n in (1, 3, 5, 7)]
    sim = Sim(
        duration=80 * pace,
        topology=grid(3, 3),
        radio={"mac": mac},
        protocol={"name": protocol, **(SLOW if slow else {})},
        traffic=flow(0, 8, 1 / pace, size=32, stop=65 * pace),
        events=storm,
    )
    for node in map(sim.until(79 * pace).node, range(9)):
        gauges = node.show_gauges()
        assert (gauges["searches"], gauges["waiting"]) == (0, 0)
    sim.finish()
    assert sim.delivery_ratio(40 * pace) >= 0.9


@both
def test_a_silent_neighbour_is_forgotten_but_not_across_a_common_sleep(protocol):
    keys = {"sleep": {"awake": 15, "asleep": 20}, "events": event(36, "kill", node=2)}
    sim = Sim(duration=50, topology=line(3), protocol=protocol, **keys)
    log = tap(sim)
    assert set(sim.until(35.5).node(1).show_routes()) == {0, 2}
    assert set(sim.until(46).node(1).show_routes()) == {0}
    assert not [s for s in of_kind(log, HELLO) if 15.01 < s.time < 35]


@both
def test_a_packet_made_in_sleep_is_sent_on_waking(protocol):
    keys = {"sleep": {"awake": 5, "asleep": 10}, "traffic": one_packet(0, 3, at=7)}
    assert simulate(duration=18, topology=line(4), protocol=protocol, **keys)["delivered"] == 1


@both
def test_multicast_reaches_every_destination(protocol):
    traffic = flow(0, [1, 4, 6], 2, start=3, stop=13)
    summary = simulate(duration=20, topology=line(7), protocol=protocol, traffic=traffic)
    assert summary["delivered"] == summary["sent"] == 60


@both
def test_a_node_shows_its_weights_and_looking_changes_nothing(protocol):
    keys = {
        "duration": 12,
        "topology": {"kind": "random", "nodes": 16, "area": [1000, 400]},
        "mobility": {"kind": "waypoint", "speed": [10, 30]},
        "protocol": {"name": protocol, "max_hops": 20},
        "traffic": flow("random", "random", 4, redraw=True),
    }
    sim, rows = Sim(**keys), []
    for step in range(1, 24):
        for node in map(sim.until(step / 2).node, range(16)):
            assert node.show_gauges()["routes"] == len(node.show_routes())
            rows += node.show_links()["probability"].values()
    assert rows
    assert all(sum(row.values()) == pytest.approx(1) for row in rows)
    assert sim.finish()["digest"] == simulate(**keys)["digest"]


@pytest.mark.parametrize(
    ("key", "value"), [("rho", 2), ("epsilon0", -1), ("attempts", 0), ("group_bits", -1)]
)
def test_a_bad_parameter_is_named(key, value):
    with pytest.raises(InputError, match=key):
        load(scenario(protocol={"name": "hierarchical", key: value}))


def across_a_large_grid(protocol, stop, **keys):
    traffic = flow(0, 224, 2, start=5, stop=stop)
    sim = Sim(duration=stop + 2, topology=grid(15, 15), protocol=protocol, traffic=traffic, **keys)
    sim.finish()
    return sim


def test_a_refresh_that_strays_does_not_end_a_working_route():
    assert across_a_large_grid("cost-agents", 120).delivery_ratio() == 1


@both
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_route_outlasts_searches_that_an_outage_makes_vain(protocol, seed):
    """A comb, on which a walk is soon lost. Its teeth come up once the route is found."""
    spine = [[node, node + 1] for node in range(11)]
    teeth = [[node, 12 + 3 * node + tooth] for node in range(11) for tooth in range(3)]
    events = [event(0, "link_down", 8, link=tooth) for tooth in teeth]
    events.append(event(20, "link_down", 7, link=[10, 11]))
    keys = {"topology": links(*spine, *teeth), "traffic": flow(0, 11, 2, start=3, stop=48)}
    sim = Sim(duration=50, seed=seed, protocol=protocol, events=events, **keys)
    sim.finish()
    assert sim.delivery_ratio(10, 19) >= 0.9
    assert sim.delivery_ratio(32) >= 0.9


@both
@pytest.mark.parametrize("seed", [5, 6])  # on which the paper's hop limit delivers nothing
def test_a_large_grid_needs_a_higher_hop_limit(protocol, seed):
    sim = across_a_large_grid({"name": protocol, "max_hops": 400}, 30, seed=seed)
    assert sim.delivery_ratio() == 1


def test_the_papers_rules_alone_seldom_cross_a_large_grid():
    """Equations 1 and 2 with no radio: a search from a corner has two agents."""
    graph, rng = nx.grid_2d_graph(15, 15), Random(1)

    def arrives(hop_limit):
        rows = {}
        for node in graph[0, 0]:
            for _ in range(hop_limit - 1):
                if (14, 14) in graph[node]:
                    return True
                row = rows.setdefault(node, dict.fromkeys(graph[node], 1.0))
                node = equations.draw(row, 2, rng)
                row[node] = equations.charged(row[node], 1)
        return False

    assert sum(arrives(100) for _ in range(1000)) / 1000 == pytest.approx(0.02, abs=0.01)
    assert sum(arrives(400) for _ in range(400)) / 400 == pytest.approx(0.47, abs=0.07)
