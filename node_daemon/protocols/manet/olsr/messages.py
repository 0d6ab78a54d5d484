"""OLSR's messages. A packet is a list of them, padded to its size in the RFC.

Every node has the same intervals and one interface, so validity times and interface addresses are
counted in the size and not sent.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from node_daemon.protocols.manet.proactive import MAX_PACKET_BYTES
from node_daemon.protocols.parts.sequence import SequenceSpace

SEQUENCE = SequenceSpace(16)  # section 19
HELLO_MESSAGE, TC_MESSAGE = 1, 2
MAX_TTL = 255
PACKET_HEADER_BYTES, MESSAGE_HEADER_BYTES, WORD_BYTES = 4, 12, 4

Addresses = tuple[int, ...]


class Hello(NamedTuple):
    """Section 6.1, with the four link codes that one interface can produce."""

    kind: int
    willingness: int
    mprs: Addresses  # SYM_LINK, MPR_NEIGH
    symmetric: Addresses  # SYM_LINK, SYM_NEIGH
    asymmetric: Addresses  # ASYM_LINK, NOT_NEIGH
    lost: Addresses  # LOST_LINK, NOT_NEIGH

    def size_bytes(self) -> int:
        groups = self.mprs, self.symmetric, self.asymmetric, self.lost
        return MESSAGE_HEADER_BYTES + WORD_BYTES * (1 + sum(1 + len(g) for g in groups if g))


class Tc(NamedTuple):
    """Section 9.1."""

    kind: int
    originator: int
    seq: int
    ttl: int
    ansn: int
    advertised: Addresses

    def size_bytes(self) -> int:
        return MESSAGE_HEADER_BYTES + WORD_BYTES * (1 + len(self.advertised))


Message = Hello | Tc


def into_packets(messages: Iterable[Message]) -> Iterator[tuple[list[Message], int]]:
    """As few packets as hold the messages in order, each with its size."""
    packet: list[Message] = []
    size = PACKET_HEADER_BYTES
    for message in messages:
        more = message.size_bytes()
        if packet and size + more > MAX_PACKET_BYTES:
            yield packet, size
            packet, size = [], PACKET_HEADER_BYTES
        packet.append(message)
        size += more
    if packet:
        yield packet, size
