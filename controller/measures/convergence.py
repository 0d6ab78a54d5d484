"""Route discovery and path-cost convergence, for any protocol that shows its routes.

These are definitions 2 and 3 of Amin and Mikler's "Agent-based Distance Vector Routing". A route
is judged by following its next hops over the true graph, and not by what its node believes.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from controller.measures.windows import mean
from controller.results.observer import Inspect, Keys, Observed, Observer, Rows
from emulator.medium.medium import Medium
from emulator.radio.station import Frame
from emulator.units import to_ns, to_s
from node_daemon.protocols.basic.static import shortest_routes

Graph = dict[int, dict[int, float]]
NextHops = Mapping[int, Mapping[int, int]]  # by node and destination


class Standing(NamedTuple):
    """The routes at one time. A pair is a running node, and another that it could reach."""

    pairs: int
    known: int  # pairs with a route, good or not
    optimal: int  # those whose next hops lead there at the least cost
    complete_nodes: int  # nodes with a route to all that they could reach


def true_graph(medium: Medium) -> Graph:
    """The links that now work both ways between running nodes, asleep or not."""
    graph = medium.network.graph(medium.time_ns)
    running = {node for node in graph if not medium.stations[node].down}
    return {
        node: {b: cost for b, cost in links.items() if b in running and node in graph[b]}
        for node, links in graph.items()
        if node in running
    }


def least_costs(graph: Graph) -> Graph:
    return {
        node: {dst: route.cost or 0.0 for dst, route in shortest_routes(graph, node).items()}
        for node in graph
    }


def followed_costs(graph: Graph, next_hops: NextHops, dst: int) -> dict[int, float]:
    """What a packet would pay from each node. A loop or a dead end is infinite."""
    costs = {dst: 0.0}
    for node in graph:
        trail = []
        while node not in costs:
            costs[node] = math.inf  # which is what a loop finds on coming back
            hop = next_hops[node].get(dst)
            if hop is None or hop not in graph[node]:
                break
            trail.append((node, hop))
            node = hop
        for sender, hop in reversed(trail):
            costs[sender] = graph[sender][hop] + costs[hop]
    return costs


class Judge:
    """Keeps what it worked out last, since a settled network gives the same answer."""

    def __init__(self) -> None:
        self._graph: Graph = {}
        self._least: Graph = {}
        self._next_hops: NextHops = {}
        self._standing = Standing(0, 0, 0, 0)

    def standing(self, graph: Graph, next_hops: NextHops) -> Standing:
        """`next_hops` has a table for every node of the graph."""
        if graph != self._graph:
            self._graph, self._least = graph, least_costs(graph)
        elif next_hops == self._next_hops:
            return self._standing
        followed = {dst: followed_costs(graph, next_hops, dst) for dst in graph}
        pairs = known = optimal = complete_nodes = 0
        for node, least in self._least.items():
            found = least.keys() & next_hops[node].keys()
            pairs += len(least)
            known += len(found)
            optimal += sum(math.isclose(followed[dst][node], least[dst]) for dst in found)
            complete_nodes += len(found) == len(least)
        self._next_hops = next_hops
        self._standing = Standing(pairs, known, optimal, complete_nodes)
        return self._standing


class Look(NamedTuple):
    time_s: float
    standing: Standing
    transmitted_bytes: int  # of control frames, so far


class Convergence(Observer):
    files = ("convergence.csv",)

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.look_interval_ns = to_ns(_interval_s(run))
        self.looks: list[Look] = []
        self._judge = Judge()
        self._transmitted_bytes = 0

    @classmethod
    def is_wanted(cls, run: Observed) -> bool:
        return bool(_interval_s(run))

    def on_transmission(self, frame: Frame, receivers: list[int]) -> None:
        if not frame.copy:
            self._transmitted_bytes += frame.size

    async def look(self, time_ns: int, inspect: Inspect) -> None:
        """Judge the routes. A node that does not answer leaves a gap."""
        graph, sent = true_graph(self.run.medium), self._transmitted_bytes
        if (shown := await inspect(list(graph))) is not None:
            hops = {n: {dst: hop for dst, hop, _ in shown[n].get("routes", ())} for n in graph}
            self.looks.append(Look(to_s(time_ns), self._judge.standing(graph, hops), sent))

    def conclude(self) -> Keys:
        looks = self.looks
        known = next((x for x in looks if x.standing.known == x.standing.pairs), None)
        optimal = next((x for x in looks if x.standing.optimal == x.standing.pairs), None)
        shares = (x.standing.optimal / x.standing.pairs for x in looks if x.standing.pairs)
        return {
            "discovered_s": known.time_s if known else None,
            "converged_s": optimal.time_s if optimal else None,
            "bytes_to_converge": optimal.transmitted_bytes if optimal else None,
            "optimal_share": mean(shares),
        }

    def table(self) -> Rows:
        rows = ((x.time_s, *x.standing, x.transmitted_bytes) for x in self.looks)
        return ["time_s", *Standing._fields, "transmitted_bytes"], rows


def _interval_s(run: Observed) -> float:
    wanted = run.experiment.world.scenario.measures
    return (wanted and wanted.convergence) or 0.0
