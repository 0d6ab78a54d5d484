"""LMAC: each node finds a slot that is its own within two hops, from its neighbours' slot masks."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from emulator.radio.air import Air
from emulator.radio.mac.base import Mac
from emulator.radio.mac.carrier import Signal
from emulator.radio.station import Frame
from emulator.scenario.radio import LmacRadio
from emulator.streams import NodeStreams, stream
from emulator.units import NS_PER_S, to_ns

MOST_EXTRA_ROUNDS = 2  # a node listens for one round, and a random part of so many more


@dataclass(slots=True, eq=False)
class _Member:
    node: int
    queue: deque[Frame] = field(default_factory=deque)
    slot: int | None = None
    occupied: int = 0  # the mask that it announces: slots in which it sensed a header last round
    masks: dict[int, int] = field(default_factory=dict)  # its neighbours' masks, by their slot
    clashes: set[int] = field(default_factory=set)  # slots in which headers collided, to report
    sent_bytes: int = 0  # of a frame that needs several slots
    following: list[int] = field(default_factory=list)  # who has every part of it so far
    turn: int = 0  # raised when the radio goes off, which voids its plans


class Lmac(Mac):
    """Slots are taken to be synchronised. There are no acknowledgements."""

    reports_failures = False

    def __init__(self, air: Air) -> None:
        super().__init__(air)
        assert isinstance(air.radio, LmacRadio)
        self._radio = radio = air.radio
        self._slot_ns = to_ns(radio.slot)
        self._header_ns = self._duration_ns(radio.header)
        self.listening_share = self._header_ns / self._slot_ns
        self.members = [_Member(node) for node in range(len(air.stations))]
        self._owners: list[list[_Member]] = [[] for _ in range(radio.slots)]
        self._sensing: list[list[int]] = [[] for _ in range(radio.slots)]  # in the last round
        self._carrier = self.shared_channel()
        self._streams = NodeStreams(air.seed, "slot")
        self._offsets = stream(air.seed, "slot offsets")
        self.agenda.at(0, self._begin_slot, 0)

    def send(self, frame: Frame) -> None:
        self.enqueue(self.members[frame.sender].queue, self.air.accept(frame))

    def radio_on(self, node: int) -> None:
        if self.members[node].slot is None:
            self._look_for_slot(self.members[node])

    def radio_off(self, node: int) -> None:
        self.members[node].turn += 1
        self.members[node].sent_bytes = 0

    def queues(self, node: int) -> Iterator[deque[Frame]]:
        yield self.members[node].queue

    def reset(self, node: int, reason: str) -> None:
        super().reset(node, reason)
        member = self.members[node]
        self._give_up_slot(member)
        member.occupied, member.masks, member.clashes = 0, {}, set()

    def _duration_ns(self, size: int) -> int:
        return math.floor(size * 8 * NS_PER_S / self._radio.bandwidth)

    # Finding a slot

    def _look_for_slot(self, member: _Member) -> None:
        rounds = 1 + MOST_EXTRA_ROUNDS * self._streams[member.node].random()
        due_ns = self.agenda.now_ns + round(rounds * self._radio.slots * self._slot_ns)
        self.agenda.at(due_ns, self._choose_slot, member, member.turn)

    def _choose_slot(self, member: _Member, turn: int) -> None:
        if turn != member.turn:
            return
        taken = member.occupied
        for mask in member.masks.values():
            taken |= mask
        if free := [slot for slot in range(self._radio.slots) if not taken >> slot & 1]:
            member.slot = self._streams[member.node].choice(free)
            self._owners[member.slot].append(member)
        else:
            self.air.counts["no_free_slot"] += 1
            self._look_for_slot(member)

    def _give_up_slot(self, member: _Member) -> None:
        if member.slot is not None:
            self._owners[member.slot].remove(member)
            member.slot = None

    def _lose_slot(self, member: _Member) -> None:
        self.air.counts["slot_conflicts"] += 1
        self._give_up_slot(member)
        self._look_for_slot(member)

    # One slot

    def _begin_slot(self, slot: int) -> None:
        agenda, members, air = self.agenda, self.members, self.air
        agenda.at(agenda.now_ns + self._slot_ns, self._begin_slot, (slot + 1) % self._radio.slots)
        for node in self._sensing[slot]:
            members[node].occupied &= ~(1 << slot)
            members[node].masks.pop(slot, None)
            members[node].clashes.discard(slot)
        senders = self._claim(slot)
        sensed: Counter[int] = Counter()
        for signal in senders.values():
            sensed.update(signal.sensed)
        self._sensing[slot] = [node for node in sensed if air.stations[node].on]
        for node in self._sensing[slot]:
            members[node].occupied |= 1 << slot
            if sensed[node] > 1 and not any(
                node in signal.heard and node not in signal.spoiled for signal in senders.values()
            ):
                members[node].clashes.add(slot)
        for member, signal in senders.items():
            got = self._carrier.receivers(signal, agenda.now_ns)
            self._announce(member, slot, got)
            self._send_part(member, signal, got)

    def _claim(self, slot: int) -> dict[_Member, Signal]:
        """Who sends in a slot. An owner listens for a random instant, and gives way to another."""
        air, carrier, now_ns = self.air, self._carrier, self.agenda.now_ns
        owners = [member for member in self._owners[slot] if air.stations[member.node].on]
        self._offsets.shuffle(owners)
        senders = {}
        for member in owners:
            if carrier.busy_until_ns(member.node) > now_ns:
                self._lose_slot(member)
            else:
                senders[member] = carrier.emit(member.node, self._slot_ns, air.cover(member.node))
        carrier.conclude(now_ns + self._slot_ns)
        return senders

    def _announce(self, member: _Member, slot: int, got: list[int]) -> None:
        """The control header: the sender's mask, and one slot in which it saw a collision."""
        clash = min(member.clashes, default=None)
        if clash is not None:
            member.clashes.remove(clash)
        for node in got:
            other = self.members[node]
            other.masks[slot] = member.occupied
            if clash is not None and other.slot == clash:
                self._lose_slot(other)

    def _send_part(self, member: _Member, signal: Signal, got: list[int]) -> None:
        air, now_ns = self.air, self.agenda.now_ns
        if not member.queue:
            air.meter_signal(member.node, [], now_ns + self._header_ns)
            return
        frame = member.queue[0]
        size = min(frame.size - member.sent_bytes, self._radio.slot_bytes)
        end_ns = now_ns + self._header_ns + self._duration_ns(size)
        listeners = air.audience(frame, got)  # the header tells the others to sleep
        air.meter_signal(member.node, listeners, end_ns)
        if member.sent_bytes:
            listeners = [node for node in listeners if node in member.following]
        member.following = listeners
        self.agenda.at(end_ns, self._end_part, member, member.turn, size, signal)

    def _end_part(self, member: _Member, turn: int, size: int, signal: Signal) -> None:
        if turn != member.turn:
            return
        air, frame, start_ns = self.air, member.queue[0], signal.start_ns
        got = [node for node in member.following if air.stations[node].on_since_ns <= start_ns]
        member.following = got
        member.sent_bytes += size
        if member.sent_bytes < frame.size:
            return
        member.sent_bytes = 0
        air.count_transmission(member.queue.popleft())
        air.carry(frame, got, signal.levels)
        air.finish(
            frame, self._carrier.why_missed(frame, signal, start_ns, got), sender_knows=False
        )
