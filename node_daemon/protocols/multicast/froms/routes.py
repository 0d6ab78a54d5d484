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

    def __init__(
        self, table: PathSharingTable, sinks: Sinks, rng: Random, sender: int | None = None
    ) -> None:
        self.sinks = sinks
        self._table = table
        self._rng = rng
        self._subsets: list[Sinks] = [()]
        for sink in sinks:
            self._subsets += [(*subset, sink) for subset in self._subsets]
        self._everyone = len(self._subsets) - 1
        self._rows = self._sub_actions()
        if sender is not None and sinks[1:]:
            self._leave_out(sender)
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

    def _leave_out(self, sender: int) -> None:
        """A tree (4.1) never returns to a node, so a packet goes back only from a dead end.

        Otherwise a neighbour that is explored prefers its sender's learned value to its own
        estimates, and nothing beyond it is ever tried.
        """
        onward = 0
        for index, sink in enumerate(self.sinks):
            if any(gain >= 0 for node, gain in self._gains(sink).items() if node != sender):
                onward |= 1 << index
        for mask, row in enumerate(self._rows):
            if mask & onward:
                row.pop(sender, None)

    def _gains(self, sink: int) -> dict[int, float]:
        """How much nearer to a sink each neighbour is than this node."""
        row = self._table.single[sink]
        own = min(q.total for q in row.values())
        return {node: own - q.total + q.link for node, q in row.items()}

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
            yield SubAction(self._table.longest_unused(equals), self._subsets[part])
            mask ^= part

    def _cost_through(self, mask: int, neighbour: int) -> float:
        q, rest = self._rows[mask][neighbour], self._best.get(self._everyone ^ mask)
        return self._table.weigh(action_q(q, rest) if rest else q)

    def best(self) -> Action:
        """The cheapest action. Equal neighbours take turns (8.2); equal splits are drawn."""
        return _merged(*self._cheapest(self._everyone))

    def through(self, option: Option) -> Action:
        """The cheapest action that has an option's sub-action."""
        return _merged(option.sub_action, *self._cheapest(self._everyone ^ option._mask))

    @property
    def options(self) -> list[Option]:
        """What is worth exploring: the sub-actions that lower the total cost to their sinks (6.8).

        A shared one may also leave it as it is, as the best of Figure 1 does. Shared ones are
        preferred, since only their values are estimates.
        """
        gains: list[dict[int, float]] = [{}]  # for each subset, the sum over its sinks
        for sink in self.sinks:
            single = self._gains(sink)
            gains += [single] + [
                {node: gain + single[node] for node, gain in row.items() if node in single}
                for row in gains[1:]
            ]
        level = [
            (mask, node)
            for mask, row in enumerate(self._rows)
            for node in row
            if gains[mask].get(node, -1) >= 0
        ]
        shared = [(mask, node) for mask, node in level if mask.bit_count() > 1]
        nearer = [(mask, node) for mask, node in level if gains[mask][node] > 0]
        return [Option(self, *each) for each in shared or nearer or level]


def _merged(*parts: SubAction) -> Action:
    served: dict[int, Sinks] = {}
    for node, sinks in parts:
        served[node] = tuple(sorted(served.get(node, ()) + sinks))
    return tuple(SubAction(*each) for each in served.items())
