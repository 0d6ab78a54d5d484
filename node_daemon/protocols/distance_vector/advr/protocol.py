"""The life of an agent: it arrives, updates the table, may end or clone, rests, and migrates."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from node_daemon.api import Frame, Route
from node_daemon.protocols.distance_vector.advr import migration
from node_daemon.protocols.distance_vector.advr.links import Router
from node_daemon.protocols.distance_vector.advr.messages import (
    AGENT,
    AUXILIARY,
    HELLO,
    REGULAR,
    REPLACEMENT,
    Agent,
    agent_in,
    packets,
)
from node_daemon.protocols.distance_vector.advr.population import (
    Fate,
    fate,
    pheromone,
    starting_agents,
)
from node_daemon.protocols.distance_vector.advr.settings import MOST_GUESTS, TURN_S, Settings

_COUNTS = ("cloned", "terminated", "replacements", "auxiliaries")


class Advr(Router):
    """Distance vector whose updates are carried by a self-regulating population of agents."""

    class Params(Settings):
        pass

    @staticmethod
    def identify_agent(message: Any) -> int | None:
        """Which agent a control message is, if it is one. The population is counted by this."""
        return agent_in(message).id if message[0] == AGENT else None

    def on_start(self) -> None:
        super().on_start()
        self.guests: list[Agent] = []
        self.stranded: list[Agent] = []  # guests that wait for a link, or for the radio to wake
        self.deposited_at = self.now  # node pheromone
        self.waiting_since = self.table_time()  # for an agent, while awake
        self.counts: Counter[str] = Counter()
        period = self.params.flag_period or TURN_S
        self.every(period, self.table.reset_flags, jitter=period / 10, first=period)
        self.every(self.params.patience / 2, self.replace_lost_agents)
        if self.now == 0:  # a restart must not add to a fixed population
            for _ in range(starting_agents(self.address, self.params.agents_per_node)):
                self.host(self.new_agent(REGULAR))

    def on_receive(self, frame: Frame) -> None:
        sender, message = frame.sender, frame.message
        if frame.packet:
            self.forward(frame.packet, self.params.max_hops)
        elif message[0] == HELLO:
            self.hear(sender, hears_us=self.address in message[1])
        else:
            self.hear(sender, hears_us=True)  # or it would have sent no agent this way
            link = self.links[sender]
            link.updated |= self.table.learn(sender, link.cost, message[1])
            if message[0] == AGENT:
                updated, link.updated = link.updated, False
                if self.params.edge_marks == "both_ends":
                    link.deposited_at = self.now
                agent = agent_in(message)
                if agent.role != AUXILIARY:
                    self.arrive(agent, updated)
                elif updated:
                    self.pass_news_on(agent, sender)

    def on_send_failed(self, frame: Frame) -> None:
        """An agent that did not arrive is lost. The next one that way takes its entries."""
        if not frame.packet and frame.to in self.links:
            self.table.flag_again(frame.to, frame.message[1])
        super().on_send_failed(frame)

    def on_wake(self) -> None:
        super().on_wake()
        self.release_stranded()

    def on_link_up(self) -> None:
        self.release_stranded()

    def on_routes_lost(self) -> None:
        """Section 4.2.3: an auxiliary agent takes the news to each remaining neighbour."""
        if self.params.auxiliary:
            for neighbour in self.links:
                self.counts["auxiliaries"] += 1
                self.host(self.new_agent(AUXILIARY), neighbour)

    def pass_news_on(self, agent: Agent, came_from: int) -> None:
        """An auxiliary lives while it is news, so it never turns back. It marks no node."""
        onward = {n: link.deposited_at for n, link in self.links.items() if n != came_from}
        if onward:
            self.host(agent, migration.weakest_edge(onward, self.rng))

    def arrive(self, agent: Agent, updated: bool) -> None:
        params = self.params
        self.waiting_since = self.table_time()
        verdict = fate(self.node_pheromone(), updated, params.terminate_above, params.clone_below)
        adaptive = params.population == "adaptive"
        # Several nodes may replace one lost agent, so even a fixed population sheds replacements.
        if verdict is Fate.TERMINATE and (adaptive or agent.role == REPLACEMENT):
            self.counts["terminated"] += 1
            return
        self.deposited_at = self.now
        self.host(agent)
        if verdict is Fate.CLONE and adaptive:
            self.counts["cloned"] += 1
            self.host(self.new_agent(agent.role))

    def replace_lost_agents(self) -> None:
        overdue = self.table_time() - self.waiting_since >= self.params.patience
        if overdue and self.links and not self.guests and not self.is_asleep():
            self.waiting_since = self.table_time()
            self.counts["replacements"] += 1
            self.host(self.new_agent(REPLACEMENT))

    def new_agent(self, role: int) -> Agent:
        return Agent(self.rng.getrandbits(48), role)

    def host(self, agent: Agent, bound_for: int | None = None) -> None:
        if len(self.guests) >= MOST_GUESTS:
            return
        self.guests.append(agent)
        if self.params.migration == "depth_first":
            migration.share_history(self.guests, self.address)
        self.after(self.pause(), self.migrate, agent, bound_for)

    def release_stranded(self) -> None:
        for agent in self.stranded:
            self.after(self.pause(), self.migrate, agent)
        self.stranded = []

    def migrate(self, agent: Agent, bound_for: int | None = None) -> None:
        if self.is_asleep() or not self.links:
            self.stranded.append(agent)
            return
        to = bound_for if bound_for in self.links else self.choose_neighbour(agent)
        self.guests.remove(agent)
        self.links[to].deposited_at = self.now
        entries = self.table.take_flagged(to)
        for message, size in packets(agent, entries, apart=self.params.packing == "apart"):
            self.unicast(to, message, pad_to=size)

    def choose_neighbour(self, agent: Agent) -> int:
        """The migration strategy, gamma."""
        if self.params.migration == "random":
            return migration.any_edge(self.links, self.rng)
        if self.params.migration == "depth_first":
            return migration.depth_first(agent, self.address, self.links, self.rng)
        deposits = {node: link.deposited_at for node, link in self.links.items()}
        return migration.weakest_edge(deposits, self.rng)

    def node_pheromone(self) -> float:
        return pheromone(self.params.volatility, self.now - self.deposited_at)

    def show_routes(self) -> Mapping[int, Route]:
        return {dst: Route(way.next_hop, way.cost) for dst, way in self.table.routes.items()}

    def show_gauges(self) -> Mapping[str, float]:
        return {
            "routes": len(self.table.routes),
            "neighbours": len(self.links),
            "agents": len(self.guests),
            "node_pheromone": self.node_pheromone(),
            **{name: self.counts[name] for name in _COUNTS},
        }

    def show_links(self) -> Mapping[str, Mapping[int | None, Mapping[int, float]]]:
        edges = {
            node: pheromone(self.params.volatility, self.now - link.deposited_at)
            for node, link in sorted(self.links.items())
        }
        flagged = {node: len(dsts - {node}) for node, dsts in sorted(self.table.flags.items())}
        return {"edge_pheromone": {None: edges}, "flagged_entries": {None: flagged}}
