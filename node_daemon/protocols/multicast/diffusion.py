"""Directed Diffusion's one-phase pull, and Förster and Murphy's multicast variant of it (7.3)."""

from collections.abc import Mapping, Sequence
from typing import Any

from node_daemon.api import Frame, Packet, Route
from node_daemon.protocols.multicast.branching import Branch, Branching
from node_daemon.protocols.multicast.sinks import SinkDriven


class Udd(SinkDriven):
    """Unicast Directed Diffusion: one gradient to each sink, and one copy for each."""

    def on_start(self) -> None:
        super().on_start()
        self.gradients: dict[int, Route] = {}

    def learn(self, sink: int, neighbour: int, hops: int, about: Any, first: bool) -> None:
        if first:
            self.gradients[sink] = Route(neighbour, hops)

    def forget_sink(self, sink: int) -> None:
        self.gradients.pop(sink, None)

    def on_data(self, frame: Frame) -> None:
        if frame.packet:
            self.route(frame.packet)

    def route(self, packet: Packet) -> None:
        if len(packet.dsts) > 1:
            for sink in packet.dsts:
                self.take_turn(len(packet.dsts), packet.only([sink]))
        elif self.admit(packet, packet.dsts):
            self.unicast(self.gradients[packet.dst].next_hop, packet=packet)

    def show_routes(self) -> Mapping[int, Route]:
        return self.gradients


class Mdd(Branching):
    """Multicast Directed Diffusion: every best gradient is kept, and sinks share next hops."""

    def on_start(self) -> None:
        super().on_start()
        self.gradients: dict[int, list[int]] = {}  # for each sink; the longest unused is first
        self._hops: dict[int, int] = {}

    def learn(self, sink: int, neighbour: int, hops: int, about: Any, first: bool) -> None:
        if first or hops < self._hops.get(sink, hops + 1):
            self._hops[sink], self.gradients[sink] = hops, [neighbour]
        elif hops == self._hops[sink] and neighbour not in self.gradients[sink]:
            self.gradients[sink].append(neighbour)

    def forget_sink(self, sink: int) -> None:
        self.gradients.pop(sink, None)
        self._hops.pop(sink, None)

    def _usable(self, sink: int) -> list[int]:
        """Where all have failed they are still tried: there is nothing to lose."""
        return [n for n in self.gradients[sink] if n not in self.failed] or self.gradients[sink]

    def route(self, packet: Packet, sender: int | None = None, mine: Sequence[Branch] = ()) -> None:
        self.take_failed()
        left = {sink: self._usable(sink) for sink in self.admit(packet, packet.dsts)}
        branches = []
        while left:
            offers = [node for usable in left.values() for node in usable]
            hop = max(offers, key=offers.count)
            served = [sink for sink, usable in left.items() if hop in usable]
            branches.append((hop, served))
            for sink in served:
                del left[sink]
                self.gradients[sink].remove(hop)
                self.gradients[sink].append(hop)
            if served != [hop]:  # a sink has no alternative, so need not answer
                self.expect_answer(hop)
        if branches:
            self.send(packet, branches, sender)

    def show_routes(self) -> Mapping[int, Route]:
        return {sink: Route(self._usable(sink)[0], hops) for sink, hops in self._hops.items()}
