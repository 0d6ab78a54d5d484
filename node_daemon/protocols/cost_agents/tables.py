"""What a node remembers. Each table has a bound."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from node_daemon.protocols.cost_agents.equations import Row
from node_daemon.protocols.parts.recent import Recent

FIRST_WEIGHT = 1.0
MOST_ROWS = 1024
MOST_MEMBERS = 64
MEMBER_HOLD_S = 120.0


class Weights:
    """Table 1: a row for each goal, and in it a weight for each choice.

    The caller says what the choices are now. A row catches up with them when it is next used, so a
    change of neighbours costs nothing in the rows that lie idle.
    """

    def __init__(self) -> None:
        self._rows: Recent[int, dict[int, float]] = Recent(MOST_ROWS)

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def row(self, goal: int, choices: Row) -> dict[int, float]:
        """The row itself, to use and to change."""
        row = self._rows.get(goal)
        if row is None or row.keys() != choices.keys():
            row = self.peek(goal, choices)
        self._rows.put(goal, row)
        return row

    def peek(self, goal: int, choices: Row) -> dict[int, float]:
        """A copy of the row. Section 2: a new choice starts at the mean of the others, or at 1."""
        kept = self._kept(goal, choices)
        mean = sum(kept.values()) / len(kept) if kept else FIRST_WEIGHT
        return dict.fromkeys(choices, mean) | kept

    def _kept(self, goal: int, choices: Row) -> dict[int, float]:
        return {choice: w for choice, w in self._rows.get(goal, {}).items() if choice in choices}


class HopWeights(Weights):
    """Its choices are distant nodes, each given with its hop count."""

    def peek(self, goal: int, choices: Row) -> dict[int, float]:
        """A copy of the row. Section 3.2: a new choice starts at its hop count."""
        return {**choices, **self._kept(goal, choices)}


class Trail(NamedTuple):
    """What the last backward agent from a destination told this node."""

    target: int  # the node to steer for
    hops: int


class Members:
    """Section 3.2: the other nodes of this node's group, and how many hops away they were seen."""

    def __init__(self, address: int, mask: int) -> None:
        self.hops: dict[int, float] = {}
        self._noted_at: dict[int, float] = {}
        self._address = address
        self._mask = mask

    def collect(self, path: Sequence[int], here: int, now: float) -> None:
        """From an address list with this node at `here`. The least count stands until it is old."""
        address, mask = self._address, self._mask
        group = address & mask
        for index, node in enumerate(path):
            if node & mask == group and node != address:
                hops, known = abs(index - here), self.hops.get(node)
                if not known or hops <= known or now - self._noted_at[node] > MEMBER_HOLD_S / 2:
                    self.hops[node], self._noted_at[node] = hops, now
        while len(self.hops) > MOST_MEMBERS:
            self._forget(max(self.hops, key=self.hops.__getitem__))

    def expire(self, now: float) -> None:
        for node in [node for node, at in self._noted_at.items() if now - at > MEMBER_HOLD_S]:
            self._forget(node)

    def _forget(self, node: int) -> None:
        del self.hops[node], self._noted_at[node]


Shown = Mapping[str, Mapping[int | None, Row]]
