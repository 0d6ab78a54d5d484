import math
from collections import Counter
from itertools import pairwise
from random import Random
from statistics import fmean

import networkx as nx
import pytest

import hopyard
from controller.measures.population import Population
from emulator.errors import InputError
from node_daemon.protocols.distance_vector.advr import migration
from node_daemon.protocols.distance_vector.advr.messages import (
    AGENT,
    AUXILIARY,
    HELLO,
    REGULAR,
    Agent,
    packets,
)
from node_daemon.protocols.distance_vector.advr.population import (
    Fate,
    fate,
    pheromone,
    starting_agents,
)
from node_daemon.protocols.distance_vector.advr.table import FlaggedTable, PacedTable
from tests.node_daemon.protocols.tap import event, links, one_way, tap
from tests.node_daemon.protocols.test_dvr import weighted_graph
from tests.support.sim import Sim, flow, grid, line, scenario

SLOW = {"dwell": 5, "volatility": 0.02, "flag_period": 120, "patience": 120, "hello_interval": 30}


def advr(**params):
    return {"name": "advr", **params}


def assert_dijkstra(sim):
    graph = sim.medium.network.graph(sim.medium.time_ns)
    weighted = nx.DiGraph({a: {b: {"weight": c} for b, c in graph[a].items()} for a in graph})
    for node, least in nx.all_pairs_dijkstra_path_length(weighted):
        costs = {dst: route.cost for dst, route in sim.node(node).show_routes().items()}
        assert costs | {node: 0} == least


def counted(sim):
    return lambda: list(sim.run.measures[Population].series())[:-1]


def total(sim, gauge):
    nodes = sim.run.placement.host.nodes
    return sum(sim.node(node).show_gauges()[gauge] for node in nodes)


def table_with(*neighbours, max_hops=64):
    table = FlaggedTable(0, max_hops)
    for neighbour in neighbours:
        table.add_link(neighbour)
    return table


def test_only_the_next_hop_can_make_a_route_dearer():
    table = table_with(1, 2)
    assert table.learn(1, 1, [(9, 5, 1, 9)])
    assert not table.learn(2, 1, [(9, 7, 1, 9)])
    assert table.routes[9].cost == 6
    assert table.learn(1, 1, [(9, 20, 1, 9)])
    assert table.routes[9].cost == 21
    assert table.learn(2, 1, [(9, 7, 1, 9)])
    assert (table.routes[9].next_hop, table.routes[9].cost) == (2, 8)


def test_a_route_that_leads_back_or_is_too_long_is_refused():
    table = table_with(1, max_hops=4)
    table.learn(1, 1, [(7, 2, 2, 0), (8, 4, 4, 5), (9, 3, 3, 5)])
    assert list(table.routes) == [9]


def test_an_entry_goes_to_each_neighbour_once_until_it_changes_or_the_flags_reset():
    table = table_with(1, 2, 3)
    table.learn(1, 1, [(8, 5, 1, 8), (9, 5, 1, 9)])
    both = [(8, 6, 2, 1), (9, 6, 2, 1)]
    assert (table.take_flagged(2), table.take_flagged(2), table.take_flagged(3)) == (both, [], both)
    table.learn(1, 1, [(8, 5, 1, 8), (9, 2, 1, 9)])
    assert table.take_flagged(2) == [(9, 3, 2, 1)]
    table.reset_flags()
    assert table.take_flagged(2) == [(8, 6, 2, 1), (9, 3, 2, 1)]


def test_a_lost_withdrawal_is_sent_again_to_a_neighbour_that_still_relies_on_the_route():
    table = table_with(1, 2)
    table.learn(1, 1, [(9, 5, 1, 9)])
    table.remove_link(1)
    assert (table.take_flagged(2), table.take_flagged(2)) == ([(9,)], [])
    table.learn(2, 1, [(9, 7, 3, 0)])
    assert table.take_flagged(2) == [(9,)]


@pytest.mark.parametrize(
    ("entries", "sizes"), [(0, [104]), (20, [504]), (21, [424, 104]), (39, [504, 384])]
)
def test_an_agent_is_100_bytes_and_its_entries_in_packets_of_at_most_512(entries, sizes):
    assert [size for _, size in packets(Agent(1, REGULAR), [(9,)] * entries, apart=False)] == sizes


@pytest.mark.parametrize(("packing", "mixed"), [("together", True), ("apart", False)])
def test_entries_share_a_packet_with_their_agent_unless_packed_apart(packing, mixed):
    sim = Sim(topology=line(4), protocol=advr(packing=packing))
    sent = tap(sim)
    assert_dijkstra(sim.until(6))
    assert ({frame.size for frame in sent if frame.message[0] == AGENT} != {104}) == mixed


@pytest.mark.parametrize("strategy", ["pheromone", "depth_first"])
def test_frames_on_the_air_keep_to_512_bytes(strategy):
    protocol = advr(migration=strategy, dwell=0.002, population="fixed", agents_per_node=0.1)
    sim = Sim(topology=grid(8, 8), protocol=protocol)
    sent = tap(sim)
    sim.until(0.6)
    assert 500 <= max(frame.size for frame in sent) <= 512


@pytest.mark.parametrize(
    ("level", "updated", "expected"),
    [
        (0.95, False, Fate.TERMINATE),
        (0.95, True, Fate.GO_ON),
        (0.9, False, Fate.GO_ON),
        (0.2, False, Fate.GO_ON),
        (0.1, False, Fate.CLONE),
        (0.1, True, Fate.CLONE),
    ],
)
def test_an_agent_ends_above_psi_if_idle_and_clones_below_omega(level, updated, expected):
    assert fate(level, updated, terminate_above=0.9, clone_below=0.2) is expected


def test_pheromone_halves_in_ln_2_over_lambda():
    assert pheromone(4, math.log(2) / 4) == pytest.approx(0.5)


@pytest.mark.parametrize("agents", [0, 1, 15, 100])
def test_the_nodes_start_as_many_agents_as_were_asked_for(agents):
    assert sum(starting_agents(node, agents / 40) for node in range(40)) == agents


def test_edge_pheromone_sends_agents_down_a_nodes_links_in_turn():
    sim = Sim(topology=links([0, 1], [0, 2], [0, 3]), protocol=advr(population="fixed"))
    sent = tap(sim)
    sim.until(15)
    ways = [frame.to for frame in sent if frame.sender == 0 and frame.message[0] == AGENT][3:]
    assert len(ways) > 15
    assert all(set(ways[k : k + 3]) == {1, 2, 3} for k in range(len(ways) - 2))
    shown = sim.node(0).show_links()["edge_pheromone"][None]
    assert sorted(shown, key=shown.get) == ways[-3:]


@pytest.mark.parametrize(("marks", "turns_back"), [("one_end", True), ("both_ends", False)])
def test_with_marks_on_both_ends_a_lone_agent_circles_a_ring_and_never_converges(marks, turns_back):
    ring = links(*([node, (node + 1) % 8] for node in range(8)))
    protocol = advr(edge_marks=marks, population="fixed", agents_per_node=0.1, patience=99)
    sim = Sim(duration=25, topology=ring, protocol=protocol)
    sent = tap(sim.until(1))
    sim.until(25)
    hops = [frame for frame in sent if frame.message[0] == AGENT]
    assert len(hops) > 16
    assert any(first.sender == second.to for first, second in pairwise(hops)) == turns_back
    assert (max(route.cost for route in sim.node(0).show_routes().values()) == 4) == turns_back


def test_depth_first_agents_share_their_history_and_turn_back_at_a_dead_end():
    first, second = Agent(1, REGULAR, [1], [1]), Agent(2, REGULAR, [2], [2])
    migration.share_history([first, second], 0)
    assert migration.depth_first(first, 0, [1, 2, 3], Random(1)) == 3
    migration.share_history([first], 3)
    assert migration.depth_first(first, 3, [0, 2], Random(1)) == 0


@pytest.mark.parametrize(
    ("seed", "strategy"), [(0, "pheromone"), (1, "pheromone"), (2, "random"), (3, "depth_first")]
)
def test_routes_reach_dijkstras_costs_and_again_after_links_fail_or_get_dearer(seed, strategy):
    edges = weighted_graph(seed, 16)
    events = [event(40, "link_down", link=edge["link"]) for edge in edges[:2]]
    events += [event(40, "set_link", link=edge["link"], cost=50) for edge in edges[2:6]]
    sim = Sim(
        duration=180, topology=links(*edges), protocol=advr(migration=strategy), events=events
    )
    assert_dijkstra(sim.until(40))
    assert_dijkstra(sim.until(180))


def test_a_single_agent_is_enough():
    protocol = advr(population="fixed", agents_per_node=0.01, dwell=0.002)
    sim = Sim(
        topology=links(*weighted_graph(4, 16)), protocol=protocol, measures={"population": 0.5}
    )
    agents = counted(sim)
    assert_dijkstra(sim.until(2))
    assert agents()[1:] == [1, 1]


def settled_population(start, **keys):
    sim = Sim(
        duration=25,
        topology=grid(5, 5),
        protocol=advr(agents_per_node=start / 25),
        measures={"population": 1},
        **keys,
    )
    agents = counted(sim)
    sim.until(25)
    return sim, agents()[8:]


def test_the_population_settles_in_one_band_from_1_agent_and_from_100():
    (grown, few), (shrunk, many) = settled_population(1), settled_population(100)
    assert all(3 < agents < 14 for agents in few + many)
    assert fmean(few) == pytest.approx(fmean(many), rel=0.15)
    assert total(grown, "cloned") > total(grown, "terminated")
    assert total(shrunk, "terminated") > total(shrunk, "cloned") + 80


@pytest.mark.parametrize(("volatility", "survivors"), [(250, 2), (125, 0)])
def test_two_agents_that_cross_end_each_other_if_psi_outlasts_a_hop(volatility, survivors):
    protocol = advr(agents_per_node=1, dwell=0, volatility=volatility)
    radio = {"bandwidth": 104 * 8 / 0.0003, "header": 0}  # and 0.1 ms to turn round
    sim = Sim(topology=links([0, 1]) | {"wired": True}, radio=radio, protocol=protocol)
    assert 2 - total(sim.until(0.01), "terminated") == survivors


def test_the_population_and_the_routes_survive_20_percent_loss():
    sim, agents = settled_population(1, radio={"loss": 0.2})
    assert fmean(agents) > 2
    assert all(any(agents[k : k + 5]) for k in range(len(agents) - 4))  # patience ends any gap
    assert total(sim, "routes") > 0.98 * 25 * 24


@pytest.mark.parametrize("population", ["fixed", "adaptive"])
def test_routing_outlives_the_loss_of_every_agent(population):
    events = [event(2, "set_link", 1, link=[a, a + 1], loss=1) for a in range(3)]
    events.append(event(3, "set_link", link=[2, 3], cost=7))
    sim = Sim(duration=30, topology=line(4), protocol=advr(population=population), events=events)
    assert total(sim.until(3), "agents") == 0
    assert_dijkstra(sim.until(15))
    assert total(sim, "replacements") > 0


def test_a_restart_adds_nothing_to_a_fixed_population():
    protocol = advr(population="fixed", agents_per_node=1)
    sim = Sim(topology=line(3), protocol=protocol, events=event(1, "restart", node=1))
    assert total(sim.until(0.001), "agents") == 3
    assert sim.until(1.0001).node(1).show_gauges()["agents"] == 0


@pytest.mark.parametrize("auxiliary", [True, False])
def test_auxiliary_agents_spread_the_news_of_a_failure_and_then_end(auxiliary):
    # The regular agents are all lost, and none is replaced: nothing else can bring the news.
    events = [event(5, "set_link", 0.5, link=[a, a + 1], loss=1) for a in range(4)]
    events.append(event(6, "kill", node=4))
    protocol = advr(auxiliary=auxiliary, patience=100)
    sim = Sim(duration=20, topology=line(5), protocol=protocol, events=events).until(6)
    assert 4 in sim.node(0).show_routes()
    sent = tap(sim)
    sim.until(20)
    assert (4 not in sim.node(0).show_routes()) == auxiliary
    roles = Counter(frame.message[3] for frame in sent if frame.message[0] == AGENT)
    assert set(roles) == ({AUXILIARY} if auxiliary else set())
    assert all(frame.message[0] == HELLO for frame in sent if frame.time > 17)


def test_counting_to_infinity_ends():
    topology = links([0, 1], [1, 2], [2, 0], [2, 3], [3, 1], [3, 4])
    sim = Sim(duration=40, topology=topology, protocol="advr", events=event(5, "kill", node=4))
    assert 4 in sim.until(5).node(0).show_routes()
    assert total(sim.until(40), "routes") == 4 * 3


def test_traffic_finds_a_way_round_a_dead_relay_within_seconds():
    kill = event(10, "kill", node=12)
    keys = {"topology": grid(5, 5), "traffic": flow(10, 14, 4), "events": kill}
    sim = Sim(duration=25, protocol="advr", **keys)
    sim.finish()
    assert {fate.hops for fate in sim.delivered(6, 9.9)} == {4}
    assert {fate.hops for fate in sim.delivered(18, 24)} == {6}
    assert sim.delivery_ratio(14, 24) == 1


def test_a_link_that_works_one_way_is_not_used():
    sim = Sim(topology=links(one_way(2, 0), [0, 1], [1, 2]), protocol="advr").until(9)
    assert sim.node(0).next_hop(2) == sim.node(2).next_hop(0) == 1


def test_routes_and_agents_outlast_a_common_sleep():
    sleep = {"awake": 5, "asleep": 30}
    sim = Sim(duration=40, topology=line(4), protocol="advr", sleep=sleep, traffic=flow(0, 3, 1))
    sim.finish()
    assert sim.delivery_ratio(3, 39) == 1
    assert total(sim, "replacements") == 0


@pytest.mark.parametrize("mac", ["wifi", "lmac"])  # test_storm.py has every MAC
def test_tables_stay_bounded_in_a_storm_and_delivery_comes_back(mac):
    params, unit = ({}, 1) if mac in ("ideal", "wifi") else (SLOW, 30)
    events = [
        event(5 * unit, "kill", 8 * unit, node=4),
        event(7 * unit, "partition", 9 * unit, groups=[[0, 1, 3]]),
        event(9 * unit, "sleep", 9 * unit, node=5),
        event(10 * unit, "set_link", 8 * unit, link=[7, 8], loss=0.7),
        event(15 * unit, "restart", node=8),
    ]
    keys = {"topology": grid(3, 3), "radio": {"mac": mac}, "events": events}
    traffic = flow(0, 8, 2 / unit, size=32)
    sim = Sim(duration=45 * unit, protocol=advr(**params), traffic=traffic, **keys)
    for step in range(1, 45):
        assert total(sim.until(step * unit), "agents") < 30
        for node in sim.run.placement.host.nodes.values():
            table = node.protocol.table
            assert len(table.routes) <= 8
            assert table.flags.keys() == node.protocol.links.keys()
    sim.finish()
    assert sim.delivery_ratio(30 * unit, 43 * unit) >= (0.7 if mac == "bmac" else 0.95)


def test_thresholds_in_the_wrong_order_are_refused():
    with pytest.raises(InputError, match="clone_below must not be above terminate_above"):
        hopyard.load(scenario(protocol=advr(clone_below=0.9, terminate_above=0.5)))


def test_the_defaults_carry_a_flow_across_a_large_grid_on_wifi():
    keys = {"topology": grid(15, 15), "traffic": flow(0, 224, 2, start=15, stop=23)}
    summary = Sim(duration=24, radio={"mac": "wifi"}, protocol="advr", **keys).finish()
    assert summary["delivered"] >= summary["sent"] * 60 / 66
    assert summary["control_bytes"] / 24 < 300e3


def test_the_defaults_take_under_3_percent_of_a_wifi_channel_on_a_small_grid():
    summary = Sim(duration=30, topology=grid(5, 5), radio={"mac": "wifi"}, protocol="advr").finish()
    assert 8 * summary["control_bytes"] / 30 < 0.03 * 2e6


@pytest.mark.parametrize(("period", "most"), [(None, 25), (30, 47)])
def test_a_reset_flags_one_packet_of_entries_unless_a_flag_period_is_given(period, most):
    sim = Sim(duration=40, topology=grid(7, 7), protocol=advr(flag_period=period))
    log = tap(sim.until(29))
    sim.until(40)
    carried = Counter()
    for sent in log:
        if sent.message[0] != HELLO:
            carried[sent.time, sent.sender] += len(sent.message[1])
    assert max(carried.values()) == most


def test_every_entry_has_its_turn_to_be_reset():
    table = PacedTable(0, 64)
    table.add_link(99)
    table.learn(99, 1, [(dst, 1, 1, dst) for dst in range(1, 61)])
    table.take_flagged(99)
    turns = []
    for _ in range(3):
        table.reset_flags()
        turns.append([entry[0] for entry in table.take_flagged(99)])
    assert turns == [[*range(1, 26)], [*range(26, 51)], [*range(1, 16), *range(51, 61)]]


def test_routes_go_round_a_dearer_link_long_before_every_entry_has_had_its_turn():
    dearer = event(20, "set_link", link=[44, 45], cost=9)
    assert_dijkstra(
        Sim(duration=50, topology=grid(10, 10), protocol="advr", events=dearer).until(45)
    )
