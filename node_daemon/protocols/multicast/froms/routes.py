"""The complete actions for one set of sinks, found without listing all neighbours^sinks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from node_daemon.protocols.multicast.froms.equations import Q, action_q, initial_q
from node_daemon.protocols.multicast.froms.table import PathSharingTable, Row
from node_daemon.protocols.multicast.sinks import Sinks


class SubAction(NamedTuple):
    neighbour: int
    sinks: Sinks


Action = tuple[SubAction, ...]  # each sink is in exactly one


@dataclass(slots=True, eq=False)
class Option:
    """A sub-action that may be explored. Few are looked at, so its figures wait until asked for."""

    _routes: "Routes"
    _mask: int
    _neighbour: int

    @property
    def sub_action(self) -> SubAction:
        return SubAction(self._neighbour, self._routes._subsets[self._mask])

    @property
    def cost(self) -> float:
        """Of the cheapest complete action that has it."""
        return self._routes._cost_through(self._mask, self._neighbour)


class Routes:
    """What a strategy chooses from. Inside, a subset of the sinks is a bit mask."""

    def __init__(self, table: PathSharingTable, sinks: Sinks, rng: Random) -> None:
        self.sinks = sinks
        self._table = table
        self._rng = rng
        self._subsets: list[Sinks] = [()]
        for sink in sinks:
            self._subsets += [(*subset, sink) for subset in self._subsets]
        self._everyone = len(self._subsets) - 1
        self._rows = self._sub_actions()
        self._whole: dict[int, Q] = {}  # each subset's best value by a single neighbour
        self._best: dict[int, Q] = {}  # and by any number of them
        self._first_parts: dict[int, list[int]] = {}  # of the partitions that give that
        for mask in range(1, len(self._subsets)):
            self._solve(mask)
        self.q = self._best[self._everyone]
        self.cost = table.weigh(self.q)

    def _sub_actions(self) -> list[Row]:
        table, least_link = self._table, self._table.cost.least_link
        estimates: list[Row] = [{}]
        for sink in self.sinks:
            single = table.single[sink]
            estimates += [dict(single)] + [
                {n: initial_q(q, single[n], least_link) for n, q in row.items() if n in single}
                for row in estimates[1:]
            ]
        for subset, row in zip(self._subsets, estimates, strict=True):
            for node, learned in table.shared.get(subset, {}).items():
                # The estimate is an upper bound, so a value above it is out of date.
                if node not in row or learned.total <= row[node].total:
                    row[node] = learned
        return estimates

    def _solve(self, mask: int) -> None:
        weigh, whole, best = self._table.weigh, self._whole, self._best
        least, parts = math.inf, []
        if row := self._rows[mask]:
            best[mask] = whole[mask] = min(row.values(), key=weigh)
            least, parts = weigh(whole[mask]), [mask]
        lowest = mask & -mask
        rest = others = mask ^ lowest
        while rest:  # every way to leave some of the other sinks to other neighbours
            if first := whole.get(mask ^ rest):
                cost = weigh(q := action_q(first, best[rest]))
                if cost < least:
                    best[mask], least, parts = q, cost, []
                if cost == least:
                    parts.append(mask ^ rest)
            rest = (rest - 1) & others
        self._first_parts[mask] = parts

    def _cheapest(self, mask: int) -> Iterator[SubAction]:
        weigh = self._table.weigh
        while mask:
            part = self._rng.choice(self._first_parts[mask])
            least = weigh(self._whole[part])
            equals = [node for node, q in self._rows[part].items() if weigh(q) == least]
            yield SubAction(self._rng.choice(equals), self._subsets[part])
            mask ^= part

    def _cost_through(self, mask: int, neighbour: int) -> float:
        q, rest = self._rows[mask][neighbour], self._best.get(self._everyone ^ mask)
        return self._table.weigh(action_q(q, rest) if rest else q)

    def best(self) -> Action:
        """The cheapest action. Among equals one is drawn, which spreads the load."""
        return _merged(*self._cheapest(self._everyone))

    def through(self, option: Option) -> Action:
        """The cheapest action that has an option's sub-action."""
        return _merged(option.sub_action, *self._cheapest(self._everyone ^ option._mask))

    @property
    def options(self) -> list[Option]:
        """What is worth exploring: the sub-actions that do not lead away from all their sinks.

        Shared ones are preferred, since only their values are estimates.
        """
        table = self._table
        toward: dict[int, int] = {}  # for each neighbour, the sinks that it is no further from
        for index, sink in enumerate(self.sinks):
            own = min(q.total for q in table.single[sink].values())
            for node, q in table.single[sink].items():
                if q.total <= own + q.link:
                    toward[node] = toward.get(node, 0) | 1 << index

        def listed(shared: bool) -> list[Option]:
            return [
                Option(self, mask, node)
                for mask, row in enumerate(self._rows)
                if (mask.bit_count() > 1) == shared
                for node in row
                if toward.get(node, 0) & mask
            ]

        return listed(shared=True) or listed(shared=False)


def _merged(*parts: SubAction) -> Action:
    served: dict[int, Sinks] = {}
    for node, sinks in parts:
        served[node] = tuple(sorted(served.get(node, ()) + sinks))
    return tuple(SubAction(*each) for each in served.items())
