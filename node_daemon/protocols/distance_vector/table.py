"""Neighbours' distance vectors, and the routes that follow from them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Entry(NamedTuple):
    cost: float
    hops: int
    next_hop: int


@dataclass
class Neighbour:
    link_cost: float
    hears_us: bool = False  # a link is used only once it is known to work both ways
    vector: dict[int, tuple[float, int]] = field(default_factory=dict)  # cost and hops


class Table:
    def __init__(self, neighbours: Mapping[int, Neighbour], max_hops: int) -> None:
        self._neighbours = neighbours
        self.routes: dict[int, Entry] = {}
        self._max_hops = max_hops

    def update(self, dsts: Iterable[int]) -> list[int]:
        """Work out these routes anew (Bellman-Ford), and return those that changed."""
        changed = []
        for dst in dsts:
            best = self._best(dst)
            if best != self.routes.get(dst):
                changed.append(dst)
                if best:
                    self.routes[dst] = best
                else:
                    del self.routes[dst]
        return changed

    def _best(self, dst: int) -> Entry | None:
        current = self.routes.get(dst)
        best, least = None, math.inf
        for address, neighbour in self._neighbours.items():
            offer = (0, 0) if address == dst else neighbour.vector.get(dst)
            if offer is None or not neighbour.hears_us or offer[1] >= self._max_hops:
                continue
            cost = neighbour.link_cost + offer[0]
            # A tie leaves the route as it is: a change would cost an update and gain nothing.
            if cost < least or (cost == least and current and address == current.next_hop):
                best, least = Entry(cost, offer[1] + 1, address), cost
        return best
