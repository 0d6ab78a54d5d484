"""AODV's messages (section 5). Each is sent as its type and fields, padded to the RFC's size."""

from typing import Any, NamedTuple

from node_daemon.protocols.parts.sequence import SequenceSpace

SEQUENCE = SequenceSpace(32)
MAX_UNREACHABLE = 255  # in one RERR


class Rreq(NamedTuple):
    """The G flag is always set and the D flag never, so neither is sent."""

    ttl: int  # of the IP header
    hops: int
    id: int
    dst: int
    dst_seq: int | None  # None is the U flag
    originator: int
    originator_seq: int


class Rrep(NamedTuple):
    hops: int
    dst: int
    dst_seq: int
    originator: int
    lifetime_ms: int


class Rerr(NamedTuple):
    no_delete: bool
    unreachable: tuple[tuple[int, int | None], ...]  # destinations and their sequence numbers


class RrepAck(NamedTuple):
    pass


class Hello(NamedTuple):
    """Section 6.9: a RREP about its sender, whose other fields are fixed."""

    seq: int


Message = Rreq | Rrep | Rerr | RrepAck | Hello

_TYPES = (Rreq, Rrep, Rerr, RrepAck, Hello)
_BYTES = {Rreq: 24, Rrep: 20, Rerr: 4, RrepAck: 2, Hello: 20}


def encode(message: Message) -> tuple[Any, ...]:
    return _TYPES.index(type(message)), *message


def decode(fields: tuple[Any, ...]) -> Message:
    return _TYPES[fields[0]]._make(fields[1:])


def size_bytes(message: Message) -> int:
    return _BYTES[type(message)] + (8 * len(message.unreachable) if type(message) is Rerr else 0)
