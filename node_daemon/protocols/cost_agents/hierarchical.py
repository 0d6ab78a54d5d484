"""Section 3: agents travel in legs, between the members of their destination's group.

      source ---- leg ----> sub-destination ---- leg ----> member ---- leg ----> destination
      group table           high-layer table               high-layer table

Those two tables choose where a leg should end. The low-layer table, which is the parent's only
table, steers along it. Its rows are members and not destinations, so they serve the whole group.
A leg ends at the first member that it meets, whether or not that is the one aimed at.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from node_daemon.api import Seconds, param
from node_daemon.protocols.cost_agents import equations
from node_daemon.protocols.cost_agents.equations import Row
from node_daemon.protocols.cost_agents.flat import CostAgents
from node_daemon.protocols.cost_agents.messages import (
    SUB_BACKWARD,
    Agent,
    Path,
    Search,
    read_place,
    write_place,
)
from node_daemon.protocols.cost_agents.tables import MOST_ROWS, HopWeights, Members, Shown
from node_daemon.protocols.parts.recent import Recent

MOST_SUB_DESTINATIONS = 8  # for each group
MOST_LEGS = 256


class Hierarchical(CostAgents):
    """Cost-learning agents that share what they learn among addresses with the same low bits."""

    class Params(CostAgents.Params):
        group_bits: int = param(3, "the low address bits that name a group", at_least=0, at_most=16)
        leg_timeout: Seconds = param(
            0.25, "a leg with no backward agent by then gets a sub-backward agent", above=0
        )

    params: Params

    def on_start(self) -> None:
        super().on_start()
        self.mask = (1 << self.params.group_bits) - 1
        self.members = Members(self.address, self.mask)
        self.high_layer = HopWeights()  # destination -> member
        self.groups = HopWeights()  # group -> sub-destination
        self.sub_destinations: Recent[int, Recent[int, float]] = Recent(MOST_ROWS)  # with hops
        self.legs: Recent[tuple[Search, Path], bool] = Recent(MOST_LEGS)  # True once rewarded

    def tick(self) -> None:
        super().tick()
        if not self.is_asleep():
            self.members.expire(self.now)

    def same_group(self, a: int, b: int) -> bool:
        return not (a ^ b) & self.mask

    # 3.1: routing

    def high_choices(self, dst: int) -> Row:
        """The known members, with their hops. An unseen destination counts as the furthest.

        Without it, members that know only each other would pass an agent to and fro for good.
        """
        hops = self.members.hops
        return hops if dst in hops else {**hops, dst: max(hops.values(), default=1)}

    def agent_target(self, dst: int, target: int | None) -> int:
        group = dst & self.mask
        if dst in self.neighbours:
            return dst
        if self.same_group(self.address, dst):
            choices = self.high_choices(dst)
            row = self.high_layer.row(dst, choices)
        elif target is not None:
            return target
        elif group in self.sub_destinations:
            choices = self.sub_destinations[group]
            row = self.groups.row(group, choices)
        else:
            return dst
        member = equations.draw(row, self.params.alpha, self.rng)
        row[member] = equations.charged(row[member], choices[member])
        return member

    def data_target(self, dst: int, target: int) -> int:
        if not self.same_group(self.address, dst):
            return target
        return self.data_choice(self.high_layer.row(dst, self.high_choices(dst)))

    def learn(self, path: Path, here: int) -> int:
        """The paper's flag on an address says that it is a member, which its low bits tell."""
        dst, group = path[-1], path[-1] & self.mask
        flags = [self.same_group(node, dst) for node in path]
        end = flags.index(True, here + 1)
        if path[end] == self.address:  # a leg that came back to its start teaches it nothing
            return next(n for n in path[end:] if n != self.address and self.same_group(n, dst))
        self.reward(path[end], path[here + 1])
        if flags[here]:
            self.reward_member(self.high_layer.row(dst, self.high_choices(dst)), path[end])
        elif not any(flags[:here]):
            known = self.sub_destinations.get(group) or Recent(MOST_SUB_DESTINATIONS)
            known.put(path[end], end - here)
            self.sub_destinations.put(group, known)
            self.reward_member(self.groups.row(group, known), path[end])
        return path[end]

    def reward_member(self, row: dict[int, float], member: int) -> None:
        if member in row:  # a full table of members has no room for a distant one
            row[member] = equations.rewarded(row[member], self.params.rho)

    # 3.2 and 3.3: collecting members, and sub-backward agents

    def on_agent(self, sender: int, kind: int, fields: Sequence[Any]) -> None:
        if kind == SUB_BACKWARD:
            leg, *place = fields
            self.on_sub_backward_agent(leg, read_place(leg, place, self.address))
        else:
            super().on_agent(sender, kind, fields)

    def on_forward_agent(self, agent: Agent) -> None:
        path = self.signed(agent.path)
        self.members.collect(path, len(path) - 1, self.now)
        leg = self.leg_to_here(agent.path, agent.dst)
        if leg and (key := (agent.search, leg)) not in self.legs:
            self.legs.put(key, False)
            self.after(self.params.leg_timeout, self.leg_timed_out, key)
        super().on_forward_agent(agent)

    def on_backward_agent(self, number: int, path: Path, here: int) -> None:
        self.members.collect(path, here, self.now)
        if leg := self.leg_to_here(path[:here], path[-1]):
            self.legs.put(((path[0], number), leg), True)
        super().on_backward_agent(number, path, here)

    def leg_to_here(self, before: Path, dst: int) -> Path | None:
        """If this node is in the destination's group, the path to it from the member before."""
        if self.same_group(self.address, dst):
            for index in reversed(range(len(before))):
                if self.same_group(before[index], dst):
                    return (
                        None if before[index] == self.address else (*before[index:], self.address)
                    )
        return None

    def leg_timed_out(self, key: tuple[Search, Path]) -> None:
        if self.legs.get(key) is False and not self.is_asleep():
            self.on_sub_backward_agent(key[1], len(key[1]) - 1)

    def on_sub_backward_agent(self, leg: Path, here: int) -> None:
        """It teaches the low layer the way along a leg. It knows nothing of the destination."""
        self.members.collect(leg, here, self.now)
        if self.address != leg[-1]:
            self.reward(leg[-1], leg[here + 1])
        if here:
            self.unicast(leg[here - 1], (SUB_BACKWARD, 0, leg, *write_place(leg, here - 1)))

    # What the node shows

    def show_gauges(self) -> Mapping[str, float]:
        known = {"members": len(self.members.hops), "groups": len(self.sub_destinations)}
        return {**super().show_gauges(), **known}

    def show_links(self) -> Shown:
        """Beside the low layer, the weights of the upper tables, whose choices are members."""
        groups: dict[int, float] = {}
        for group, known in self.sub_destinations.items():
            groups |= self.groups.peek(group, known)
        high = self.high_layer
        return {
            **super().show_links(),
            "high_layer": {dst: high.peek(dst, self.high_choices(dst)) for dst in high},
            "destination_group": {None: groups},
        }
