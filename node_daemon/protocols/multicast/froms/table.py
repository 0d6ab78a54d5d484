"""The path sharing table (6.3), and its pruning (6.4)."""

from collections.abc import Callable, Iterable
from functools import reduce
from itertools import count
from operator import attrgetter

from node_daemon.protocols.multicast.froms.costs import Cost
from node_daemon.protocols.multicast.froms.equations import Q, initial_q, updated_q
from node_daemon.protocols.multicast.sinks import Sinks

MOST_SHARED_ROWS = 512

Row = dict[int, Q]  # by neighbour; the one that was heard longest ago is first


class PathSharingTable:
    """The sub-actions that neighbours have reported: a row for each set of sinks."""

    def __init__(self, cost: Cost, most_routes: int, learning_rate: float) -> None:
        self.cost = cost
        self.single: dict[int, Row] = {}
        self.shared: dict[Sinks, Row] = {}
        self.version = 0  # rises with every change
        self.weigh: Callable[[Q], float] = lambda q: cost.weigh(q.total, q.battery)
        if type(cost).weigh is Cost.weigh:
            self.weigh = attrgetter("total")  # the same, and faster
        self._used: dict[int, int] = {}  # for each neighbour, the number of its latest turn
        self._turns = count()
        self._most_routes = most_routes
        self._learning_rate = learning_rate

    def __len__(self) -> int:
        return sum(map(len, self.single.values())) + sum(map(len, self.shared.values()))

    def best(self, sink: int) -> Q | None:
        return min(self.single.get(sink, {}).values(), key=self.weigh, default=None)

    def note_use(self, neighbour: int) -> None:
        self._used[neighbour] = next(self._turns)

    def longest_unused(self, neighbours: Iterable[int]) -> int:
        return min(neighbours, key=lambda node: self._used.get(node, -1))

    def estimate(self, neighbour: int, sinks: Sinks) -> Q | None:
        """Equation 1, if the neighbour has a route to each of the sinks."""
        values = [q for sink in sinks if (q := self.single.get(sink, {}).get(neighbour))]
        if len(values) < len(sinks):
            return None
        return reduce(lambda a, b: initial_q(a, b, self.cost.least_link), values)

    def add_feedback(self, neighbour: int, sinks: Sinks, reward: Q) -> float | None:
        """Good news or bad. Returns the rise in the total, or None if the sub-action is new."""
        if sinks[1:]:
            row = self.shared[sinks] = self.shared.pop(sinks, {})
            if len(self.shared) > MOST_SHARED_ROWS:
                del self.shared[next(iter(self.shared))]
                self.version += 1
        else:
            row = self.single.setdefault(sinks[0], {})
        stored = row.pop(neighbour, None)
        old = stored or self.estimate(neighbour, sinks)
        row[neighbour] = new = updated_q(old, reward, self._learning_rate) if old else reward
        if len(row) > self._most_routes:
            del row[max(row, key=lambda node: self.weigh(row[node]))]
        if new != stored:
            self.version += 1
        if old and new.total > old.total and not sinks[1:]:
            self._forget_shared(neighbour, lambda others: sinks[0] in others)
        return new.total - old.total if old else None

    def forget_route(self, neighbour: int, sink: int) -> None:
        self.single.get(sink, {}).pop(neighbour, None)
        self._forget_shared(neighbour, lambda sinks: sink in sinks)

    def forget_neighbour(self, neighbour: int) -> None:
        for row in self.single.values():
            row.pop(neighbour, None)
        self._forget_shared(neighbour, lambda sinks: True)

    def _forget_shared(self, neighbour: int, affected: Callable[[Sinks], bool]) -> None:
        for sinks, row in self.shared.items():
            if neighbour in row and affected(sinks):
                del row[neighbour]
        self.version += 1

    def begin_round(self, sink: int) -> None:
        """A new announcement replaces the routes to its sink alone."""
        self.single.pop(sink, None)
        self.version += 1

    def forget_sink(self, sink: int) -> None:
        if sink in self.single:
            self.begin_round(sink)
            self.shared = {sinks: row for sinks, row in self.shared.items() if sink not in sinks}
