from itertools import pairwise

import pytest

from node_daemon.protocols.manet.dsdv.table import Table
from tests.node_daemon.protocols.tap import event, links, tap
from tests.support.sim import Sim, flow, grid, line

DST = 9


def table_with_route(seq=10):
    """A route of 3 hops through node 1, already advertised."""
    table = Table(settling_s=6, hold_s=45)
    table.hear(1, DST, seq, 3, now=0)
    assert table.take_adverts(full=False) == [(DST, seq, 3)]
    return table


@pytest.mark.parametrize(
    ("seq", "hops", "next_hop"), [(12, 9, 2), (10, 2, 2), (10, 3, 1), (8, 1, 1), (11, 1, None)]
)
def test_a_newer_route_wins_and_then_a_shorter_one(seq, hops, next_hop):
    table = table_with_route()
    table.hear(2, DST, seq, hops, now=1)
    assert table.next_hop(DST) == next_hop


def test_sequence_numbers_wrap():
    table = table_with_route(seq=2**32 - 2)
    table.hear(2, DST, 0, 3, now=1)
    assert table.next_hop(DST) == 2


def test_a_longer_route_is_advertised_only_after_twice_the_settling_time():
    table = table_with_route()
    table.hear(2, DST, 12, 5, now=15)
    due = 15 + 2 * 0.875 * 6
    table.age(due - 0.1)
    assert table.take_adverts(full=False) == []
    assert table.take_adverts(full=True) == [(DST, 10, 3)]
    table.age(due)
    assert table.take_adverts(full=False) == [(DST, 12, 5)]


def test_the_best_route_ends_the_wait_and_its_lateness_is_averaged():
    table = table_with_route()
    table.hear(2, DST, 12, 5, now=15)
    table.hear(1, DST, 12, 3, now=17)
    assert table.take_adverts(full=False) == [(DST, 12, 3)]
    table.hear(1, DST, 14, 3, now=30)
    assert table.entries[DST].settling_s == pytest.approx(0.875 * (0.875 * 6) + 0.125 * 2)


def test_a_break_and_its_repair_are_advertised_at_once():
    table = table_with_route()
    table.lose_link(1, now=1)
    assert [seq for _, seq, _ in table.take_adverts(full=False)] == [11]
    table.hear(2, DST, 12, 7, now=2)
    assert table.take_adverts(full=False) == [(DST, 12, 7)]
    table.hear(3, DST, 11, 4, now=3)
    assert table.take_adverts(full=False) == [(DST, 12, 7)]


def test_full_dumps_come_each_period_and_updates_between_carry_only_changes():
    sim = Sim(duration=100, topology=line(8), protocol="dsdv")
    log = tap(sim.until(30))
    sim.until(90)
    own = [sent for sent in log if sent.sender == 0]
    dumps = [now for last, now in pairwise(own) if now.message[0] != last.message[0]]
    assert len(dumps) in (3, 4, 5)
    assert {(sent.message[0] % 2, sent.size) for sent in dumps} == {(0, 12 * 8 + 4)}
    assert all(sent.size < 12 * 8 for sent in own[1:] if sent not in dumps)
    assert len(own) > 2 * len(dumps)


def test_a_silent_node_gets_an_odd_number_everywhere_after_three_periods():
    sim = Sim(duration=90, topology=line(4), protocol="dsdv", events=event(20, "kill", node=3))
    assert 3 in sim.until(49).node(0).show_routes()
    sim.until(70)
    assert [sim.node(node).table.entries[3].seq % 2 for node in range(3)] == [1, 1, 1]


def test_next_hops_never_form_a_loop_while_nodes_move():
    mobility = {"kind": "waypoint", "speed": [10, 30]}
    sim = Sim(duration=60, topology=grid(4, 4), mobility=mobility, protocol="dsdv")
    for time in range(5, 60):
        routes = [sim.until(time).node(node).show_routes() for node in range(16)]
        for src, dst in [(node, dst) for node in range(16) for dst in routes[node]]:
            path = [src]
            while route := routes[path[-1]].get(dst):
                assert route.next_hop not in path
                path.append(route.next_hop)


def test_a_restarted_node_recovers_its_number_and_its_table_within_seconds():
    sim = Sim(duration=120, topology=line(4), protocol="dsdv", events=event(100, "kill", 1, node=3))
    before = sim.until(100).node(3).seq
    assert sim.until(104).node(3).seq > before > 10
    assert len(sim.node(3).show_routes()) == 3


def test_the_last_five_packets_for_each_destination_wait_for_a_route():
    traffic = [flow(0, dst, 100, stop=0.08) for dst in (2, 3)]
    sim = Sim(topology=line(4), protocol="dsdv", traffic=traffic)
    assert sim.finish()["drops"] == {"buffer_full": 6}
    assert len(sim.delivered(since=0.025)) == 10


def test_adverts_heard_before_a_link_is_known_to_be_two_way_are_used_once_it_is():
    node = Sim(protocol="dsdv").until(0.1).node(0)
    node.learn(1, 2, [(DST, 10, 3)], hears=[])
    assert node.show_routes() == {}
    node.learn(1, 2, [], hears=[0])
    assert {dst: route.cost for dst, route in node.show_routes().items()} == {1: 1, DST: 4}
    node.learn(1, 2, [], hears=[])
    assert node.show_routes() == {}


def test_a_long_update_is_split_and_only_its_first_packet_lists_the_neighbours():
    star = links(*([0, leaf] for leaf in range(1, 101)))
    sim = Sim(duration=20, topology=star, protocol="dsdv")
    log = tap(sim)
    assert len(sim.until(19).node(1).show_routes()) == 100
    hub = [sent for sent in log if sent.sender == 0]
    assert max(sent.size for sent in hub) == 12 + 4 * 100 + 12 * 88 <= 1472
    assert any(sent.message[2] is None for sent in hub)
