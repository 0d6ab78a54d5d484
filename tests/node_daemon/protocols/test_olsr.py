import pytest
from hypothesis import given
from hypothesis import strategies as st

from node_daemon.protocols.basic.static import shortest_routes
from node_daemon.protocols.manet.olsr.graph import Neighbour, compute_routes, select_mprs
from node_daemon.protocols.manet.olsr.messages import TC_MESSAGE, Hello, Tc, into_packets
from node_daemon.protocols.manet.olsr.tables import Tables
from tests.node_daemon.protocols.tap import event, links, one_way, tap
from tests.support.sim import Sim, flow, grid, line


def reaching(*nodes, willingness=3):
    return Neighbour(willingness, frozenset(nodes))


def decode(packet):
    return [(Tc if message[0] == TC_MESSAGE else Hello)(*message) for message in packet]


def tcs(log):
    return [(sent, m) for sent in log for m in sent.message if isinstance(m, Tc)]


@given(
    st.dictionaries(
        st.integers(1, 12),
        st.builds(Neighbour, st.integers(0, 7), st.frozensets(st.integers(1, 30))),
    )
)
def test_mprs_are_willing_and_cover_every_two_hop_neighbour(neighbours):
    mprs = select_mprs(neighbours)
    willing = {address for address, neighbour in neighbours.items() if neighbour.willingness}
    assert {a for a in willing if neighbours[a].willingness == 7} <= mprs <= willing

    def covered(relays):
        return {node for relay in relays for node in neighbours[relay].reaches} - set(neighbours)

    assert covered(mprs) == covered(willing)


def test_mpr_choice_takes_sole_providers_then_willingness_then_reach():
    assert select_mprs({1: reaching(7, 8), 2: reaching(6, 7), 3: reaching(8, 9)}) == {2, 3}
    assert select_mprs({1: reaching(7), 2: reaching(8), 3: reaching(7, 8)}) == {3}
    assert select_mprs({1: reaching(7), 2: reaching(7, willingness=6)}) == {2}
    assert select_mprs({1: reaching(2), 2: reaching(1)}) == set()


def test_no_route_passes_through_an_unwilling_neighbour():
    neighbours = {1: reaching(4, willingness=0), 2: reaching(3)}
    assert compute_routes(0, neighbours, {3: [4]}) == {1: (1, 1), 2: (2, 1), 3: (2, 2), 4: (2, 3)}


def test_routes_are_shortest_and_again_after_a_link_fails():
    topology = {"kind": "random", "nodes": 30, "area": [1200, 500], "connected": True}
    for topology_, events in ((topology, []), (grid(4, 4), event(25, "link_down", link=[5, 6]))):
        sim = Sim(duration=60, topology=topology_, protocol="olsr", events=events)
        for time in (24, 55):
            graph = sim.until(time).medium.network.graph(sim.medium.time_ns)
            for node in graph:
                costs = {dst: route.cost for dst, route in sim.node(node).show_routes().items()}
                assert costs == {dst: r.cost for dst, r in shortest_routes(graph, node).items()}


def test_a_link_that_works_one_way_is_announced_as_asymmetric_and_not_used():
    sim = Sim(topology=links(one_way(2, 0), [0, 1], [1, 2]), protocol="olsr")
    log = tap(sim, decode)
    assert sim.until(9).node(0).show_routes()[2].next_hop == 1
    assert [sent for sent in log if sent.sender == 0][-1].message[0].asymmetric == (2,)


def test_a_silent_neighbour_is_announced_as_lost_after_the_hold_time_then_forgotten():
    sim = Sim(duration=30, protocol="olsr", events=event(11, "kill", node=1))
    log = tap(sim, decode)
    assert 1 in sim.until(15.9).node(0).show_routes()
    assert 1 not in sim.until(18.1).node(0).show_routes()
    sim.until(19)
    assert log[-1].message[0].lost == (1,)
    sim.until(25)
    assert log[-1].message[0].lost == ()


def test_only_mprs_make_and_relay_tcs_and_each_relays_once():
    #  0 - 1 - 2 - 3 - 4
    #      |
    #      5
    sim = Sim(duration=30, topology=links([0, 1], [1, 2], [2, 3], [3, 4], [1, 5]), protocol="olsr")
    log = tap(sim.until(19.9), decode)
    sim.until(24.9)
    pairs = sorted((tc.originator, sent.sender) for sent, tc in tcs(log))
    assert pairs == [(originator, sender) for originator in (1, 2, 3) for sender in (1, 2, 3)]
    assert {tc.advertised for _, tc in tcs(log) if tc.originator == 1} == {(0, 2, 5)}


def test_a_node_that_loses_its_selectors_sends_empty_tcs_for_one_hold_time():
    sim = Sim(duration=70, topology=line(3), protocol="olsr", events=event(21, "kill", node=2))
    log = tap(sim, decode)
    sim.until(69)
    full = [(sent.time, tc.ansn) for sent, tc in tcs(log) if tc.advertised]
    empty = [(sent.time, tc.ansn) for sent, tc in tcs(log) if not tc.advertised]
    assert len(empty) >= 2
    assert full[-1][0] < empty[0][0] < empty[-1][0] < full[-1][0] + 15.5
    assert {ansn for _, ansn in empty} == {(full[-1][1] + 1) % 65536}


def withdrawals(params, **keys):
    """When node 1, in a line of four with a TC every 20 s, sends TCs that leave node 2 out."""
    protocol = {"name": "olsr", "tc_interval": 20, **params}
    sim = Sim(duration=45, topology=line(4), protocol=protocol, **keys)
    log = tap(sim.until(21), decode)
    sim.finish()
    own = [(sent.time, tc) for sent, tc in tcs(log) if sent.sender == tc.originator == 1]
    return [time for time, tc in own if 2 not in tc.advertised]


@pytest.mark.parametrize(
    ("params", "fault", "due"),
    [
        ({}, event(23, "link_down", link=[1, 2]), 30),
        ({}, event(23, "kill", node=2), 30),
        ({}, event(23, "link_down", link=[1, 2], one_way=True), 30),
        ({"link_feedback": True}, event(23, "link_down", link=[1, 2]), 23),
    ],
    ids=["silence", "death", "told it is lost", "feedback"],
)
def test_a_failed_link_is_withdrawn_by_one_early_tc(params, fault, due):
    keys = {"events": fault, "traffic": flow(1, 2, 1, start=23.01, stop=23.5)}
    early, periodic = withdrawals({**params, "early_tc": True}, **keys)
    assert due <= early < due + 1
    assert 40 <= periodic < 40.5
    assert withdrawals(params, **keys) == [pytest.approx(40.25, abs=0.25)]


def test_a_selector_that_merely_chooses_another_relay_causes_no_early_tc():
    shortcut = event(0, "link_down", 22, link=[0, 2])
    protocol = {"name": "olsr", "tc_interval": 20, "early_tc": True}
    sim = Sim(
        duration=45, topology=links([0, 1], [1, 2], [0, 2]), protocol=protocol, events=shortcut
    )
    log = tap(sim, decode)
    assert sim.until(39).node(1).show_gauges()["mpr_selectors"] == 0
    assert [int(sent.time) for sent, _ in tcs(log)] == [20]


def test_an_older_ansn_is_ignored_until_the_newer_lapses():
    tables = Tables(0, 6, 15)
    for now, ansn, advertised, kept in [(0, 65535, 1, 1), (1, 0, 2, 2), (2, 65535, 3, 2)]:
        tables.hear_tc(9, ansn, (advertised,), now)
        assert tables.topology[9].advertised == (kept,)
    tables.hear_tc(9, 65535, (3,), 16)
    assert tables.topology[9].advertised == (3,)


def test_routes_hold_while_message_numbers_wrap():
    sim = Sim(duration=60, topology=line(5), protocol="olsr").until(1)
    for node in range(5):
        sim.node(node).seq = sim.node(node).ansn = 65534
    assert len(sim.until(59).node(0).show_routes()) == 4
    assert sim.node(3).seq < 20


def test_messages_share_packets_of_the_rfcs_size():
    sim = Sim(duration=30, topology=line(3), protocol="olsr")
    log = tap(sim.until(19.9), decode)
    sim.until(21)
    [sent] = [sent for sent in log if sent.sender == 1]
    assert [type(message) for message in sent.message] == [Hello, Tc]
    assert sent.size == 4 + (12 + 4 + 4 + 2 * 4) + (12 + 4 + 2 * 4)
    big = Tc(TC_MESSAGE, 0, 0, 255, 0, tuple(range(146)))
    assert [(len(packet), size) for packet, size in into_packets([big] * 3)] == [
        (2, 1204),
        (1, 604),
    ]
