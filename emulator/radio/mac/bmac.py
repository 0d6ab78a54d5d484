"""B-MAC: radios sleep out of step and listen briefly, so a preamble must span a whole sleep."""

from collections import deque
from collections.abc import Iterator

from emulator.radio.air import Air
from emulator.radio.mac.base import Mac
from emulator.radio.mac.carrier import Signal
from emulator.radio.station import Frame
from emulator.scenario.radio import BmacRadio
from emulator.streams import NodeStreams, stream
from emulator.units import to_ns

TURN_NS = 250_000  # from finding the channel clear to being on the air: the CC1000's switch time


class Bmac(Mac):
    """Carrier sense with random backoff, and no acknowledgements."""

    reports_failures = False

    def __init__(self, air: Air) -> None:
        super().__init__(air)
        assert isinstance(air.radio, BmacRadio)
        nodes = range(len(air.stations))
        self.listening_share = air.radio.listen / air.radio.interval
        self._interval_ns = to_ns(air.radio.interval)
        self._phases_ns = [stream(air.seed, "check", n).randrange(self._interval_ns) for n in nodes]
        self._queues: list[deque[Frame]] = [deque() for _ in nodes]
        self._turns = [0] * len(nodes)  # raised when a radio goes off, which voids its plans
        self._carrier = self.shared_channel()
        self._streams = NodeStreams(air.seed, "backoff")

    def send(self, frame: Frame) -> None:
        queue = self._queues[frame.sender]
        if self.enqueue(queue, self.air.accept(frame)) and len(queue) == 1:
            self._back_off(frame.sender, self.agenda.now_ns)

    def radio_on(self, node: int) -> None:
        self._back_off(node, self.agenda.now_ns)

    def radio_off(self, node: int) -> None:
        self._turns[node] += 1

    def queues(self, node: int) -> Iterator[deque[Frame]]:
        yield self._queues[node]

    def _back_off(self, node: int, from_ns: int) -> None:
        if self._queues[node] and self.air.stations[node].on:
            due_ns = from_ns + self._streams[node].randrange(self._interval_ns)
            self.agenda.at(due_ns, self._assess_channel, node, self._turns[node])

    def _assess_channel(self, node: int, turn: int) -> None:
        if turn != self._turns[node]:
            return
        now_ns, busy_until_ns = self.agenda.now_ns, self._carrier.busy_until_ns(node)
        if busy_until_ns > now_ns:
            self._back_off(node, busy_until_ns)
        else:
            self.agenda.at(now_ns + TURN_NS, self._send_preamble, node, turn)

    def _send_preamble(self, node: int, turn: int) -> None:
        if turn != self._turns[node]:
            return
        air, frame = self.air, self._queues[node][0]
        preamble = self._carrier.emit(node, self._interval_ns, air.cover(node))
        end_ns = preamble.end_ns + air.airtime_ns(frame, frame.to)
        if air.meter:
            air.meter.transmit(node, end_ns)
            for other in preamble.sensed:  # bystanders too stay awake, to see whom it is for
                self.agenda.at(self._check_ns(other, preamble), air.meter.receive, [other], end_ns)
        self.agenda.at(preamble.end_ns, self._send_data, preamble, end_ns, turn)

    def _check_ns(self, node: int, preamble: Signal) -> int:
        """When a node's periodic listen falls within a preamble."""
        return preamble.start_ns + (self._phases_ns[node] - preamble.start_ns) % self._interval_ns

    def _send_data(self, preamble: Signal, end_ns: int, turn: int) -> None:
        if turn == self._turns[preamble.sender]:
            coverage = preamble.heard, preamble.sensed, preamble.levels
            signal = self._carrier.emit(preamble.sender, end_ns - preamble.end_ns, coverage)
            self.agenda.at(end_ns, self._end, preamble, signal, turn)

    def _end(self, preamble: Signal, signal: Signal, turn: int) -> None:
        node, air = signal.sender, self.air
        if turn != self._turns[node]:
            return
        frame = self._queues[node].popleft()
        got = [
            other
            for other in self._carrier.receivers(signal, signal.start_ns)
            if air.stations[other].on_since_ns <= self._check_ns(other, preamble)
        ]
        air.count_transmission(frame)
        air.carry(frame, air.audience(frame, got), signal.levels)
        why = self._carrier.why_missed(frame, signal, preamble.start_ns, got)
        air.finish(frame, why, sender_knows=False)
        self._back_off(node, self.agenda.now_ns)
