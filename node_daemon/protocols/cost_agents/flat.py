"""Section 2: forward agents search, a backward agent marks the way, and data follows it."""

from collections.abc import Mapping, Sequence
from typing import Any

from node_daemon.api import (
    Fraction,
    Frame,
    Packet,
    Parameters,
    Route,
    Seconds,
    Timer,
    param,
)
from node_daemon.protocols.cost_agents import equations
from node_daemon.protocols.cost_agents.messages import (
    BACKWARD,
    DATA,
    FORWARD,
    HELLO,
    LAUNCH,
    RETRACE,
    Agent,
    Path,
    Search,
    extended,
    read_place,
    without_loops,
    write_place,
)
from node_daemon.protocols.cost_agents.tables import MOST_ROWS, Shown, Trail, Weights
from node_daemon.protocols.parts.forwarding import branches
from node_daemon.protocols.parts.neighbours import Neighbours
from node_daemon.protocols.parts.recent import Recent
from node_daemon.protocols.parts.sequence import SequenceSpace
from node_daemon.protocols.parts.table_time import TableTime
from node_daemon.protocols.parts.waiting import Waiting

LINK_COST = 1.0  # the paper states none
MOST_FAILURES = 3  # of one unicast, before a neighbour is gone
MOST_WAITING, WAITING_HOLD_S = 64, 30.0
MOST_ANSWERED = 256
NUMBERS = SequenceSpace(16)


class CostAgents(TableTime):
    """Agents walk at random by learned weights, and the first to arrive marks a path for data."""

    class Params(Parameters):
        alpha: float = param(2.0, "how strongly a low weight is preferred (eq. 1)", above=0)
        rho: Fraction = param(0.99, "what a reward takes off a weight (eq. 3)", above=0)
        epsilon0: Fraction = param(0.9, "how often data draws a hop (eq. 4)")
        agents: int = param(0, "forward agents in a search; 0 is one a neighbour", at_least=0)
        max_hops: int = param(100, "for an agent or a packet", at_least=1, at_most=10_000)
        hello_interval: Seconds = param(2.0, "a neighbour is gone after three", above=0)
        timeout: Seconds = param(1.0, "the wait for a backward agent, which then doubles", above=0)
        attempts: int = param(3, "searches before packets are dropped", at_least=1, at_most=10)
        refresh: Seconds = param(5.0, "a source trusts an answer for this long", at_least=0)
        cut_loops: bool = param(True, "an address list loses its loops; the paper's keeps them")
        reject_on_trail: bool = param(
            True, "a late agent ends where it meets the trail; in the paper, at the destination"
        )

    params: Params

    def on_start(self) -> None:
        self.neighbours: Neighbours[float] = Neighbours(self, self.params.hello_interval)
        self.weights = Weights()
        self.trails: Recent[int, Trail] = Recent(MOST_ROWS)
        self.answered: Recent[Search, None] = Recent(MOST_ANSWERED)
        self.trusted_until: Recent[int, float] = Recent(MOST_ROWS)
        self.paths: Recent[int, Path] = Recent(MOST_ROWS)  # of this source's latest answers
        self.searches: dict[int, Timer] = {}  # by destination, each with its time-out
        hold_s = WAITING_HOLD_S + self.params.timeout * 2**self.params.attempts
        self.waiting = Waiting(self, hold_s, MOST_WAITING)
        self.number = self.rng.randrange(NUMBERS.size)  # unlike those from before a restart
        period = self.params.hello_interval
        self.every(period, self.tick, jitter=period / 10, first=self.rng.uniform(0, period / 4))

    def on_receive(self, frame: Frame) -> None:
        self.neighbours.hear(frame.sender, LINK_COST)
        kind, _, *fields = frame.message
        if frame.packet:
            self.forward(frame.packet, *fields)
        elif kind != HELLO:
            self.on_agent(frame.sender, kind, fields)

    def on_agent(self, sender: int, kind: int, fields: Sequence[Any]) -> None:
        if kind == FORWARD:
            self.on_forward_agent(Agent(*fields))
        elif kind == BACKWARD:
            number, path, *place = fields
            self.on_backward_agent(number, path, read_place(path, place, self.address))
        elif kind == RETRACE:
            self.retrace(*fields)
        elif kind == LAUNCH:
            number, dst, targets = fields
            if (target := dict(targets).get(self.address)) is not None:
                self.on_forward_agent(Agent(number, dst, target, 1, (sender,)))

    # Neighbours

    def tick(self) -> None:
        if not self.is_asleep():
            self.neighbours.expire()
            self.broadcast((HELLO, 0))

    def on_wake(self) -> None:
        super().on_wake()
        self.after(self.rng.uniform(0, self.params.hello_interval / 20), self.tick)
        for dst in self.waiting.destinations():
            self.cancel_search(dst)
            self.search(dst)

    def on_send_failed(self, frame: Frame) -> None:
        """One failure may be a lossy link. Several are a broken one, so choose again."""
        kind, failures, *fields = frame.message
        if failures + 1 < MOST_FAILURES and frame.to in self.neighbours:
            self.unicast(frame.to, (kind, failures + 1, *fields), packet=frame.packet)
            return
        self.neighbours.forget(frame.to)
        if frame.packet and self.neighbours:
            self.send_data(frame.packet, dict(zip(frame.packet.dsts, fields[0], strict=True)))
        elif kind == FORWARD:
            agent = Agent(*fields)
            self.send_agent(agent.number, agent.dst, agent.target, agent.hops - 1, agent.path)

    # What the hierarchy changes

    def agent_target(self, dst: int, target: int | None) -> int:
        """The node that an agent steers for from here. At its source it has no target yet."""
        return dst

    def data_target(self, dst: int, target: int) -> int:
        """The node that a packet steers for from here."""
        return dst

    def learn(self, path: Path, here: int) -> int:
        """Reward this node's part in a path that worked. Returns the target that it leads to."""
        self.reward(path[-1], path[here + 1])
        return path[-1]

    # 2.1: forward agents

    def search(self, dst: int, attempt: int = 0) -> None:
        """Send forward agents, in one broadcast. A sleeping node does so when it wakes."""
        self.searches.pop(dst, None)
        if self.is_asleep() or dst not in self.waiting:
            return
        if attempt == self.params.attempts:
            for packet in self.waiting.take(dst):
                self.drop(packet, "no_route")
            return
        wait_s = self.params.timeout * 2**attempt  # a search in vain costs max_hops for each agent
        self.searches[dst] = self.after(wait_s, self.search, dst, attempt + 1)
        if targets := self.launch_plan(dst):
            self.number = NUMBERS.after(self.number)
            self.broadcast((LAUNCH, 0, self.number, dst, list(targets.items())))
            if attempt and dst in self.paths:
                self.retrace(self.number, self.paths[dst])

    def retrace(self, number: int, path: Path) -> None:
        """Not in the paper: after a search in vain, one agent follows the last path that worked.

        That search has charged the path's trail away, and only a backward agent can renew it.
        """
        if (path[0], number) in self.answered:
            return
        if self.address == path[-1]:
            self.on_backward_agent(number, path, len(path) - 1)
        elif (hop := path[path.index(self.address) + 1]) in self.neighbours:
            self.unicast(hop, (RETRACE, 0, number, path))

    def launch_plan(self, dst: int) -> dict[int, int]:
        """Each agent's first hop, and its target. No two agents share a first hop."""
        targets: dict[int, int] = {}
        for _ in range(min(self.params.agents or len(self.neighbours), len(self.neighbours))):
            target = self.agent_target(dst, None)
            row = self.weights.row(target, self.neighbours)
            free = {hop: weight for hop, weight in row.items() if hop not in targets}
            hop = target if target in free else equations.draw(free, self.params.alpha, self.rng)
            row[hop] = equations.charged(row[hop], LINK_COST)
            targets[hop] = target
        return targets

    def cancel_search(self, dst: int) -> None:
        if timer := self.searches.pop(dst, None):
            timer.cancel()

    def on_forward_agent(self, agent: Agent) -> None:
        number, dst, target, hops, path = agent
        # A latecomer that goes on follows the fresh trail, and charges it away ahead of the data.
        if agent.search in self.answered and (dst == self.address or self.params.reject_on_trail):
            return
        path = self.signed(path)
        if dst == self.address:
            self.on_backward_agent(number, path, len(path) - 1)
        elif hops < self.params.max_hops:
            self.send_agent(number, dst, self.agent_target(dst, target), hops, path)

    def signed(self, path: Path) -> Path:
        """An address list, with this node at its end."""
        return extended(path, self.address) if self.params.cut_loops else (*path, self.address)

    def send_agent(self, number: int, dst: int, target: int, hops: int, path: Path) -> None:
        if not self.neighbours:
            return
        row = self.weights.row(target, self.neighbours)
        hop = self.in_reach(dst, target)
        if hop is None:
            hop = equations.draw(row, self.params.alpha, self.rng)
        self.unicast(hop, (FORWARD, 0, number, dst, target, hops + 1, path))
        row[hop] = equations.charged(row[hop], LINK_COST)

    def in_reach(self, dst: int, target: int) -> int | None:
        """The destination or else the target, if it is a neighbour: then nothing is drawn."""
        if dst in self.neighbours:
            return dst
        return target if target in self.neighbours else None

    # 2.2: backward agents

    def on_backward_agent(self, number: int, path: Path, here: int) -> None:
        self.answered.put((path[0], number), None)
        dst = path[-1]
        if dst != self.address:
            self.trails.put(dst, Trail(self.learn(path, here), len(path) - 1 - here))
        if here:
            self.unicast(path[here - 1], (BACKWARD, 0, number, path, *write_place(path, here - 1)))
            return
        self.cancel_search(dst)
        self.paths.put(dst, without_loops(path))
        self.trusted_until.put(dst, self.now + self.params.refresh)
        for packet in self.waiting.take(dst):
            self.send_data(packet, {dst: self.trails[dst].target})

    def reward(self, target: int, neighbour: int) -> None:
        row = self.weights.row(target, self.neighbours)
        row[neighbour] = equations.rewarded(row[neighbour], self.params.rho)

    # 2.3: data

    def on_packet(self, packet: Packet) -> None:
        targets = {}
        for dst in packet.dsts:
            if dst == self.address:
                self.deliver(packet)
            elif dst in self.neighbours:
                targets[dst] = dst
            elif dst in self.trails and self.now < self.trusted_until.get(dst, 0):
                targets[dst] = self.trails[dst].target
            else:
                self.waiting.add(packet.only([dst]))
                if dst not in self.searches:
                    self.search(dst)
        self.send_data(packet, targets)

    def forward(self, packet: Packet, targets: Sequence[int]) -> None:
        onward = dict(zip(packet.dsts, targets, strict=True))
        if onward.pop(self.address, None) is not None:
            self.deliver(packet)
        if onward and packet.hops >= self.params.max_hops:
            self.drop(packet.only(onward), "ttl")
        else:
            self.send_data(packet, {dst: self.data_target(dst, t) for dst, t in onward.items()})

    def send_data(self, packet: Packet, targets: Mapping[int, int]) -> None:
        """To these destinations, as one copy for those that draw the same next hop."""
        if targets and not self.neighbours:
            self.drop(packet.only(targets), "no_route")
            return
        hops: dict[int, int] = {}
        for dst, target in targets.items():
            hop = self.in_reach(dst, target)
            if hop is None:
                hop = self.data_choice(self.weights.row(target, self.neighbours))
            hops[dst] = hop
        for hop, copy in branches(packet, hops):
            self.unicast(hop, (DATA, 0, [targets[dst] for dst in copy.dsts]), packet=copy)

    def data_choice(self, row: equations.Row) -> int:
        return equations.data_choice(row, self.params.alpha, self.params.epsilon0, self.rng)

    # What the node shows

    def show_routes(self) -> Mapping[int, Route]:
        """The likeliest next hop, and the length of the path that was last marked."""
        routes = {}
        for dst, (target, hops) in self.trails.items() if self.neighbours else ():
            hop = self.in_reach(dst, target)
            if hop is None:
                hop = equations.best(self.weights.peek(target, self.neighbours))
            routes[dst] = Route(hop, hops)
        return routes | {neighbour: Route(neighbour, 1) for neighbour in self.neighbours}

    def show_gauges(self) -> Mapping[str, float]:
        return {
            "routes": len(self.trails.keys() | self.neighbours.keys()) if self.neighbours else 0,
            "neighbours": len(self.neighbours),
            "searches": len(self.searches),
            "waiting": len(self.waiting),
        }

    def show_links(self) -> Shown:
        goals = self.weights if self.neighbours else ()
        rows = {goal: self.weights.peek(goal, self.neighbours) for goal in goals}
        alpha = self.params.alpha
        return {
            "probability": {goal: equations.probabilities(rows[goal], alpha) for goal in rows},
            "weight": {goal: rows[goal] for goal in rows},
        }
