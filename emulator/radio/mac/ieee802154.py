"""IEEE 802.15.4 without beacons: unslotted CSMA-CA, and 6LoWPAN's fragments for long messages."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from emulator.radio.air import Air
from emulator.radio.mac.base import Mac
from emulator.radio.mac.carrier import Signal
from emulator.radio.station import Frame
from emulator.scenario.radio import Ieee802154Radio
from emulator.streams import NodeStreams
from emulator.units import NS_PER_S
from emulator.wire import BROADCAST

LONGEST_FRAME, LONGEST_SHORT_FRAME, PREAMBLE, ACK = 127, 18, 6, 5  # bytes
FIRST_FRAGMENT_HEADER, FRAGMENT_HEADER = 4, 5  # RFC 4944, 5.3
BACKOFF, CCA, TURNAROUND, ACK_WAIT, SHORT_SPACE, LONG_SPACE = 20, 8, 12, 54, 12, 40  # symbols
LEAST_EXPONENT, MOST_EXPONENT, MOST_BACKOFFS = 3, 5, 4
BITS_PER_SYMBOL = 4


def fragments(size: int, room: int) -> list[int]:
    """The payloads that carry a message. Each but the last holds a multiple of 8 of its bytes."""
    if size <= room:
        return [size]
    parts, header = [], FIRST_FRAGMENT_HEADER
    while size + header > room:
        held = (room - header) // 8 * 8
        parts.append(held + header)
        size, header = size - held, FRAGMENT_HEADER
    return [*parts, size + header]


@dataclass(slots=True)
class _Message:
    """How far the first frame of a queue has come."""

    parts: list[int]
    start_ns: int
    part: int = 0
    attempts: int = 0
    held: dict[tuple[int, int], int] = field(default_factory=dict)  # parts, by node and its life
    spoiled: set[int] = field(default_factory=set)  # where some part of a broadcast was


@dataclass(slots=True, eq=False)
class _Radio:
    node: int
    queue: deque[Frame] = field(default_factory=deque)
    message: _Message | None = None
    free_ns: int = 0  # when the space after its last frame, or an ACK that it owes, is over
    turn: int = 0  # raised when the radio goes off, which voids all that was planned


class Ieee802154(Mac):
    def __init__(self, air: Air) -> None:
        super().__init__(air)
        assert isinstance(air.radio, Ieee802154Radio)
        self._settings = air.radio
        self._symbol_ns = max(1, round(BITS_PER_SYMBOL * NS_PER_S / air.radio.bandwidth))
        self._ack_ns = 8 * (PREAMBLE + ACK) // BITS_PER_SYMBOL * self._symbol_ns
        self._radios = [_Radio(node) for node in range(len(air.stations))]
        self._carrier = self.shared_channel(error_curve=True)
        self._streams = NodeStreams(air.seed, "backoff")

    def send(self, frame: Frame) -> None:
        radio = self._radios[frame.sender]
        if self.enqueue(radio.queue, self.air.accept(frame)) and len(radio.queue) == 1:
            self._request_access(radio)

    def radio_on(self, node: int) -> None:
        self._request_access(self._radios[node])

    def radio_off(self, node: int) -> None:
        self._radios[node].turn += 1

    def queues(self, node: int) -> Iterator[deque[Frame]]:
        yield self._radios[node].queue

    def reset(self, node: int, reason: str) -> None:
        super().reset(node, reason)
        self._radios[node].message = None

    def _at(self, time_ns: int, call: Callable[..., None], radio: _Radio, *args: Any) -> None:
        self.agenda.at(time_ns, self._resume, call, radio, radio.turn, args)

    def _resume(self, call: Callable[..., None], radio: _Radio, turn: int, args: Any) -> None:
        if turn == radio.turn:
            call(radio, *args)

    def _after(self, symbols: int) -> int:
        return self.agenda.now_ns + symbols * self._symbol_ns

    # CSMA-CA

    def _request_access(self, radio: _Radio) -> None:
        if not (radio.queue and self.air.stations[radio.node].on):
            return
        if radio.message is None:
            parts = fragments(radio.queue[0].size, LONGEST_FRAME - self._settings.header)
            radio.message = _Message(parts, self.agenda.now_ns)
        self._back_off(radio, radio.message, 0)

    def _back_off(self, radio: _Radio, message: _Message, failures: int) -> None:
        exponent = min(LEAST_EXPONENT + failures, MOST_EXPONENT)
        symbols = self._streams[radio.node].getrandbits(exponent) * BACKOFF + CCA
        due_ns = max(self.agenda.now_ns, radio.free_ns) + symbols * self._symbol_ns
        self._at(due_ns, self._assess_channel, radio, message, failures)

    def _assess_channel(self, radio: _Radio, message: _Message, failures: int) -> None:
        """By the energy at the end of the listening time, as in ns-3."""
        if radio.free_ns > self._after(-CCA):  # it had to acknowledge a frame, and starts afresh
            self._back_off(radio, message, 0)
        elif self._carrier.busy_until_ns(radio.node) <= self.agenda.now_ns:
            self._at(self._after(TURNAROUND), self._send_part, radio, message)
        elif failures < MOST_BACKOFFS:
            self._back_off(radio, message, failures + 1)
        else:
            radio.queue[0].missed_for = "channel_busy"
            self._finish(radio, "channel_busy")

    # One fragment, and its acknowledgement

    def _emit(self, sender: int, duration_ns: int) -> Signal:
        signal = self._carrier.emit(sender, duration_ns, self.air.cover(sender))
        self.air.meter_signal(sender, signal.heard, signal.end_ns)
        return signal

    def _send_part(self, radio: _Radio, message: _Message) -> None:
        size = PREAMBLE + self._settings.header + message.parts[message.part]
        bandwidth_bps = self.air.network.link(radio.node, radio.queue[0].to).bandwidth_bps
        signal = self._emit(radio.node, max(1, round(8 * size * NS_PER_S / bandwidth_bps)))
        message.attempts += 1
        self._at(signal.end_ns, self._part_ended, radio, message, signal)

    def _part_ended(self, radio: _Radio, message: _Message, signal: Signal) -> None:
        air, frame = self.air, radio.queue[0]
        air.count_transmission(frame, message.parts[message.part])
        got = self._carrier.receivers(signal, signal.start_ns)
        fresh = self._reassemble(message, air.audience(frame, got))
        if message.part == len(message.parts) - 1:
            air.carry(frame, fresh, signal.levels)
        if frame.to == BROADCAST:
            self._part_done(radio, message, self._broadcast_fate(frame, message, signal, fresh))
        elif why := self._carrier.why_missed(frame, signal, signal.start_ns, got):
            self._at(self._after(ACK_WAIT), self._attempt_failed, radio, message, why)
        else:
            self._radios[frame.to].free_ns = self._after(TURNAROUND) + self._ack_ns
            self._at(self._after(TURNAROUND), self._send_ack, radio, message, signal.end_ns)

    def _reassemble(self, message: _Message, nodes: list[int]) -> list[int]:
        """Those of the nodes who have every part before this one, and not yet this one."""
        keys = [(node, self.air.stations[node].life) for node in nodes]
        keys = [key for key in keys if message.held.get(key, 0) == message.part]
        message.held.update(dict.fromkeys(keys, message.part + 1))
        return [node for node, _ in keys]

    def _broadcast_fate(
        self, frame: Frame, message: _Message, signal: Signal, got: list[int]
    ) -> str | None:
        message.spoiled |= signal.spoiled
        if message.part < len(message.parts) - 1:
            return None
        return self.air.why_missed(frame, signal.heard, message.start_ns, got, message.spoiled)

    def _send_ack(self, radio: _Radio, message: _Message, since_ns: int) -> None:
        addressee = radio.queue[0].to
        on = self.air.stations[addressee].on_since_ns <= since_ns
        ack = self._emit(addressee, self._ack_ns) if on else None
        self._at(self.agenda.now_ns + self._ack_ns, self._ack_ended, radio, message, ack, since_ns)

    def _ack_ended(
        self, radio: _Radio, message: _Message, ack: Signal | None, since_ns: int
    ) -> None:
        whole = ack and self.air.stations[ack.sender].on_since_ns <= since_ns
        if ack and whole and radio.node in self._carrier.receivers(ack, ack.start_ns):
            self._part_done(radio, message, None)
        else:
            due_ns = since_ns + ACK_WAIT * self._symbol_ns
            self._at(due_ns, self._attempt_failed, radio, message, "no_answer")

    def _attempt_failed(self, radio: _Radio, message: _Message, why: str) -> None:
        if message.attempts >= self._settings.attempts:
            self._finish(radio, why)
        else:
            self.air.count_retry(radio.queue[0])
            self._request_access(radio)

    def _part_done(self, radio: _Radio, message: _Message, failure: str | None) -> None:
        short = self._settings.header + message.parts[message.part] <= LONGEST_SHORT_FRAME
        radio.free_ns = self._after(SHORT_SPACE if short else LONG_SPACE)
        message.part, message.attempts = message.part + 1, 0
        to = radio.queue[0].to
        if message.part < len(message.parts):
            self._request_access(radio)
        elif to == BROADCAST or message.part in (
            n for (at, _), n in message.held.items() if at == to
        ):
            self._finish(radio, failure)
        else:  # every part was acknowledged, but a restart lost the early ones
            self._finish(radio, "receiver_down", sender_knows=False)

    def _finish(self, radio: _Radio, failure: str | None, *, sender_knows: bool = True) -> None:
        radio.message = None
        self.air.finish(radio.queue.popleft(), failure, sender_knows=sender_knows)
        self._request_access(radio)
