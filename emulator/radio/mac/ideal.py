"""The ideal MAC: no collisions and no retries, but a frame takes its time and waits its turn."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from emulator.radio.air import Air
from emulator.radio.mac.base import Mac
from emulator.radio.station import Frame
from emulator.wire import BROADCAST


@dataclass(slots=True)
class _Transmitter:
    queue: deque[Frame] = field(default_factory=deque)
    turn: int = 0  # tells the end of this transmission from that of one cut short


class Ideal(Mac):
    """One transmitter for each radio. A broadcast is one frame."""

    def __init__(self, air: Air) -> None:
        super().__init__(air)
        self._transmitters: list[dict[int, _Transmitter]] = [{} for _ in air.stations]

    def send(self, frame: Frame) -> None:
        self._send_on(BROADCAST, frame)

    def _send_on(self, port: int, frame: Frame) -> None:
        ports = self._transmitters[frame.sender]
        transmitter = ports.get(port) or ports.setdefault(port, _Transmitter())
        if self.enqueue(transmitter.queue, self.air.accept(frame)) and len(transmitter.queue) == 1:
            self._begin(port, transmitter)

    def radio_on(self, node: int) -> None:
        for port, transmitter in self._transmitters[node].items():
            self._begin(port, transmitter)

    def radio_off(self, node: int) -> None:
        for transmitter in self._transmitters[node].values():
            transmitter.turn += 1

    def queues(self, node: int) -> Iterator[deque[Frame]]:
        return (transmitter.queue for transmitter in self._transmitters[node].values())

    def _begin(self, port: int, transmitter: _Transmitter) -> None:
        if not transmitter.queue or not self.air.stations[transmitter.queue[0].sender].on:
            return
        frame, now_ns = transmitter.queue[0], self.agenda.now_ns
        end_ns = now_ns + self.air.airtime_ns(frame, frame.to if port == BROADCAST else port)
        covered, _, levels = self.air.cover(frame.sender)
        if port != BROADCAST:
            covered = [port] if port in covered else []
        self.air.meter_signal(frame.sender, covered, end_ns)
        self.agenda.at(
            end_ns, self._end, port, transmitter, transmitter.turn, now_ns, covered, levels
        )

    def _end(
        self,
        port: int,
        transmitter: _Transmitter,
        turn: int,
        start_ns: int,
        covered: list[int],
        levels: Any,
    ) -> None:
        if turn != transmitter.turn:
            return
        air, frame = self.air, transmitter.queue.popleft()
        air.count_transmission(frame)
        got = air.survivors(frame.sender, air.listening(air.audience(frame, covered), start_ns))
        air.carry(frame, got, levels)
        air.finish(frame, air.why_missed(frame, covered, start_ns, got))
        if transmitter.queue:
            self._begin(port, transmitter)


class Wired(Ideal):
    """One transmitter for each link and direction. A broadcast is a frame on every link."""

    def send(self, frame: Frame) -> None:
        ports = self.air.network.wires(frame.sender)
        if frame.to != BROADCAST:
            self._send_on(frame.to, frame)
        elif not ports:
            self.air.discard(self.air.accept(frame), "no_receiver")
        else:
            for port in ports:
                self._send_on(port, frame)
