"""The plain records that pass between a protocol and its node."""

from dataclasses import dataclass
from typing import Any

from node_daemon.api.packet import Packet


@dataclass(slots=True)
class Frame:
    """One transmission: heard, overheard, sent or failed."""

    sender: int
    to: int  # an address, or BROADCAST
    message: Any  # as the sender gave it, with lists turned into tuples
    packet: Packet | None
    size: int  # bytes on the air, without the MAC's header
    elapsed: float = 0.0  # for the node's own frames: seconds spent in the queue and the MAC
    rssi: float | None = None  # for others' frames: the strength in dBm. Needs "rssi"


@dataclass(frozen=True, slots=True)
class Flow:
    """A flow, as its destination knows it."""

    id: int
    src: int | None  # None if each packet comes from another node


@dataclass(frozen=True, slots=True)
class Route:
    next_hop: int
    cost: float | None = None
