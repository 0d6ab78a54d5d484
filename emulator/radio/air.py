"""What every MAC needs: losing frames, carrying them to nodes, and the record of both."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from hashlib import sha256
from typing import Any

from emulator import wire
from emulator.agenda import Agenda
from emulator.radio.energy import Meter
from emulator.radio.fading import fading_for
from emulator.radio.link_states import GilbertElliott
from emulator.radio.network import Network
from emulator.radio.propagation import ByDistance, Coverage, Propagation
from emulator.radio.station import Books, Frame, Outbox, Station, Wants
from emulator.streams import NodeStreams
from emulator.units import NEVER, NS_PER_S
from emulator.world.budget import decibels
from emulator.world.world import World


def _dbm(milliwatts: float) -> float:
    return round(decibels(milliwatts), 2)


class Air:
    def __init__(
        self, world: World, agenda: Agenda, outbox: Outbox, books: Books, wants: Wants
    ) -> None:
        self.agenda = agenda
        self.radio = world.scenario.radio
        self.header = self.radio.header  # a model's fields are slow to read for each frame
        self.seed = world.scenario.seed
        self.network = Network(world)
        self.stations = [Station() for _ in world.names]
        # Onlookers, told of each transmission as it ends, and of the nodes that will be given it.
        self.taps: list[Callable[[Frame, list[int]], None]] = []
        self.meter: Meter | None = None
        self.counts: Counter[str] = Counter()  # what the MAC has to report of itself
        self.control_drops: Counter[str] = Counter()  # by reason
        radio = self.radio
        exponent = world.budget.law.exponent
        self._fading = fading_for(radio.propagation, exponent, self.seed, len(self.stations))
        # Whether signals add up. If not, any two that overlap are lost.
        self.sums = radio.mac == "ieee802154" or (
            radio.capture is not None and radio.mac != "ideal"
        )
        self._gives_rssi = "rssi" in wants.needs
        self._propagation: Propagation
        if self.sums or self._gives_rssi or not world.budget.disk_m:
            from emulator.radio.by_level import ByLevel  # here, so that plain runs never load numpy

            self._propagation = ByLevel(self.network, self._fading)
        else:
            sense_m = getattr(radio, "sense_range", None)
            self._propagation = ByDistance(self.network, sense_m, self._fading)
        self._bursts = GilbertElliott(radio.bursts, self.seed) if radio.bursts else None
        self._outbox = outbox
        self._books = books
        self._wants = wants
        self._loss = NodeStreams(self.seed, "loss")
        self._jitter = NodeStreams(self.seed, "jitter")
        self._digest = sha256()
        self._radios_off, self._last_on_ns = len(self.stations), 0

    @property
    def digest(self) -> str:
        return self._digest.hexdigest()

    def _record(self, frame: Frame, outcome: object) -> None:
        entry = (self.agenda.now_ns, frame.sender, frame.to, frame.body, frame.size, outcome)
        self._digest.update(wire.pack(entry))

    def switch_radio(self, node: int, on: bool) -> None:
        """To the state that it is not in."""
        station = self.stations[node]
        station.on, station.on_since_ns = on, self.agenda.now_ns if on else NEVER
        self._radios_off += -1 if on else 1
        self._last_on_ns = self.agenda.now_ns

    def listening(self, nodes: list[int], since_ns: int) -> list[int]:
        """Those whose radios have been on since a time. It may be the same list."""
        if not self._radios_off and self._last_on_ns <= since_ns:
            return nodes
        stations = self.stations
        return [node for node in nodes if stations[node].on_since_ns <= since_ns]

    def accept(self, frame: Frame) -> Frame:
        """A frame enters the medium. It must leave by `finish` or `discard`."""
        station = self.stations[frame.sender]
        if frame.copy:
            station.data_frames += 1
            self._books.hold(None, frame.copy)
        else:
            station.control_frames += 1
            station.control_bytes += frame.size
        return frame

    def airtime_ns(self, frame: Frame, to: int) -> int:
        """The time that a frame and its header take, at the rate of the link to a node."""
        bandwidth_bps = self.network.link(frame.sender, to).bandwidth_bps
        return round((frame.size + self.header) * 8 * NS_PER_S / bandwidth_bps) or 1

    def cover(self, sender: int) -> Coverage:
        """Whom a transmission that starts now gets to. Call it once for each: it may draw."""
        return self._propagation.cover(sender, self.agenda.now_ns)

    def mean_rssi(self, sender: int, receivers: list[int], time_ns: int) -> list[float | None]:
        """In dBm, without the fading that changes from frame to frame. For onlookers."""
        if self.network.is_fixed:
            return [None] * len(receivers)
        levels = self.network.mean_levels(sender, receivers, time_ns)
        if fading := self._fading:
            gains = (fading.lasting_gain(sender, node) for node in receivers)
            levels = [level * gain for level, gain in zip(levels, gains, strict=True)]
        return [_dbm(level) if level else None for level in levels]

    def meter_signal(self, sender: int, receivers: list[int], end_ns: int) -> None:
        if self.meter:
            self.meter.transmit(sender, end_ns)
            self.meter.receive(receivers, end_ns)

    def count_transmission(self, frame: Frame, part: int | None = None) -> None:
        """Of a frame, or of a part of so many bytes."""
        station = self.stations[frame.sender]
        station.frames_sent += 1
        station.bytes_sent += (frame.size if part is None else part) + self.header

    def count_retry(self, frame: Frame) -> None:
        self.counts["retries"] += 1
        frame.retries += 1

    def audience(self, frame: Frame, reach: list[int]) -> list[int]:
        """Those in reach who would pass the frame on to their protocol."""
        if frame.to == wire.BROADCAST or self._wants.overhearing:
            return reach
        return [frame.to] if frame.to in reach else []

    def survivors(self, sender: int, receivers: list[int]) -> list[int]:
        """Those of the receivers for whom the link does not lose this transmission."""
        network, bursts = self.network, self._bursts
        if network.default.loss or sender in network.special:
            draw = self._loss[sender].random
            receivers = [node for node in receivers if draw() >= network.link(sender, node).loss]
        if bursts:
            draw, now_ns = self._loss[sender].random, self.agenda.now_ns
            bad = [node for node in receivers if bursts.is_bad(sender, node, now_ns)]
            lost = [node for node in bad if draw() < bursts.loss]
            receivers = [node for node in receivers if node not in lost]
        return receivers

    def why_missed(
        self,
        frame: Frame,
        covered: list[int],
        since_ns: int,
        got: list[int],
        spoiled: Collection[int] = (),
    ) -> str | None:
        """Why a frame did not get to all whom it was for. Counts it, if that was a collision."""
        if frame.to == wire.BROADCAST:
            absent = [] if len(got) == len(covered) else list(set(covered).difference(got))
            if frame.copy:
                self._book_misses(frame, covered, since_ns, absent, spoiled)
            missed = self.listening(absent, since_ns)
            if not missed:
                return None if got else "no_receiver"
            why = "collision" if any(node in spoiled for node in missed) else "loss"
        elif frame.to in got:
            return None
        else:
            why = self._why_not(frame.sender, frame.to, covered, since_ns, spoiled)
        if why == "collision":
            self.counts["collisions"] += 1
        return why

    def _why_not(
        self, sender: int, node: int, covered: list[int], since_ns: int, spoiled: Collection[int]
    ) -> str:
        network, now_ns = self.network, self.agenda.now_ns
        if node in covered:
            if (station := self.stations[node]).on_since_ns > since_ns:
                return "receiver_down" if station.down else "receiver_asleep"
            return "collision" if node in spoiled else "loss"
        if node < network.size and (fault := network.blocked(sender, node, now_ns)):
            return fault
        faded = self.radio.propagation.kind != "disk" and network.reaches(sender, node, now_ns)
        return "fading" if faded else "out_of_range"

    def _book_misses(
        self,
        frame: Frame,
        covered: list[int],
        since_ns: int,
        absent: list[int],
        spoiled: Collection[int],
    ) -> None:
        """Whom a packet's broadcast was for is known, or else any neighbour may have been."""
        assert frame.copy
        sender, network = frame.sender, self.network
        if frame.meant_for:
            missed = [node for node in frame.meant_for if node in absent or node not in covered]
        elif network.has_faults or self.radio.propagation.kind != "disk":
            missed = absent + network.missing(sender, covered, self.agenda.now_ns)
        else:
            missed = absent
        reasons = {n: self._why_not(sender, n, covered, since_ns, spoiled) for n in missed}
        if frame.meant_for:
            frame.missed_for = next(iter(reasons.values()), None)
        elif reasons:
            self._books.suspect(frame, reasons)

    def carry(self, frame: Frame, receivers: list[int], levels: Any) -> None:
        """Take a frame that has just left the air to its receivers, after each link's delay."""
        for tap in self.taps:
            tap(frame, receivers)
        network, sender = self.network, frame.sender
        rssi = {node: _dbm(levels[node]) for node in receivers} if self._gives_rssi else None
        if not (network.default.delay_ns or network.default.jitter_ns or sender in network.special):
            if receivers:
                self._hand_over(frame, receivers, rssi)
            return
        by_delay: dict[int, list[int]] = {}
        for node in receivers:
            link = network.link(sender, node)
            extra_ns = self._jitter[sender].randint(0, link.jitter_ns) if link.jitter_ns else 0
            by_delay.setdefault(link.delay_ns + extra_ns, []).append(node)
        for delay_ns, nodes in by_delay.items():
            if not delay_ns:
                self._hand_over(frame, nodes, rssi)
                continue
            if frame.copy:
                self._books.hold(None, frame.copy)
            self.agenda.at(self.agenda.now_ns + delay_ns, self._arrive, frame, nodes, rssi)

    def _arrive(self, frame: Frame, nodes: list[int], rssi: dict[int, float] | None) -> None:
        listening = [node for node in nodes if self.stations[node].on]
        if listening:
            self._hand_over(frame, listening, rssi)
        if frame.copy:
            gone = [node for node in nodes if node not in listening]
            reason = None
            if frame.meant_for:
                gone = [node for node in gone if node in frame.meant_for]
            if gone and frame.to in (wire.BROADCAST, *gone):
                reason = "receiver_down" if self.stations[gone[0]].down else "receiver_asleep"
            self._books.let_go(frame, reason, self.agenda.now_ns)

    def _hand_over(self, frame: Frame, nodes: list[int], rssi: dict[int, float] | None) -> None:
        self._record(frame, nodes)
        stations = self.stations
        for node in nodes:
            stations[node].frames_received += 1
        if frame.copy:
            self._books.arrive(frame, nodes, self.agenda.now_ns)
        heard = frame.sender, frame.to, frame.body, frame.size
        if rssi is None:
            self._outbox.post(wire.RECEIVE, nodes, *heard)
            return
        for node in nodes:  # each is told only its own
            self._outbox.post(wire.RECEIVE, (node,), *heard, rssi[node])

    def finish(self, frame: Frame, failure: str | None, *, sender_knows: bool = True) -> None:
        """The MAC is done with a frame. A failed unicast goes back to its sender."""
        self._record(frame, failure)
        now_ns = self.agenda.now_ns
        report = (frame.to, frame.body, frame.size, now_ns - frame.handed_ns)
        if failure and sender_knows and frame.to != wire.BROADCAST:
            if frame.copy:
                self._books.hold(frame.sender, frame.copy)
            self._outbox.post(wire.FAILED, (frame.sender,), *report)
        elif self._wants.sent_frames:
            self._outbox.post(wire.SENT, (frame.sender,), *report)
        if frame.copy:
            reason = frame.missed_for if frame.meant_for else failure
            self._books.let_go(frame, reason, now_ns)
        elif failure:
            self.control_drops[failure] += 1

    def discard(self, frame: Frame, reason: str) -> None:
        """A frame is lost at its sender, and nobody is told."""
        self._record(frame, reason)
        if frame.copy:
            self._books.let_go(frame, reason, self.agenda.now_ns)
        else:
            self.control_drops[reason] += 1

    def travelling(self) -> Iterator[Frame]:
        return (frame for frame, *_ in self.agenda.pending(self._arrive))
