"""What crosses the air. A message is `[kind, failures, *fields]`.

`failures` counts the times that the MAC has given this unicast back. A `target` is the node to
steer for on the way to a destination; in `cost-agents` it is always the destination.

HELLO         (none)
LAUNCH        number, dst, [[neighbour, target], ...]    broadcast: a forward agent for each
FORWARD       the fields of `Agent`
BACKWARD      number, path, *place                       from the path's last node to its first
SUB_BACKWARD  path, *place                               likewise
DATA          [target, ...]                              one for each of the packet's destinations
RETRACE       number, path                               from the path's first node to its last

`place` is the receiver's index in the path. It is sent only if the path names the receiver twice.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

HELLO, LAUNCH, FORWARD, BACKWARD, SUB_BACKWARD, DATA, RETRACE = range(7)

Path = tuple[int, ...]
Search = tuple[int, int]  # a source, and its number for the search


class Agent(NamedTuple):
    """A forward agent."""

    number: int
    dst: int
    target: int
    hops: int  # links crossed, those in loops included
    path: Path  # the address list, from the source to the node that holds or sent the agent

    @property
    def search(self) -> Search:
        return self.path[0], self.number


def extended(path: Path, node: int) -> Path:
    """An address list that has reached a node. A loop that this closes is cut out."""
    return path[: path.index(node) + 1] if node in path else (*path, node)


def without_loops(path: Path) -> Path:
    return reduce(extended, path, ())


def write_place(path: Path, index: int) -> tuple[int, ...]:
    return (index,) if path.count(path[index]) > 1 else ()


def read_place(path: Path, place: Sequence[int], address: int) -> int:
    return place[0] if place else path.index(address)
