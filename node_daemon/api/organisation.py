"""The application's organisation, as a node knows it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any


@dataclass(frozen=True, slots=True)
class Edge:
    """The messages that one role sends to another, and what the application expects of them."""

    sender: str
    receiver: str
    priority: float  # above 0, and at most 1
    response_time: float  # seconds
    bandwidth: float  # bits a second
    response_weight: float
    bandwidth_weight: float
    curve: tuple[tuple[float, float], ...]  # points of loss and performance

    def performance(self, loss: float) -> float:
        """How well the application does, from 0 to 1, if it loses this share of the messages."""
        for (low, at_low), (high, at_high) in pairwise(self.curve):
            if loss <= high:
                return at_low + (at_high - at_low) * (loss - low) / (high - low)
        return self.curve[-1][1]


@dataclass(frozen=True, slots=True)
class Organisation:
    edges: tuple[Edge, ...] = ()
    pairs: tuple[tuple[int, int, int], ...] = ()  # the number of an edge, a source, a destination


def read_organisation(reading: Any) -> Organisation:
    if reading is None:
        return Organisation()
    edges, pairs = reading
    return Organisation(tuple(Edge(*edge) for edge in edges), tuple(pairs))
