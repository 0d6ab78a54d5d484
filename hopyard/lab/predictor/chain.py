"""A network as a Markov chain, in which the destination absorbs every packet."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from emulator.world.topology import reachable

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Graph = Mapping[int, Mapping[int, float]]  # each node's neighbours, and the cost to each

_MOST_DENSE = 150  # states; a larger system is faster as a sparse one
_MOST_HOPS = 1e12  # beyond this, rounding has eaten a solution's digits


class Unreachable(Exception):
    """No path leads from the source to the destination."""


class Trapped(Exception):
    """Some packets would circle for ever, as far as floating point can tell."""


@dataclass(frozen=True)
class Chain:
    """A vector has a value for each link, in the order of their tails, or one for each state.

    The last state is the destination, which no link leaves.
    """

    nodes: list[int]  # each state's address
    source: int  # a state
    tails: Indices
    heads: Indices
    costs: Vector
    starts: Indices  # each state's first link
    network_links: int  # in the whole network, each direction counted

    @classmethod
    def of(cls, graph: Graph, src: int, dst: int) -> Self:
        """Over the links that work both ways: a node knows only the neighbours that it hears."""
        links = {a: {b: c for b, c in graph[a].items() if a in graph.get(b, ())} for a in graph}
        connected = reachable(dst, lambda node: list(links[node])) if dst in links else set()
        if src not in connected:
            raise Unreachable
        nodes = [*_elimination_order(links, sorted(connected - {dst})), dst]
        state = {node: index for index, node in enumerate(nodes)}
        rows = [(state[a], state[b], c) for a in nodes[:-1] for b, c in sorted(links[a].items())]
        tails, heads, costs = map(np.array, zip(*rows, strict=True))
        starts = np.searchsorted(tails, np.arange(len(nodes) - 1))
        total = sum(map(len, links.values()))
        return cls(nodes, state[src], tails, heads, costs.astype(float), starts, total)

    def sum_by_state(self, values: Vector) -> Vector:
        return np.add.reduceat(values, self.starts)

    def row_sum(self, values: Vector) -> Vector:
        """For each link, the sum over all that leave its tail."""
        return self.sum_by_state(values)[self.tails]

    def row_max(self, values: Vector) -> Vector:
        most: Vector = np.maximum.reduceat(values, self.starts)
        return most[self.tails]

    def degrees(self) -> Vector:
        """For each link, how many leave its tail."""
        return self.row_sum(np.ones_like(self.costs))

    def min_cost(self) -> float:
        size = len(self.nodes)
        links = csr_array((self.costs, (self.tails, self.heads)), shape=(size, size))
        return float(dijkstra(links, indices=self.source)[-1])


class Walk:
    """Where packets go under one set of routing probabilities.

    Equation 10's Q is never formed. I - S is factorised once, and each product with Q is a solve.
    """

    def __init__(self, chain: Chain, probabilities: Vector) -> None:
        self.chain = chain
        self.probabilities = probabilities
        self._solve = _factorise(chain, probabilities)
        self.hops = self._expected_hops()
        if not (self.hops.min() > 0 and self.hops.max() < _MOST_HOPS):
            raise Trapped
        self.costs = self._expected_costs()

    def _expected_hops(self) -> Vector:
        """Equation 11, for each state but the destination."""
        return self._solve(np.ones(len(self.chain.starts)), False)

    def _expected_costs(self) -> Vector:
        """Equation 12, for each state."""
        next_link = self.chain.sum_by_state(self.chain.costs * self.probabilities)
        return np.append(self._solve(next_link, False), 0.0)

    def link_rates(self, rate: float) -> Vector:
        """Equation 13: the packets that cross each link, when the source sends `rate` of them."""
        start = np.zeros(len(self.chain.starts))
        start[self.chain.source] = 1
        visits = np.maximum(self._solve(start, True), 0)
        return visits[self.chain.tails] * self.probabilities * rate


def _factorise(chain: Chain, probabilities: Vector) -> Callable[[Vector, bool], Vector]:
    """A solver for I - S of equations 9 and 10, or for its transpose.

    What is factorised is the transpose. Its diagonal dominates each column, so no rows need
    swapping, and a node that packets seldom visit keeps its tiny count instead of rounding noise.
    """
    size = len(chain.starts)
    inner = chain.heads < size
    chances, at = probabilities[inner], (chain.heads[inner], chain.tails[inner])
    if size <= _MOST_DENSE:
        matrix = np.eye(size, order="F")
        matrix[at] -= chances
        lu, pivots, singular = lapack.dgetrf(matrix, overwrite_a=True)
        if singular:
            raise Trapped
        return lambda b, transposed: lapack.dgetrs(lu, pivots, b, trans=int(not transposed))[0]
    sparse = eye_array(size, format="csc") - csc_array((chances, at), shape=(size, size))
    try:
        factors = _sparse_factors(sparse, "NATURAL")
    except RuntimeError:
        raise Trapped from None
    return lambda b, transposed: factors.solve(b, "N" if transposed else "T")


def _elimination_order(links: Graph, nodes: list[int]) -> list[int]:
    """One that keeps sparse factors sparse. Finding it once saves a third of every round."""
    size = len(nodes)
    if size <= _MOST_DENSE:
        return nodes
    state = {node: index for index, node in enumerate(nodes)}
    at = np.array([(state[a], state[b]) for a in nodes for b in (a, *links[a]) if b in state]).T
    pattern = csc_array((np.where(at[0] == at[1], float(size), -1.0), at), shape=(size, size))
    return [nodes[index] for index in np.argsort(_sparse_factors(pattern, "MMD_AT_PLUS_A").perm_c)]


def _sparse_factors(matrix: Any, order: str) -> Any:
    options = {"SymmetricMode": True}
    return splu(matrix, order, diag_pivot_thresh=0, relax=1, panel_size=1, options=options)
