"""The fewest transmissions that take a packet to all its sinks, if each reaches all neighbours."""

import math
from collections.abc import Collection, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

Graph = Mapping[int, Collection[int]]  # whom each node's transmission reaches

MOST_STEPS = 2_000_000  # about a second; the exact answer takes 3^sinks steps for each node


class BestTree(NamedTuple):
    transmissions: int | None  # None if some sink cannot be reached
    exact: bool  # or else a lower bound


def best_tree(graph: Graph, source: int, sinks: Sequence[int], steps: int = MOST_STEPS) -> BestTree:
    senders: dict[int, list[int]] = {node: [] for node in graph}
    for node, neighbours in graph.items():
        for neighbour in neighbours:
            senders[neighbour].append(node)
    links = sum(map(len, senders.values()))
    size = len(sinks)
    while size > 1 and 3**size * len(graph) + 2**size * links > steps:
        size -= 1
    hops = _spread(graph, {source: 0})
    if any(sink not in hops for sink in sinks):
        return BestTree(None, True)
    # Serving some of the sinks can only be cheaper, and the furthest give the tightest bound.
    chosen = sorted(sinks, key=lambda sink: (-hops[sink], sink))[:size]
    return BestTree(_fewest(senders, chosen)[source], size == len(sinks))


def _fewest(senders: Graph, sinks: list[int]) -> dict[int, int]:
    """For each node that holds the packet, the cost of serving the sinks (Dreyfus and Wagner).

    Two branches that start at one node share its transmission, so joining them saves one.
    """
    costs: list[dict[int, int]] = [{}]  # by subset of the sinks
    for subset in range(1, 1 << len(sinks)):
        seeds: dict[int, int] = {}
        for index, sink in enumerate(sinks):
            rest = subset & ~(1 << index)
            if rest != subset and (not rest or sink in costs[rest]):
                seeds[sink] = costs[rest][sink] if rest else 0
        part = subset
        while (part := (part - 1) & subset) > subset - part:
            others = costs[subset - part]
            for node, cost in costs[part].items():
                if (
                    cost
                    and others.get(node)
                    and cost + others[node] - 1 < seeds.get(node, math.inf)
                ):
                    seeds[node] = cost + others[node] - 1
        costs.append(_spread(senders, seeds))
    return costs[-1]


def _spread(graph: Graph, seeds: dict[int, int]) -> dict[int, int]:
    """The least of a seed's cost plus the hops from it, for each node that one reaches."""
    costs: dict[int, int] = {}
    frontier = [(cost, node) for node, cost in seeds.items()]
    heapify(frontier)
    while frontier:
        cost, node = heappop(frontier)
        if node not in costs:
            costs[node] = cost
            for other in graph[node]:
                if other not in costs:
                    heappush(frontier, (cost + 1, other))
    return costs
