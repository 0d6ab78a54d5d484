"""Ordered, reliable messages of any size over datagrams, with no I/O and no timers.

Datagrams are numbered. A receiver that sees a gap asks for what is missing. A loss at the end of
a burst leaves no gap, so the controller calls `probe` when a daemon is silent.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from hmac import compare_digest
from typing import Any

import msgpack

from emulator.wire import pack, unpack

CHUNK_BYTES = 8192  # macOS refuses UDP datagrams above 9,216 bytes
REMOTE_CHUNK_BYTES = 1200  # with all headers under 1,280, so that tunnels need no fragments
DATAGRAM_BYTES = CHUNK_BYTES + 128
WINDOW = 32  # datagrams sent and not yet acknowledged
_SECRET_AT = 3  # after msgpack's headers for the array and the bytes

LAST, MORE, PROBE, STATUS, RESEND = range(5)


@dataclass(slots=True)
class Datagram:
    daemon: int
    kind: int
    seq: int  # of this chunk; in PROBE and STATUS the next to be sent; in RESEND the gap's end
    ack: int  # every earlier chunk has arrived
    chunk: bytes


def parse(data: bytes, secret: bytes) -> Datagram | None:
    """The datagram, or None if it is malformed or belongs to no daemon of this run."""
    # The secret is checked first, so that nothing from a stranger is ever decoded.
    if not compare_digest(data[_SECRET_AT : _SECRET_AT + len(secret)], secret):
        return None
    try:
        _, daemon, kind, seq, ack, chunk = msgpack.unpackb(data)
    except (ValueError, TypeError):
        return None
    if not (type(daemon) is type(kind) is type(seq) is type(ack) is int and type(chunk) is bytes):
        return None
    return Datagram(daemon, kind, seq, ack, chunk) if LAST <= kind <= RESEND else None


class Transport:
    """One end of the conversation between the controller and one daemon."""

    def __init__(self, secret: bytes, daemon: int, chunk_bytes: int = CHUNK_BYTES) -> None:
        self.lost = 0  # datagrams found missing, in either direction, and unreadable messages
        self.backlog: deque[tuple[int, bytes]] = deque()  # chunks that wait for the window
        self._secret = secret
        self._daemon = daemon
        self._chunk_bytes = chunk_bytes
        self._transmit: Callable[[bytes], object] | None = None
        self._unacked: deque[tuple[int, bytes]] = deque()
        self._next_seq = 0
        self._resent_up_to = 0
        self._expected = 0
        self._acked = 0
        self._seen_up_to = 0
        self._early: dict[int, Datagram] = {}
        self._parts: list[bytes] = []

    def open(self, transmit: Callable[[bytes], object]) -> None:
        """Start transmitting. Messages sent before this have waited."""
        self._transmit = transmit
        self._fill_window()

    def send(self, message: tuple[Any, ...]) -> None:
        data = pack(message)
        room = self._transmit and not self.backlog and len(self._unacked) < WINDOW
        if room and len(data) <= self._chunk_bytes:
            self._unacked.append((LAST, data))
            self._next_seq += 1
            self._emit(LAST, self._next_seq - 1, data)
            return
        for start in range(0, len(data), self._chunk_bytes):
            end = start + self._chunk_bytes
            self.backlog.append((MORE if end < len(data) else LAST, data[start:end]))
        self._fill_window()

    def probe(self) -> None:
        """Make both ends notice and repair whatever was lost."""
        self._emit(PROBE, self._next_seq)

    def receive(self, datagram: Datagram) -> list[Any]:
        """Take one datagram, and return the messages that it completes."""
        kind, seq, ack = datagram.kind, datagram.seq, datagram.ack
        while self._unacked and self._next_seq - len(self._unacked) < ack:
            self._unacked.popleft()
        messages = []
        if kind == LAST and seq == self._expected == self._seen_up_to and not self._parts:
            self._expected = self._seen_up_to = seq + 1  # whole and in turn, as nearly all are
            messages = self._decode(datagram.chunk)
        elif kind == RESEND:
            self._resend(seq)
        elif kind in (PROBE, STATUS):
            self._notice_gap(seq)
            self._ask_for_gap()
        elif self._expected <= seq < self._expected + WINDOW:
            messages = self._accept(datagram)
        if self.backlog:
            self._fill_window()
        if kind == PROBE or self._expected - self._acked >= WINDOW // 2:
            self._emit(STATUS, self._next_seq)
        return messages

    def _accept(self, datagram: Datagram) -> list[Any]:
        new_gap = self._notice_gap(datagram.seq)
        self._seen_up_to = max(self._seen_up_to, datagram.seq + 1)
        self._early[datagram.seq] = datagram
        messages = []
        while ready := self._early.pop(self._expected, None):
            self._expected += 1
            self._parts.append(ready.chunk)
            if ready.kind == LAST:
                messages += self._decode(b"".join(self._parts))
                self._parts.clear()
        if new_gap:
            self._ask_for_gap()
        return messages

    def _decode(self, data: bytes) -> list[Any]:
        try:
            return [unpack(data)]
        except (ValueError, TypeError):
            self.lost += 1
            return []

    def _notice_gap(self, seq: int) -> bool:
        if seq <= self._seen_up_to:
            return False
        self.lost += seq - self._seen_up_to
        self._seen_up_to = seq
        return True

    def _ask_for_gap(self) -> None:
        if self._expected < self._seen_up_to:
            self._emit(RESEND, min(self._early, default=self._seen_up_to))

    def _resend(self, end: int) -> None:
        first = self._next_seq - len(self._unacked)
        self.lost += max(0, end - max(first, self._resent_up_to))
        self._resent_up_to = max(self._resent_up_to, end)
        for seq, (kind, chunk) in zip(range(first, end), self._unacked, strict=False):
            self._emit(kind, seq, chunk)

    def _fill_window(self) -> None:
        while self.backlog and self._transmit and len(self._unacked) < WINDOW:
            kind, chunk = entry = self.backlog.popleft()
            self._unacked.append(entry)
            self._next_seq += 1
            self._emit(kind, self._next_seq - 1, chunk)

    def _emit(self, kind: int, seq: int, chunk: bytes = b"") -> None:
        if self._transmit:
            self._acked = self._expected
            self._transmit(pack((self._secret, self._daemon, kind, seq, self._expected, chunk)))
