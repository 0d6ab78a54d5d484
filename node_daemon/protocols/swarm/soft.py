"""What Termite and ACO share: all but the forwarding equation. The paper has no wire protocol.

A message is `[where]` for a hello, `[where, cost, steps]` beside a data packet, and
`[where, cost, steps, source, number, destination]` for an ant. `where` is the sender's position if
the cost is `distance2`, and `cost` is that of the way back from the sender to the source.

Whoever hears a message lays a trail toward its source. Data therefore marks the way for ants,
which a destination sends to its sources, and ants mark the way for data.
"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from node_daemon.api import (
    Flow,
    Frame,
    Packet,
    Parameters,
    PerSecond,
    Route,
    Seconds,
    Timer,
    param,
)
from node_daemon.protocols.parts.forwarding import branches
from node_daemon.protocols.parts.neighbours import Neighbours
from node_daemon.protocols.parts.recent import Recent
from node_daemon.protocols.parts.table_time import TableTime
from node_daemon.protocols.swarm.equations import LEAST_COST, repelled, squared_distance
from node_daemon.protocols.swarm.estimators import ESTIMATORS, Trail

MOST_CARRIED = 1024
ANT_NUMBERS = 1 << 16


@dataclass(slots=True)
class Neighbour:
    cost: float = 1.0
    trails: dict[int, Trail] = field(default_factory=dict)  # by destination


class SoftRouting(TableTime):
    class Params(Parameters):
        sensitivity: float = param(
            10.0, "F: how strongly a better trail is preferred", at_least=0, at_most=1e6
        )
        cost: Literal["hops", "distance2", "link"] = param(
            "hops", "of a link: 1, square metres, or the scenario's"
        )
        estimator: Literal["exponential", "box"] = param(
            "exponential", "the filter that averages a trail's samples"
        )
        correlation_time: Seconds = param(10.0, "T: how long a sample is trusted", at_least=1e-3)
        repulsion: float = param(
            0.5, "how strongly a packet avoids its source's trail", at_least=0, at_most=10
        )
        ant_rate: PerSecond = param(2.0, "ants from a destination to each source", at_least=1e-6)
        hello: Seconds = param(2.0, "between hellos", above=0)
        max_hops: int = param(32, "transmissions of a packet or an ant", at_least=1)

    params: Params

    @classmethod
    def needs_with(cls, params: Params) -> Collection[str]:
        return {"hops": (), "distance2": ("position",), "link": ("link_costs",)}[params.cost]

    def forwarding(self, pheromones: Sequence[float]) -> list[float]:
        """The paper's W: a probability for each neighbour."""
        raise NotImplementedError

    def on_start(self) -> None:
        self.neighbours: Neighbours[Neighbour] = Neighbours(self, self.params.hello)
        self.carried: Recent[Hashable, None] = Recent(MOST_CARRIED)  # the latest packets and ants
        self.sources: dict[int, int] = {}  # of the flows that end here, by flow
        self.ant_timers: dict[int, Timer] = {}  # by source
        self.ant_number = self.rng.randrange(ANT_NUMBERS)  # unlike those before a restart
        self.arrivals, self.arrivals_cost = 0, 0.0
        period = self.params.hello
        self.every(period, self.tick, jitter=period / 10, first=self.rng.uniform(0, period / 10))

    # Neighbours

    def tick(self) -> None:
        if self.is_asleep():
            return
        now = self.now
        self.neighbours.expire()
        for each in self.neighbours.values():
            each.trails = {dst: t for dst, t in each.trails.items() if not t.has_faded(now)}
        self.broadcast([self.where()])

    def where(self) -> tuple[float, float] | None:
        return self.position() if self.params.cost == "distance2" else None

    def cost_to(self, neighbour: int, where: Any) -> float:
        if self.params.cost == "hops":
            return 1
        if self.params.cost == "link":
            return max(self.link_cost(neighbour), LEAST_COST)
        return max(squared_distance(self.position(), where), LEAST_COST)

    def on_sent(self, frame: Frame) -> None:
        self.neighbours.reached(frame.to)

    def on_send_failed(self, frame: Frame) -> None:
        """Draw again. The failed step counts, so this ends."""
        self.neighbours.missed(frame.to)
        _, cost, steps, *ant = frame.message
        if frame.packet:
            self.send_data(frame.packet, cost, steps)
        else:
            self.send_ant(ant, cost, steps)

    # Trails

    def on_overhear(self, frame: Frame) -> None:
        self.learn(frame)

    def learn(self, frame: Frame) -> float:
        """Take a frame as a sample of the way back to its source, and return that way's cost."""
        where, *header = frame.message
        neighbour = self.neighbours.get(frame.sender) or Neighbour()
        self.neighbours.hear(frame.sender, neighbour)
        neighbour.cost = cost = self.cost_to(frame.sender, where)
        source = frame.sender
        if header:
            so_far: float = header[0]
            cost += so_far
            source = frame.packet.src if frame.packet else header[2]
            # What has been through this node would point away from its source.
            if source == self.address or _identity(frame) in self.carried:
                return cost
        if source not in neighbour.trails:
            estimator = ESTIMATORS[self.params.estimator]
            neighbour.trails[source] = estimator(self.params.correlation_time)
        neighbour.trails[source].add(1 / cost, self.now)
        return cost

    def pheromones(self, dst: int) -> list[float]:
        now = self.now
        trails = (neighbour.trails.get(dst) for neighbour in self.neighbours.values())
        return [trail.pheromone(now) if trail else 0.0 for trail in trails]

    def draw_hop(self, src: int, dst: int) -> int:
        chances = self.forwarding(self.pheromones(dst))
        if self.params.repulsion and src != self.address:
            back = self.forwarding(self.pheromones(src))
            chances = repelled(chances, back, self.params.repulsion)
        return self.rng.choices(list(self.neighbours), chances)[0]

    # Data and ants

    def on_packet(self, packet: Packet) -> None:
        self.send_data(packet, 0, 0)

    def on_receive(self, frame: Frame) -> None:
        cost = self.learn(frame)
        if len(frame.message) == 1:
            return
        _, _, steps, *ant = frame.message
        self.carried.put(_identity(frame), None)
        if not frame.packet:
            self.send_ant(ant, cost, steps)
            return
        if self.address in frame.packet.dsts:
            self.arrivals += 1
            self.arrivals_cost += cost
            if frame.packet.src not in self.ant_timers:  # no flow announced this source
                self.launch_ant(frame.packet.src)
        self.send_data(frame.packet, cost, steps)

    def send_data(self, packet: Packet, cost: float, steps: int) -> None:
        """Each destination has a draw of its own. Those that draw one hop share a copy."""
        onward = [dst for dst in packet.dsts if dst != self.address]
        if len(onward) < len(packet.dsts):
            self.deliver(packet)
        if not onward:
            return
        if steps >= self.params.max_hops or not self.neighbours:
            self.drop(packet.only(onward), "ttl" if self.neighbours else "no_route")
            return
        for hop, copy in branches(packet, {dst: self.draw_hop(packet.src, dst) for dst in onward}):
            self.unicast(hop, [self.where(), cost, steps + 1], packet=copy)

    def send_ant(self, ant: Sequence[int], cost: float, steps: int) -> None:
        src, _, dst = ant
        if dst != self.address and steps < self.params.max_hops and self.neighbours:
            self.unicast(self.draw_hop(src, dst), [self.where(), cost, steps + 1, *ant])

    def launch_ant(self, dst: int) -> None:
        if not self.is_asleep():
            self.ant_number = (self.ant_number + 1) % ANT_NUMBERS
            self.send_ant([self.address, self.ant_number, dst], 0, 0)

    _finds_untold_sinks = True  # by walking

    def on_sink_start(self, flow: Flow) -> None:
        if (src := flow.src) is None:
            return
        self.sources[flow.id] = src
        if src not in self.ant_timers:
            # Intervals from a half to one and a half of the mean, so as not to beat with the data.
            mean_s = 1 / self.params.ant_rate
            self.ant_timers[src] = self.every(
                1.5 * mean_s, lambda: self.launch_ant(src), jitter=mean_s
            )

    def on_sink_stop(self, flow: Flow) -> None:
        src = self.sources.pop(flow.id, None)
        if src is not None and src not in self.sources.values():
            self.ant_timers.pop(src).cancel()

    # Showing

    def destinations(self) -> list[int]:
        return sorted({dst for each in self.neighbours.values() for dst in each.trails})

    def show_routes(self) -> Mapping[int, Route]:
        """The likeliest hop, and the cost that its estimate stands for."""
        routes = {}
        for dst in self.destinations():
            pheromone, hop = max(zip(self.pheromones(dst), self.neighbours, strict=True))
            if pheromone:
                routes[dst] = Route(hop, 1 / self.neighbours[hop].trails[dst].estimate)
        return routes

    def show_links(self) -> Mapping[str, Mapping[int | None, Mapping[int, float]]]:
        shown: dict[str, dict[int | None, dict[int, float]]] = {"pheromone": {}, "probability": {}}
        for dst in self.destinations():
            pheromones = self.pheromones(dst)
            for name, values in zip(shown, (pheromones, self.forwarding(pheromones)), strict=True):
                shown[name][dst] = dict(zip(self.neighbours, values, strict=True))
        return shown

    def show_gauges(self) -> Mapping[str, float]:
        return {
            "neighbours": len(self.neighbours),
            "trails": sum(len(each.trails) for each in self.neighbours.values()),
            "arrivals": self.arrivals,
            "arrivals_cost": self.arrivals_cost,
        }


def _identity(frame: Frame) -> Hashable:
    return frame.packet.id if frame.packet else frame.message[3:5]
