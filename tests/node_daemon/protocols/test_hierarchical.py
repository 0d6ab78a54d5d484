"""Section 3 of the paper. With four group bits, an address's last hex digit is its group."""

from itertools import pairwise

import pytest

from node_daemon.protocols.cost_agents.messages import (
    BACKWARD,
    FORWARD,
    LAUNCH,
    SUB_BACKWARD,
    Agent,
)
from node_daemon.protocols.cost_agents.tables import MEMBER_HOLD_S, MOST_MEMBERS, Members
from tests.node_daemon.protocols.tap import event, links, tap
from tests.node_daemon.protocols.test_cost_agents import hand_agent, of_kind, one_packet
from tests.support.sim import Sim

# The paper names the source and the three members of group A. The relays between them are ours.
WALK = [0x65, 0x31, 0xEA, 0x42, 0x1A, 0x73, 0xFA]
PROTOCOL = {"name": "hierarchical", "group_bits": 4}


def walk(traffic, protocol=PROTOCOL, **keys):
    topology = links(*map(list, pairwise(WALK))) | {"nodes": 256}
    sim = Sim(topology=topology, protocol=protocol, traffic=traffic, **keys)
    return sim, tap(sim)


@pytest.fixture(scope="module")
def learned():
    """Each node's tables after one search from 0x65 to 0xFA."""
    sim, _ = walk(one_packet(0x65, 0xFA))
    return {address: sim.until(5).node(address).show_links() for address in WALK}


def rewarded(table):
    """For each row, the choices that a backward agent made cheap."""
    found = {goal: [c for c, weight in row.items() if weight < 1] for goal, row in table.items()}
    return {goal: choices for goal, choices in found.items() if choices}


def test_the_group_table_is_learned_only_before_the_first_member(learned):
    found = {node: rewarded(tables["destination_group"]) for node, tables in learned.items()}
    before = {node: {None: [0xEA]} for node in (0x65, 0x31)}
    assert found == {node: before.get(node, {}) for node in WALK}


def test_the_high_layer_is_learned_only_by_members(learned):
    found = {node: rewarded(tables["high_layer"]) for node, tables in learned.items()}
    members = {0xEA: {0xFA: [0x1A]}, 0x1A: {0xFA: [0xFA]}}
    assert found == {node: members.get(node, {}) for node in WALK}


def test_the_low_layer_leads_to_the_next_member(learned):
    next_members = [0xEA, 0xEA, 0x1A, 0x1A, 0xFA, 0xFA]
    for (node, hop), member in zip(pairwise(WALK), next_members, strict=True):
        assert rewarded(learned[node]["weight"])[member] == [hop]


def test_an_agent_goes_from_0x65_to_0xfa_by_0xea_and_0x1a():
    sim, log = walk([one_packet(0x65, 0xFA), one_packet(0x65, 0xFA, at=9)])
    sim.until(8)
    log.clear()
    sim.until(10)
    assert of_kind(log, LAUNCH)[0].message[-1] == ((0x31, 0xEA),)
    assert [(s.sender, s.to, Agent(*s.message[2:]).target) for s in of_kind(log, FORWARD)] == [
        (0x31, 0xEA, 0xEA),
        (0xEA, 0x42, 0x1A),
        (0x42, 0x1A, 0x1A),
        (0x1A, 0x73, 0xFA),
        (0x73, 0xFA, 0xFA),
    ]
    assert [s.sender for s in of_kind(log, BACKWARD)] == WALK[:0:-1]
    assert not of_kind(log, SUB_BACKWARD)  # the backward agent covered every leg
    assert [fate.hops for fate in sim.delivered()] == [6, 6]


def test_members_learn_of_each_other_and_how_far_they_are():
    sim, _ = walk(one_packet(0x65, 0xFA))
    sim.until(5)
    assert sim.node(0xEA).members.hops == {0x1A: 2, 0xFA: 4}
    assert sim.node(0xFA).members.hops == {0x1A: 2, 0xEA: 4}
    assert sim.node(0x42).members.hops == {}


def test_a_sub_backward_agent_teaches_a_leg_of_a_search_that_failed():
    sim, log = walk(one_packet(0x65, 0xFA), events=event(0, "kill", node=0xFA))
    sim.until(3.2)
    assert not rewarded(sim.node(0x42).show_links()["weight"])
    sim.until(3.9)
    assert not of_kind(log, BACKWARD)
    arrived = next(s.time for s in of_kind(log, FORWARD) if s.to == 0x1A)
    back = [s for s in of_kind(log, SUB_BACKWARD) if s.message[-1] == (0xEA, 0x42, 0x1A)]
    assert [(s.sender, s.to) for s in back] == [(0x1A, 0x42), (0x42, 0xEA)]
    assert back[0].time - arrived == pytest.approx(0.25, abs=0.01)
    assert rewarded(sim.node(0xEA).show_links()["weight"])[0x1A] == [0x42]
    assert not rewarded(sim.node(0xEA).show_links()["high_layer"])


def test_a_kept_loop_makes_no_member_its_own_next_member():
    sim, _ = walk(None, PROTOCOL | {"cut_loops": False})
    hand_agent(sim.until(3), 0xFA, 0xFA, (0x1A, 0x42, 0x1A, 0x73))
    member = sim.until(4).node(0x1A)
    assert member.members.hops == {0xFA: 2}
    assert rewarded(member.show_links()["weight"]) == {0xFA: [0x73]}
    assert member.show_routes()[0xFA].next_hop == 0x73


def test_a_sub_backward_agent_goes_round_the_loops_of_its_leg():
    """0 - 1 - 0x10, with a dead end 2 at 1. The agent is for 0x20, and has no hops left."""
    protocol = PROTOCOL | {"cut_loops": False, "max_hops": 4}
    sim = Sim(topology=links([0, 1], [1, 2], [1, 0x10]) | {"nodes": 0x21}, protocol=protocol)
    log = tap(sim.until(3))
    hand_agent(sim, 0x10, 0x20, (0, 1, 2, 1))
    sim.until(4)
    assert [s.to for s in of_kind(log, SUB_BACKWARD)] == [1, 2, 1, 0]


def agent_hops_to_a_second_destination(name, second, seed):
    """A spine with two dead ends at each node. The first destination is its last node, 0x1A.

    0x00 - 0x01 - ... - 0x07 - 0x1A - 0x08 - second
    """
    spine = [*range(8), 0x1A, 0x08, second]
    teeth = [[node, node + side] for node in range(1, 8) for side in (0x10, 0x20)]
    protocol = (PROTOCOL if name == "hierarchical" else {"name": name}) | {"max_hops": 1000}
    sim = Sim(
        seed=seed,
        topology=links(*map(list, pairwise(spine)), *teeth) | {"nodes": 0x30},
        protocol=protocol,
        traffic=[one_packet(0, 0x1A, at=1), one_packet(0, second, at=3)],
    ).until(2.9)
    log = tap(sim)
    assert len(sim.until(5).delivered()) == 2
    return len(of_kind(log, LAUNCH) + of_kind(log, FORWARD))


def test_what_was_learned_for_one_destination_serves_another_of_its_group():
    def median(name, second):
        return sorted(agent_hops_to_a_second_destination(name, second, s) for s in range(5))[2]

    assert median("hierarchical", 0x2A) == 10  # the shortest path, at the first attempt
    assert median("hierarchical", 0x2B) > 25
    assert median("cost-agents", 0x2A) > 25


def test_a_node_keeps_its_nearest_members_and_only_for_a_while():
    members = Members(0, mask=1)
    members.collect(range(400), 0, now=0)
    assert members.hops == {2 * n: 2 * n for n in range(1, MOST_MEMBERS + 1)}
    members.collect((0, 1, 3, 5, 2), 0, now=1)
    assert members.hops[2] == 2  # a longer way round does not displace a fresh count
    members.collect((0, 1, 3, 5, 2), 0, now=MEMBER_HOLD_S)
    members.expire(MEMBER_HOLD_S + 1)
    assert members.hops == {2: 4}
