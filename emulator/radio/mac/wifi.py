"""The 802.11 distributed coordination function."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from emulator.radio.air import Air
from emulator.radio.mac.base import Mac
from emulator.radio.mac.carrier import Signal
from emulator.radio.station import Frame
from emulator.scenario.radio import WifiRadio
from emulator.streams import NodeStreams
from emulator.units import NS_PER_S, to_ns
from emulator.wire import BROADCAST

ACK_BYTES, CTS_BYTES, RTS_BYTES = 14, 14, 20
LONG_ATTEMPTS = 4  # of a frame that follows a CTS
CCA_NS = 4_000  # a signal younger than this is not yet sensed


@dataclass(slots=True, eq=False)
class _Dcf:
    node: int
    window: int
    queue: deque[Frame] = field(default_factory=deque)
    slots: int = 0  # of backoff left when counting resumes
    count_from_ns: int = 0  # when the medium will have been idle for long enough to count
    nav_ns: int = 0
    contending: bool = False
    skips_backoff: bool = False  # for as long as the medium stays idle
    attempts: int = 0
    long_attempts: int = 0
    reached: set[int] = field(default_factory=set)  # filters the copies that retries make
    turn: int = 0  # raised when the radio goes off, which voids all that was planned


_Ended = Callable[[_Dcf, Signal, list[int]], None]  # told of a signal, and who decoded it


class Wifi(Mac):
    """Backoff is counted down by arithmetic, not by an event for each slot."""

    def __init__(self, air: Air) -> None:
        super().__init__(air)
        assert isinstance(air.radio, WifiRadio)
        self._radio = radio = air.radio
        self._least_window, self._rts_threshold = radio.cw_min, radio.rts_threshold
        self.ip_in_header = min(28, radio.header)
        self._carrier = self.shared_channel()
        self._carrier.on_crowded = lambda nodes, ns: self._defer(nodes, ns + self._difs_ns)
        self._dcfs = [_Dcf(node, radio.cw_min) for node in range(len(air.stations))]
        self._streams = NodeStreams(air.seed, "backoff")
        self._slot_ns, self._sifs_ns = to_ns(radio.slot), to_ns(radio.sifs)
        self._preamble_ns = to_ns(radio.preamble)
        self._difs_ns = self._sifs_ns + 2 * self._slot_ns
        self._ack_ns, self._cts_ns, self._rts_ns = (
            self._preamble_ns + max(1, round(size * 8 * NS_PER_S / radio.bandwidth))
            for size in (ACK_BYTES, CTS_BYTES, RTS_BYTES)
        )
        self._eifs_ns = self._sifs_ns + self._ack_ns + self._difs_ns

    def send(self, frame: Frame) -> None:
        dcf = self._dcfs[frame.sender]
        if self.enqueue(dcf.queue, self.air.accept(frame)) and len(dcf.queue) == 1:
            self._request_access(dcf)

    def radio_on(self, node: int) -> None:
        dcf = self._dcfs[node]
        self._defer([node], self.agenda.now_ns + self._difs_ns)
        if dcf.queue:  # radios that wake together must not all send at once
            self._draw_backoff(dcf)
            self._contend(dcf)

    def radio_off(self, node: int) -> None:
        self._dcfs[node].turn += 1
        self._dcfs[node].contending = False

    def queues(self, node: int) -> Iterator[deque[Frame]]:
        yield self._dcfs[node].queue

    def reset(self, node: int, reason: str) -> None:
        super().reset(node, reason)
        self._forget_frame(self._dcfs[node])

    # Contention

    def _request_access(self, dcf: _Dcf) -> None:
        """A frame came to an empty queue. On an idle medium it goes after DIFS; else, backoff."""
        if not self.air.stations[dcf.node].on:
            return
        now_ns = self.agenda.now_ns
        if self._access_ns(dcf) <= now_ns:
            dcf.slots, dcf.count_from_ns = 0, now_ns + self._difs_ns
        dcf.skips_backoff = not dcf.slots
        if dcf.skips_backoff and now_ns < max(dcf.nav_ns, self._carrier.busy_until_ns(dcf.node)):
            self._draw_backoff(dcf)
        self._contend(dcf)

    def _draw_backoff(self, dcf: _Dcf) -> None:
        dcf.slots = int(self._streams[dcf.node].random() * (dcf.window + 1))
        dcf.skips_backoff = False

    def _access_ns(self, dcf: _Dcf) -> int:
        return dcf.count_from_ns + dcf.slots * self._slot_ns

    def _contend(self, dcf: _Dcf) -> None:
        dcf.contending = True
        self.agenda.at(self._access_ns(dcf), self._try_access, dcf, dcf.turn)

    def _defer(self, nodes: Iterable[int], resume_ns: int) -> None:
        """The medium is busy for these nodes: freeze each one's count until a time."""
        now_ns, slot_ns, dcfs = self.agenda.now_ns, self._slot_ns, self._dcfs
        for node in nodes:
            dcf = dcfs[node]
            if dcf.slots or dcf.contending:
                if dcf.contending and dcf.count_from_ns + dcf.slots * slot_ns < now_ns + CCA_NS:
                    continue  # too late to hold back: this is how two in one slot collide
                if dcf.slots and dcf.count_from_ns < now_ns:
                    dcf.slots = max(0, dcf.slots - (now_ns - dcf.count_from_ns) // slot_ns)
                elif dcf.contending and dcf.skips_backoff:
                    self._draw_backoff(dcf)
            if dcf.count_from_ns < resume_ns:
                dcf.count_from_ns = resume_ns

    def _try_access(self, dcf: _Dcf, turn: int) -> None:
        if turn != dcf.turn:
            return
        if (access_ns := dcf.count_from_ns + dcf.slots * self._slot_ns) > self.agenda.now_ns:
            self.agenda.at(access_ns, self._try_access, dcf, turn)
            return
        dcf.contending, dcf.slots = False, 0
        frame, threshold = dcf.queue[0], self._rts_threshold
        dcf.attempts += 1
        if frame.to != BROADCAST and threshold is not None and self._bytes(frame) > threshold:
            self._transmit(dcf, turn, dcf.node, self._rts_ns, self._rts_ended)
        else:
            self._transmit(dcf, turn, dcf.node, self._data_ns(frame), self._data_ended)

    # One exchange. Each step is a signal, and a call when it ends. A stale `turn` voids it.

    def _bytes(self, frame: Frame) -> int:
        return frame.size + self.air.header

    def _data_ns(self, frame: Frame) -> int:
        return self._preamble_ns + self.air.airtime_ns(frame, frame.to)

    def _after_sifs(self, dcf: _Dcf, sender: int, duration_ns: int, ended: _Ended) -> None:
        due_ns = self.agenda.now_ns + self._sifs_ns
        self.agenda.at(due_ns, self._transmit, dcf, dcf.turn, sender, duration_ns, ended)

    def _fail_after(self, dcf: _Dcf, delay_ns: int, why: str) -> None:
        self.agenda.at(self.agenda.now_ns + delay_ns, self._attempt_failed, dcf, dcf.turn, why)

    def _transmit(self, dcf: _Dcf, turn: int, sender: int, duration_ns: int, ended: _Ended) -> None:
        """Put one signal of the exchange on the air: the owner's, or its addressee's answer."""
        air = self.air
        if turn != dcf.turn:
            return
        if not air.stations[sender].on:
            self._fail_after(dcf, duration_ns, "no_answer")
            return
        signal = self._carrier.emit(sender, duration_ns, air.cover(sender))
        self._defer([sender, *signal.sensed], signal.end_ns + self._difs_ns)
        air.meter_signal(sender, signal.heard, signal.end_ns)
        self.agenda.at(signal.end_ns, self._signal_ended, dcf, turn, signal, ended)

    def _signal_ended(self, dcf: _Dcf, turn: int, signal: Signal, ended: _Ended) -> None:
        if turn != dcf.turn:
            return
        whole = self.air.stations[signal.sender].on_since_ns <= signal.start_ns
        got = self._carrier.receivers(signal, signal.start_ns) if whole else []
        if len(got) < len(signal.sensed):  # who could not decode it leaves room for an ACK
            self._defer(set(signal.sensed).difference(got), signal.end_ns + self._eifs_ns)
        ended(dcf, signal, got)

    def _reserve(self, got: list[int], addressee: int, duration_ns: int) -> None:
        """Virtual carrier sense: bystanders keep quiet for the rest of the exchange."""
        until_ns = self.agenda.now_ns + duration_ns
        bystanders, dcfs = got.copy(), self._dcfs
        if addressee in got:
            bystanders.remove(addressee)
        for node in bystanders:
            if dcfs[node].nav_ns < until_ns:
                dcfs[node].nav_ns = until_ns
        self._defer(bystanders, until_ns + self._difs_ns)

    def _after_cts_ns(self, frame: Frame) -> int:
        return 2 * self._sifs_ns + self._data_ns(frame) + self._ack_ns

    def _rts_ended(self, dcf: _Dcf, signal: Signal, got: list[int]) -> None:
        frame, answer_ns = dcf.queue[0], self._sifs_ns + self._cts_ns
        self._reserve(got, frame.to, answer_ns + self._after_cts_ns(frame))
        if frame.to in got and self._may_answer(self._dcfs[frame.to]):
            self._after_sifs(dcf, frame.to, self._cts_ns, self._cts_ended)
        else:
            why = self._carrier.why_missed(frame, signal, signal.start_ns, got)
            self._fail_after(dcf, answer_ns, why or "channel_busy")

    def _may_answer(self, dcf: _Dcf) -> bool:
        """With capture, an RTS can be decoded over another signal. As in ns-2, it gets no CTS."""
        now_ns = self.agenda.now_ns
        deferring = self.air.sums and dcf.count_from_ns > now_ns + self._difs_ns
        return dcf.nav_ns <= now_ns and not deferring

    def _cts_ended(self, dcf: _Dcf, signal: Signal, got: list[int]) -> None:
        self._reserve(got, dcf.node, self._after_cts_ns(dcf.queue[0]))
        if dcf.node in got:
            dcf.attempts = 0
            dcf.long_attempts += 1
            self.agenda.at(self.agenda.now_ns + self._sifs_ns, self._send_data, dcf, dcf.turn)
        else:
            self._attempt_failed(dcf, dcf.turn, "no_answer")

    def _send_data(self, dcf: _Dcf, turn: int) -> None:
        if turn == dcf.turn:
            self._transmit(dcf, turn, dcf.node, self._data_ns(dcf.queue[0]), self._data_ended)

    def _data_ended(self, dcf: _Dcf, signal: Signal, got: list[int]) -> None:
        air, frame = self.air, dcf.queue[0]
        air.count_transmission(frame)
        why = self._carrier.why_missed(frame, signal, signal.start_ns, got)
        if frame.to == BROADCAST:
            air.carry(frame, got, signal.levels)
            self._finish(dcf, why)
            return
        fresh = air.audience(frame, got)
        if dcf.reached:
            fresh = [node for node in fresh if node not in dcf.reached]
        dcf.reached.update(fresh)
        air.carry(frame, fresh, signal.levels)
        answer_ns = self._sifs_ns + self._ack_ns
        self._reserve(got, frame.to, answer_ns)
        if why:
            self._fail_after(dcf, answer_ns, why)
        else:
            self._after_sifs(dcf, frame.to, self._ack_ns, self._ack_ended)

    def _ack_ended(self, dcf: _Dcf, signal: Signal, got: list[int]) -> None:
        if dcf.node in got:
            self._finish(dcf, None)
        else:
            self._attempt_failed(dcf, dcf.turn, "no_answer")

    def _attempt_failed(self, dcf: _Dcf, turn: int, why: str) -> None:
        if turn != dcf.turn:
            return
        if dcf.attempts >= self._radio.attempts or dcf.long_attempts >= LONG_ATTEMPTS:
            self._finish(dcf, why)
            return
        self.air.count_retry(dcf.queue[0])
        dcf.window = min(2 * dcf.window + 1, self._radio.cw_max)
        self._back_off(dcf)

    def _finish(self, dcf: _Dcf, failure: str | None) -> None:
        self.air.finish(dcf.queue.popleft(), failure)
        self._forget_frame(dcf)
        self._back_off(dcf)

    def _forget_frame(self, dcf: _Dcf) -> None:
        dcf.window, dcf.attempts, dcf.long_attempts = self._least_window, 0, 0
        dcf.reached.clear()

    def _back_off(self, dcf: _Dcf) -> None:
        """After every attempt, even with nothing more to send."""
        dcf.count_from_ns = max(dcf.count_from_ns, self.agenda.now_ns + self._difs_ns)
        self._draw_backoff(dcf)
        if dcf.queue:
            self._contend(dcf)
