"""Shortest paths that never change."""

from collections.abc import Mapping
from functools import cached_property
from heapq import heappop, heappush

from node_daemon.api import Frame, Route
from node_daemon.protocols.parts.forwarding import HopByHop


def shortest_routes(graph: Mapping[int, Mapping[int, float]], source: int) -> dict[int, Route]:
    """Dijkstra's algorithm. Among equal paths, the lowest next hop wins."""
    routes: dict[int, Route] = {}
    frontier = sorted((cost, hop, hop) for hop, cost in graph[source].items())
    while frontier:
        cost, hop, node = heappop(frontier)
        if node not in routes and node != source:
            routes[node] = Route(hop, cost)
            for other, step in graph[node].items():
                if other not in routes:
                    heappush(frontier, (cost + step, hop, other))
    return routes


class Static(HopByHop):
    """Cheapest paths over the initial topology, with no control traffic. Tests the medium."""

    needs = ("topology",)

    @cached_property
    def routes(self) -> dict[int, Route]:
        return shortest_routes(self.topology(), self.address)

    def next_hop(self, dst: int) -> int | None:
        route = self.routes.get(dst)
        return route.next_hop if route else None

    def on_receive(self, frame: Frame) -> None:
        if frame.packet:
            self.forward(frame.packet)

    def show_routes(self) -> Mapping[int, Route]:
        return self.routes
