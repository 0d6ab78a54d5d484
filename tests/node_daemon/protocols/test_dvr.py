from random import Random

import pytest

from node_daemon.protocols.basic.static import shortest_routes
from tests.node_daemon.protocols.tap import event, tap
from tests.support.sim import Sim, flow, grid, line


def weighted_graph(seed, nodes=30):
    rng = Random(seed)
    pairs = {(rng.randrange(node), node) for node in range(1, nodes)}
    pairs |= {tuple(sorted(rng.sample(range(nodes), 2))) for _ in range(nodes)}
    return [{"link": list(pair), "cost": rng.randint(1, 20)} for pair in sorted(pairs)]


def assert_optimal(sim):
    graph = sim.medium.network.graph(sim.medium.time_ns)
    for node in graph:
        costs = {dst: route.cost for dst, route in sim.node(node).show_routes().items()}
        assert costs == {dst: route.cost for dst, route in shortest_routes(graph, node).items()}


@pytest.mark.parametrize("seed", range(3))
def test_routes_reach_the_least_cost_and_again_after_links_fail_or_get_dearer(seed):
    links = weighted_graph(seed)
    events = [{"at": 10, "action": "link_down", "link": entry["link"]} for entry in links[:3]]
    events += [{"at": 10, "action": "set_link", **entry, "cost": 50} for entry in links[3:9]]
    sim = Sim(
        duration=40, topology={"kind": "links", "links": links}, protocol="dvr", events=events
    )
    assert_optimal(sim.until(10))
    assert_optimal(sim.until(35))


def test_traffic_finds_a_way_round_a_dead_relay_within_seconds():
    kill = {"at": 10, "action": "kill", "node": 12}
    sim = Sim(
        duration=30, topology=grid(5, 5), protocol="dvr", traffic=flow(10, 14, 4), events=kill
    )
    sim.finish()
    assert {fate.hops for fate in sim.delivered(5, 10)} == {4}
    assert {fate.hops for fate in sim.delivered(13, 29)} == {6}
    assert sim.delivery_ratio(13, 29) == 1


def test_a_dead_node_is_forgotten_without_any_traffic():
    kill = {"at": 5, "action": "kill", "node": 4}
    sim = Sim(duration=30, topology=grid(3, 3), protocol="dvr", events=kill)
    assert 4 in sim.until(5).node(0).show_routes()
    sim.until(25)
    assert not [node for node in range(9) if node != 4 and 4 in sim.node(node).show_routes()]


def test_a_link_that_works_one_way_is_not_used():
    links = [{"link": [2, 0], "one_way": True}, [0, 1], [1, 2]]
    sim = Sim(topology={"kind": "links", "links": links}, protocol="dvr").until(9)
    assert sim.node(0).show_routes()[2].next_hop == 1


def test_an_update_has_the_papers_size_and_at_most_512_bytes():
    sim = Sim(topology=line(40), protocol="dvr").until(9)
    sizes, send = [], sim.medium.mac.send
    sim.medium.mac.send = lambda frame: (sizes.append(frame.size), send(frame))
    sim.until(13)
    assert set(sizes) == {4 + 20 * 25, 4 + 20 * 14}


def updates_of_a_hub(**params):
    """The destinations in each of its triggered updates. It hears all three arms at one instant.

    4 - 1 - 0 - 2 - 5
            |
            3 - 6
    """
    arms = [[0, 1], [0, 2], [0, 3], [1, 4], [2, 5], [3, 6]]
    protocol = {"name": "dvr", "period": 99, "in_step": True, "trigger_delay": 20e-6, **params}
    sim = Sim(topology={"kind": "links", "links": arms, "wired": True}, protocol=protocol)
    sent = tap(sim)
    assert_optimal(sim.until(1))
    updates = [frame.message for frame in sent if frame.sender == 0]
    return [[entry[0] for entry in update[0]] for update in updates if len(update) == 1]


def test_at_once_each_update_that_changes_the_table_causes_its_own_but_new_links_still_gather():
    assert updates_of_a_hub() == [[1, 2, 3], [4, 5, 6]]
    assert sorted(updates_of_a_hub(at_once=True)) == [[1, 2, 3], [4], [5], [6]]


@pytest.mark.parametrize(("in_step", "instants"), [(True, 1), (False, 5)])
def test_in_step_all_nodes_send_their_full_updates_together(in_step, instants):
    sim = Sim(topology=line(5), protocol={"name": "dvr", "in_step": in_step})
    sent = tap(sim.until(5))
    sim.until(7)
    assert len({frame.time for frame in sent[:5]}) == instants


def test_routes_outlast_a_common_sleep():
    sleep = {"awake": 5, "asleep": 30}
    sim = Sim(duration=40, topology=line(4), protocol="dvr", sleep=sleep, traffic=flow(0, 3, 1))
    sim.finish()
    assert sim.delivery_ratio(3, 39) == 1


@pytest.mark.parametrize(
    ("mac", "max_hops", "rate", "least_s", "most_s"),
    [
        ("ideal", 64, 0, 16, 20),
        ("wifi", 64, 0, 16, 20),
        ("ideal", 64, 2, 11, 13),
        ("wifi", 64, 2, 34, 53),
        ("ideal", 16, 2, 4, 7),
        ("wifi", 16, 2, 4, 7),
    ],
)
@pytest.mark.parametrize("seed", range(1, 4))
def test_counting_to_infinity_takes_as_long_as_the_manual_says(
    mac, max_hops, rate, least_s, most_s, seed
):
    sim = Sim(
        duration=130,
        seed=seed,
        topology=grid(3, 3),
        radio={"mac": mac},
        protocol={"name": "dvr", "max_hops": max_hops},
        traffic=[flow(0, 8, rate, start=5, stop=128)] if rate else [],
        events=event(30, "partition", 90, groups=[[8]]),
    )
    for after_s, counting in ((least_s, True), (most_s, False)):
        sim.until(30 + after_s)
        assert any(8 in sim.node(node).show_routes() for node in range(8)) == counting
    assert 8 in sim.until(125).node(0).show_routes()
