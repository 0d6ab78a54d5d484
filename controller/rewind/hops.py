"""Puts what happened to one packet together as a tree of hops."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from controller.results import journeys
from controller.results.journeys import FrameKey, Happening
from controller.results.ledger import DISCARDED, Fate
from emulator.units import to_s
from emulator.wire import BROADCAST

FORWARDED, DELIVERED, IN_FLIGHT = "forwarded", "delivered", "in_flight"


@dataclass(eq=False)
class Hop:
    """A copy's way from a node: to another, or with `to` None to its end there or in the air."""

    time_ns: int  # when it arrived or ended
    sender: int
    to: int | None
    dsts: tuple[int, ...]
    hops: int  # that the copy has crossed by then
    outcome: str | None  # on the link or, if it arrived, at `to`
    arrived: bool = False
    broadcast: bool = False
    addressed: bool = True  # and not merely overheard
    handed_ns: int | None = None  # to the MAC
    retries: int = 0
    parent: "Hop | None" = None
    children: list["Hop"] = field(default_factory=list)

    def loop(self) -> list[int]:
        """The nodes that the copy has gone round, if this hop has brought it back to one."""
        back, hop = [], self if self.arrived else None
        while hop and hop.parent:
            back.append(hop.sender)
            if hop.sender == self.to:
                return back[::-1]
            hop = hop.parent
        return []

    def below(self) -> Iterator["Hop"]:
        """Depth first. A path may be longer than Python's stack."""
        waiting = self.children[::-1]
        while waiting:
            yield (hop := waiting.pop())
            waiting += hop.children[::-1]


@dataclass
class _Sending:
    last_ns: int = 0
    got: dict[int, int] = field(default_factory=dict)  # the time, by node
    failure: str | None = None
    retries: int = 0


class Journey:
    def __init__(self, happenings: Iterable[Happening]) -> None:
        self.fates: list[Fate] = []
        sendings: dict[FrameKey, _Sending] = defaultdict(_Sending)
        ends: list[tuple[int, int, tuple[int, ...], str]] = []
        for kind, _, time_ns, *rest in happenings:
            if kind == journeys.FATE:
                self.fates.append(Fate(*rest))
            elif kind in (journeys.DROPPED, journeys.HELD):
                ends.append((time_ns, rest[0], rest[1], rest[2] if rest[2:] else IN_FLIGHT))
            elif kind == journeys.GOT:
                for node in rest[1]:
                    sendings[rest[0]].got.setdefault(node, time_ns)
            else:
                sending = sendings[rest[0]]
                failure = rest[1] if kind == journeys.DONE else IN_FLIGHT
                sending.failure, sending.retries = failure or sending.failure, rest[-1]
                sending.last_ns = time_ns
        first, dsts = self.fates[0], tuple(fate.dst for fate in self.fates)
        self.root = Hop(first.sent_ns, first.src, first.src, dsts, 0, None, arrived=True)
        self._at: dict[int, list[Hop]] = defaultdict(list, {first.src: [self.root]})
        in_order = sorted(sendings.items(), key=lambda item: item[0][4])
        made = [(self._hops_of(key, sending), key, sending) for key, sending in in_order]
        self._mark_deliveries()
        for end in ends:
            self._end(*end)
        for hops, key, sending in made:
            self._prune(hops, key, sending)
        self._conclude()

    def _arrival(self, node: int, dsts: Iterable[int], by_ns: int, hops: int | None) -> Hop:
        """The copy that a node acted on: the first with so many hops, or else its latest."""
        here = [h for h in self._at[node] if h.time_ns <= by_ns] or self._at[node] or [self.root]
        fits = [h for h in here if hops in (None, h.hops) and set(dsts) <= set(h.dsts)] or here
        fits = sorted([h for h in fits if h.addressed] or fits, key=lambda hop: hop.time_ns)
        return fits[-1 if hops is None else 0]

    def _hops_of(self, key: FrameKey, sending: _Sending) -> list[Hop]:
        sender, to, dsts, hops, handed_ns, meant_for = key
        parent, meant = self._arrival(sender, dsts, handed_ns, hops), self._meant(key)
        made = [
            Hop(sending.last_ns, sender, node, dsts, hops, sending.failure or "loss")
            for node in meant
            if node not in sending.got
        ]
        for node, time_ns in sending.got.items():
            made.append(Hop(time_ns, sender, node, dsts, hops + 1, None, arrived=True))
            made[-1].addressed = node in meant or (to == BROADCAST and not meant_for)
            self._at[node].append(made[-1])
        if not made:
            made = [Hop(sending.last_ns, sender, None, dsts, hops, sending.failure)]
        for hop in made:
            hop.broadcast, hop.handed_ns, hop.retries = to == BROADCAST, handed_ns, sending.retries
            hop.parent = parent
        parent.children += made
        return made

    @staticmethod
    def _meant(key: FrameKey) -> tuple[int, ...]:
        return key[5] if key[1] == BROADCAST else (key[1],)

    def _mark_deliveries(self) -> None:
        for fate in self.fates:
            if fate.outcome == DELIVERED:
                self._arrival(fate.dst, [fate.dst], fate.ended_ns, fate.hops).outcome = DELIVERED

    def _end(self, time_ns: int, node: int, dsts: tuple[int, ...], outcome: str) -> None:
        """A node dropped a copy, or still has it."""
        copy = self._arrival(node, dsts, time_ns, None)
        if copy.outcome or copy.children or copy is self.root:
            copy.children.append(Hop(time_ns, node, None, dsts, copy.hops, outcome, parent=copy))
        else:
            copy.outcome = outcome

    def _prune(self, hops: list[Hop], key: FrameKey, sending: _Sending) -> None:
        """Leave out those who only heard it. A broadcast that nobody took up is one dead end."""
        meant, parent = self._meant(key), hops[0].parent
        assert parent
        idle = [h for h in hops if h.arrived and not (h.outcome or h.children or h.to in meant)]
        if len(idle) == len(hops):
            last = idle.pop()
            last.to, last.arrived, last.hops = None, False, last.hops - 1
            last.outcome = sending.failure or "no_taker"
        parent.children = [hop for hop in parent.children if hop not in idle]

    def _conclude(self) -> None:
        root = self.root
        if not root.children:
            ended_ns, src = self.fates[0].ended_ns, root.sender
            root.children = [Hop(ended_ns, src, None, root.dsts, 0, None, parent=root)]
        for hop in (root, *root.below()):
            hop.outcome = hop.outcome or (FORWARDED if hop.children else DISCARDED)
            hop.children.sort(key=lambda child: child.time_ns)

    def rows(self) -> list[dict[str, Any]]:
        """With nodes by address. A row comes after its `parent`, which is a row's number."""
        numbers: dict[Hop | None, int] = {}
        rows: list[dict[str, Any]] = []
        for hop in self.root.below():
            assert hop.parent
            numbers[hop], since_ns = len(rows), hop.parent.time_ns
            rows.append(
                {
                    "time_s": to_s(hop.time_ns),
                    "from": hop.sender,
                    "to": hop.to,
                    "outcome": hop.outcome,
                    "arrived": hop.arrived,
                    "wait_s": to_s(hop.time_ns - since_ns),
                    "held_s": to_s((hop.handed_ns or hop.time_ns) - since_ns),
                    "retries": hop.retries,
                    "broadcast": hop.broadcast,
                    "hops": hop.hops,
                    "dsts": list(hop.dsts),
                    "loop": hop.loop(),
                    "parent": numbers.get(hop.parent),
                }
            )
        return rows
