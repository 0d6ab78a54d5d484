"""Reports which packets a node holds, so that no protocol has to."""

import gc
from typing import Any

from emulator import wire
from node_daemon.api.packet import Packet
from node_daemon.runtime.runaway import MOST_ACTS, Runaway

MAX_REASON_LENGTH = 60


class _Collector:
    """Knows whether Python's cycle collector is at work."""

    running = False

    @classmethod
    def watch(cls, phase: str, info: dict[str, int]) -> None:
        cls.running = phase == "start"


gc.callbacks.append(_Collector.watch)


class Custody:
    """A copy is released when it is dropped, or when the last reference to it goes.

    Reference counting makes that repeatable. The cycle collector runs at no repeatable time, so
    the copies that it finds are reported only at the end.
    """

    def __init__(self, records: list[tuple[Any, ...]]) -> None:
        self.held: dict[int, wire.Copy] = {}
        self.abandoned: list[wire.Copy] = []
        self._records = records

    def keep(self, packet: Packet) -> None:
        self.held[id(packet)] = (packet.id, packet.dsts)

    def copy_of(self, packet: Packet) -> wire.Copy:
        copy = self.held.get(id(packet))
        if copy is None:
            raise ValueError(f"{packet!r} is not a packet that this node holds; was it dropped?")
        return copy

    def split(self, packet: Packet, dsts: tuple[int, ...]) -> Packet:
        if len(self._records) > 2 * MOST_ACTS:  # each copy is held and released
            raise Runaway(f"makes copies without end: over {MOST_ACTS:,} with no time passing")
        self._records.append((wire.HOLD, (packet.id, dsts)))
        part = Packet(self, packet.id, dsts, packet.size, packet.hops)
        part._payload = packet._payload
        return part

    def drop(self, packet: Packet, reason: str) -> None:
        if not isinstance(reason, str) or not 0 < len(reason) <= MAX_REASON_LENGTH:
            raise ValueError(f"a drop's reason is text of 1 to {MAX_REASON_LENGTH} characters")
        self.copy_of(packet)
        self.release(packet, reason)

    def release(self, packet: Packet, reason: str | None) -> None:
        packet._custody = None
        copy = self.held.pop(id(packet), None)
        if copy and _Collector.running:
            self.abandoned.append(copy)
        elif copy:
            self._records.append((wire.RELEASE, copy, reason))
