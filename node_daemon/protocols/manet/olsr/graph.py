"""OLSR's two computations, as pure functions: multipoint relays and routes."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

WILL_NEVER, WILL_DEFAULT, WILL_ALWAYS = 0, 3, 7


class Neighbour(NamedTuple):
    """A symmetric neighbour."""

    willingness: int
    reaches: frozenset[int]  # its own symmetric neighbours, without this node


def select_mprs(neighbours: Mapping[int, Neighbour]) -> frozenset[int]:
    """Section 8.3.1, without the optional pruning. The lowest address wins a full tie."""
    covers = {
        address: neighbour.reaches.difference(neighbours)
        for address, neighbour in neighbours.items()
        if neighbour.willingness != WILL_NEVER
    }
    two_hops: set[int] = set()
    with_a_choice: set[int] = set()
    for nodes in covers.values():
        with_a_choice |= two_hops & nodes
        two_hops |= nodes
    mprs = {
        address
        for address, nodes in covers.items()
        if neighbours[address].willingness == WILL_ALWAYS or not nodes <= with_a_choice
    }
    uncovered = two_hops.difference(*(covers[address] for address in mprs))
    while uncovered:
        *_, best = max(
            (neighbours[address].willingness, reachability, len(nodes), -address, address)
            for address, nodes in covers.items()
            if (reachability := len(nodes & uncovered))
        )
        mprs.add(best)
        uncovered -= covers[best]
    return frozenset(mprs)


def compute_routes(
    source: int,
    neighbours: Mapping[int, Neighbour],
    advertised: Mapping[int, Iterable[int]],
    until: int | None = None,
) -> dict[int, tuple[int, int]]:
    """Section 10: the next hop and the distance to each destination, or `until` one is found.

    Among equal paths, the most willing next hop wins, and then the lowest.
    """
    routes = {source: (source, 0)} | {address: (address, 1) for address in neighbours}
    frontier = sorted(
        (address for address in neighbours if neighbours[address].willingness != WILL_NEVER),
        key=lambda address: (-neighbours[address].willingness, address),
    )
    for node in frontier:  # which grows, breadth first
        if until in routes:
            break
        next_hop, hops = routes[node]
        for dst in neighbours[node].reaches if hops == 1 else advertised.get(node, ()):
            if dst not in routes:
                routes[dst] = next_hop, hops + 1
                frontier.append(dst)
    del routes[source]
    return routes
