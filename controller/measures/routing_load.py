"""Instantaneous routing load: definition 1 of Amin and Mikler's "Agent-based Distance Vector
Routing". It is the control bytes that the whole network transmits in each short window."""

from collections import Counter
from collections.abc import Iterator

from emulator.agenda import Agenda
from emulator.station import Frame
from emulator.units import to_ns


class RoutingLoad:
    """A frame counts as it ends, without the MAC's header, and so does each retry."""

    def __init__(self, agenda: Agenda, window_s: float) -> None:
        self.window_s = window_s
        self.total_bytes = 0
        self._agenda = agenda
        self._window_ns = to_ns(window_s)
        self._bytes: Counter[int] = Counter()  # by window

    def count_transmission(self, frame: Frame, receivers: list[int]) -> None:
        if not frame.copy:
            self.total_bytes += frame.size
            self._bytes[self._agenda.now_ns // self._window_ns] += frame.size

    def series(self, until_ns: int) -> Iterator[float]:
        """Bits a second, in each window that is over by then."""
        return (8 * self._bytes[k] / self.window_s for k in range(until_ns // self._window_ns))
