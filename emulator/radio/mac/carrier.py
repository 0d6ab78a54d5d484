"""Signals on one shared channel. Where two overlap at a node, it receives neither."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from emulator.radio.air import Air
from emulator.radio.propagation import Coverage
from emulator.radio.station import Frame


@dataclass(slots=True, eq=False)
class Signal:
    sender: int
    start_ns: int
    end_ns: int
    heard: list[int]
    sensed: list[int]
    levels: Any = None  # milliwatts at each node, if they are worked out
    spoiled: set[int] = field(default_factory=set)  # where another destroys it
    garbled: tuple[int, ...] = ()  # where noise does


class Carrier:
    """A radio senses its own signal too, which is what makes it half duplex."""

    def __init__(self, air: Air) -> None:
        self._air = air
        self._latest = [Signal(-1, 0, 0, [], [])] * len(air.stations)  # the last to end, by node
        self._clear_ns = 0  # when the last of all ends
        # Told of nodes that find the channel busy until a time, though they sense no one signal.
        self.on_crowded: Callable[[list[int], int], None] = lambda nodes, until_ns: None

    def busy_until_ns(self, node: int) -> int:
        """A time that has passed is when the channel last became clear."""
        return self._latest[node].end_ns

    def conclude(self, until_ns: int) -> None:
        """Settle the signals that end by a time. No other may begin before it."""

    def emit(self, sender: int, duration_ns: int, coverage: Coverage) -> Signal:
        now_ns, latest = self._air.agenda.now_ns, self._latest
        end_ns = now_ns + duration_ns
        signal = Signal(sender, now_ns, end_ns, *coverage)
        is_alone, self._clear_ns = self._clear_ns <= now_ns, max(self._clear_ns, end_ns)
        if is_alone:  # as most are, and then it meets no other anywhere
            latest[sender] = signal
            for node in signal.sensed:
                latest[node] = signal
            return signal
        for node in (sender, *signal.sensed):
            other = latest[node]
            if other.end_ns > now_ns:
                other.spoiled.add(node)
                signal.spoiled.add(node)
                if other.end_ns >= end_ns:
                    continue
            latest[node] = signal
        return signal

    def receivers(self, signal: Signal, since_ns: int) -> list[int]:
        """Those who decode a signal that has ended, if they have been listening since a time."""
        clear, spoiled = self._air.listening(signal.heard, since_ns), signal.spoiled
        if spoiled or signal.garbled:
            clear = [n for n in clear if n not in spoiled and n not in signal.garbled]
        return self._air.survivors(signal.sender, clear)

    def why_missed(self, frame: Frame, signal: Signal, since_ns: int, got: list[int]) -> str | None:
        """Why a frame did not get to all whom it was for."""
        return self._air.why_missed(frame, signal.heard, since_ns, got, signal.spoiled)
