"""Frey, Ingelrest and Simplot-Ryl's MSTEAM: geographic multicast along a minimum spanning tree."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from node_daemon.api import Metres, Packet, Route, param
from node_daemon.protocols.multicast import geometry
from node_daemon.protocols.multicast.branching import Branch, Branching
from node_daemon.protocols.multicast.geometry import Point
from node_daemon.protocols.multicast.sinks import LIFETIME

_ROUNDING_M = 1e-6


class Detour(NamedTuple):
    """What a group of sinks carries round a void."""

    weight_m: float  # of the tree where progress ended
    start: int  # with `first`, the first link. To take it again is to have gone right round
    first: int


class MsteamConst(Branching):
    """MSTEAM where every link costs the same, so the next hop is the one with most progress."""

    class Params(Branching.Params):
        max_hops: int = param(128, "the TTL: a copy that has come this far is dropped", at_least=1)

    params: Params
    needs = ("position",)

    def on_start(self) -> None:
        super().on_start()
        self.neighbours: dict[int, Point] = {}
        self.places: dict[int, tuple[int, Point]] = {}  # each sink's, with the stamp of the news
        self._heard_s: dict[int, float] = {}

    def link_price(self, length_m: float) -> float:
        return 1.0

    def here(self) -> Point:
        return geometry.to_point(self.position())

    # Positions

    def describe(self, sink: int) -> Any:
        return self._header([sink])

    def _header(self, sinks: Sequence[int]) -> Any:
        """This node's position, and the newest known of some sinks."""
        here = self.here()
        places = {**self.places, self.address: (self.own_stamp(), here)}
        return here, [(sink, *places[sink]) for sink in sinks if sink in places]

    def learn(self, sink: int, neighbour: int, hops: int, about: Any, first: bool) -> None:
        self.hear(neighbour, about)

    def hear(self, neighbour: int, about: Any) -> None:
        position, places = about
        if neighbour not in self.failed:
            self.neighbours[neighbour], self._heard_s[neighbour] = position, self.now
        for sink, stamp, point in places:
            if sink != self.address and stamp > self.places.get(sink, (-1,))[0]:
                self.places[sink] = stamp, point
                self.note_stamp(sink, stamp)

    def reply_to(self, about: Any) -> Any:
        return self._header([])

    def forget_sink(self, sink: int) -> None:
        self.places.pop(sink, None)

    def _forget_neighbours(self) -> None:
        oldest_s = self.now - LIFETIME * self.params.announce_interval
        unheard = [node for node, heard_s in self._heard_s.items() if heard_s < oldest_s]
        for node in (*self.take_failed(), *unheard):
            self.neighbours.pop(node, None)
            self._heard_s.pop(node, None)

    def _points(self, sinks: Sequence[int]) -> dict[int, Point]:
        return {sink: self.places[sink][1] for sink in sinks}

    # Routing

    def route(self, packet: Packet, sender: int | None = None, mine: Sequence[Branch] = ()) -> None:
        self._forget_neighbours()
        asked, here = packet.dsts, self.here()
        free = list(self.admit(packet, asked))
        steps: list[tuple[Sequence[int], Branch | None]] = []
        for _, group, *detour in mine:
            if detour and sender in self.neighbours and set(group) <= set(free):
                weight_m = geometry.tree_weight_m(here, self._points(group))
                if weight_m > Detour(*detour).weight_m - _ROUNDING_M:
                    free = [sink for sink in free if sink not in group]
                    steps.append((group, self._follow_face(here, sender, group, Detour(*detour))))
        steps += self._split(here, free)
        branches = [branch for _, branch in steps if branch]
        for group, branch in steps:
            if not branch:
                self.give_up(packet, group, "no_route")
        for hop in dict.fromkeys(branch[0] for branch in branches):
            self.expect_answer(hop)
        if branches or mine or self.doubted():
            self.send(packet, branches, sender, self._header(asked))

    def _split(self, here: Point, sinks: list[int]) -> Iterator[tuple[list[int], Branch | None]]:
        for group in geometry.subtrees(here, self._points(sinks)):
            hop = self._greedy_hop(here, group)
            yield group, self._enter_face(here, group) if hop is None else (hop, group)

    def _greedy_hop(self, here: Point, group: Sequence[int]) -> int | None:
        """The neighbour with the least cost over progress, which is the drop in tree weight."""
        points = self._points(group)
        weight_m = geometry.tree_weight_m(here, points)
        best, least = None, math.inf
        for node, point in self.neighbours.items():
            progress_m = weight_m - geometry.tree_weight_m(point, points)
            if node in points:  # reaching a sink is progress, even one on this very spot
                progress_m += 2 * _ROUNDING_M
            if progress_m > _ROUNDING_M:
                price = self.link_price(geometry.distance_m(here, point)) / progress_m
                if price < least:
                    best, least = node, price
        return best

    def _enter_face(self, here: Point, group: list[int]) -> Branch | None:
        """On a Gabriel graph, the face toward the nearest sink has a node nearer to it still."""
        points = self._points(group)
        planar = geometry.gabriel_neighbours(here, self.neighbours)
        hop = geometry.next_on_face(here, points[group[0]], planar)
        if hop is None:
            return None
        return hop, group, *Detour(geometry.tree_weight_m(here, points), self.address, hop)

    def _follow_face(
        self, here: Point, sender: int, group: Sequence[int], detour: Detour
    ) -> Branch | None:
        planar = geometry.gabriel_neighbours(here, self.neighbours)
        hop = geometry.next_on_face(here, self.neighbours[sender], planar)
        if hop is None or (self.address, hop) == (detour.start, detour.first):
            return None
        return hop, group, *detour

    def show_routes(self) -> Mapping[int, Route]:
        here = self.here()
        return {
            sink: Route(branch[0], geometry.distance_m(here, point))
            for sink, (_, point) in self.places.items()
            for _, branch in self._split(here, [sink])
            if branch
        }

    def show_gauges(self) -> Mapping[str, float]:
        return {**super().show_gauges(), "neighbours": len(self.neighbours)}


class Msteam(MsteamConst):
    """Geographic multicast along a spanning tree, by the least energy for the progress made."""

    class Params(MsteamConst.Params):
        exponent: float = param(4.0, "of distance, in a link's energy", at_least=1, at_most=8)
        break_even: Metres = param(
            100.0, "sending this far takes as much energy as the electronics", at_least=0.1
        )

    params: Params

    def link_price(self, length_m: float) -> float:
        return geometry.radio_energy(length_m, self.params.exponent, self.params.break_even)
