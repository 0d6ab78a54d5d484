"""What a node has learned from one destination's waves, and whether it is of use to others."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from node_daemon.api import Timer
from node_daemon.protocols.q_routing.kalman import Kalman
from node_daemon.protocols.q_routing.router import Entry


@dataclass(slots=True)
class PathEntry(Entry):
    missed: int = 0  # waves in a row that reached this node, but not through this neighbour
    poisoned: bool = False
    response_s: float = 0.0
    bandwidth_bps: float = 0.0
    delivery: float = 1.0  # from the neighbour onward
    depth: int = 0  # the neighbour's fewest hops to the destination
    in_use: bool = False  # the neighbour carries data for it, or is it
    model: Kalman | None = None


@dataclass(slots=True)
class Destination:
    """This node's part in one destination's exploration."""

    touched_at: float
    wave: int = -1
    strayed: int = 0  # the least among the copies of that wave
    carried_at: float = -math.inf  # when data for it last passed
    carried_since_wave: bool = False
    calls: int = 0  # since the last wave
    call: Timer | None = None


def depth_by(entries: Collection[PathEntry]) -> int:
    return 1 + min(entry.depth for entry in entries)


def is_dead_end(entries: Collection[PathEntry]) -> bool:
    """Section 5.3: a way round needs one neighbour to come from, and another to go to.

    An idle neighbour at this node's own depth is neither, as it has as short a way already.
    """
    depth = depth_by(entries)
    return sum(entry.in_use or entry.depth != depth for entry in entries) < 2
