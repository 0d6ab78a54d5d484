"""A ledger that also tells all that happens to each packet, as plain records."""

from collections.abc import Callable, Iterable
from typing import Any

from controller.results.ledger import Fate, Ledger
from emulator.radio.station import Frame
from emulator.wire import Copy

# A happening is its kind, the packet and the time, and then:
GOT = 0  # the frame, and the nodes that were given it
DONE = 1  # the frame, why it failed or None, its retries
QUEUED = 2  # the frame and its retries, still there at the end
DROPPED = 3  # node, destinations, reason
HELD = 4  # node, destinations; still there at the end
FATE = 5  # the fields of a `Fate`

Happening = tuple[Any, ...]
# A frame goes by its sender, addressee, destinations, hops, hand-over time and `meant_for`.
FrameKey = tuple[int, int, tuple[int, ...], int, int, tuple[int, ...]]


class TellingLedger(Ledger):
    def __init__(
        self, on_sent: Callable[[int, int, int], None], on_fate: Callable[[Fate], None]
    ) -> None:
        def tell_fate(fate: Fate) -> None:
            self.tell((FATE, fate.packet, fate.ended_ns, *fate))
            on_fate(fate)

        super().__init__(on_sent, tell_fate)
        self.tell: Callable[[Happening], None] = lambda happening: None

    def _tell_of(self, kind: int, frame: Frame, time_ns: int, *more: object) -> None:
        assert frame.copy
        packet, dsts = frame.copy
        key = frame.sender, frame.to, dsts, frame.hops, frame.handed_ns, frame.meant_for
        self.tell((kind, packet, time_ns, key, *more))

    def arrive(self, frame: Frame, nodes: list[int], time_ns: int) -> None:
        self._tell_of(GOT, frame, time_ns, nodes)
        super().arrive(frame, nodes, time_ns)

    def let_go(self, frame: Frame, reason: str | None, time_ns: int) -> None:
        self._tell_of(DONE, frame, time_ns, reason, frame.retries)
        super().let_go(frame, reason, time_ns)

    def release(self, node: int, copy: Copy, reason: str | None, time_ns: int) -> None:
        if reason:
            self.tell((DROPPED, copy[0], time_ns, node, copy[1], reason))
        super().release(node, copy, reason, time_ns)

    def settle(self, held: Iterable[Copy], frames: Iterable[Frame], time_ns: int) -> None:
        frames = list(frames)
        for frame in frames:
            self._tell_of(QUEUED, frame, time_ns, frame.retries)
        for node, copies in self._holdings.items():
            for packet, dsts in copies:
                self.tell((HELD, packet, time_ns, node, dsts))
        super().settle(held, frames, time_ns)
