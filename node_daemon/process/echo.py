"""Pings between a controller and a template. They prove the path, and compare the clocks."""

import contextlib
import socket
import struct
import time
from hmac import compare_digest

from emulator.wire.transport import REMOTE_CHUNK_BYTES
from node_daemon.process import udp

_TIMES = struct.Struct("!qq")  # by the controller's clock, and by the template's


def _datagram(secret: bytes, sent_ns: int, echoed_ns: int) -> bytes:
    # As long as any that the transport sends, so that a path that drops those is found at once.
    return secret + _TIMES.pack(sent_ns, echoed_ns) + bytes(REMOTE_CHUNK_BYTES + 16)


def ping(secret: bytes) -> bytes:
    return _datagram(secret, time.monotonic_ns(), 0)


def read(data: bytes, secret: bytes) -> tuple[int, int] | None:
    if len(data) < len(secret) + _TIMES.size or not compare_digest(data[: len(secret)], secret):
        return None
    return _TIMES.unpack_from(data, len(secret))


def answer(sock: socket.socket, secret: bytes) -> None:
    with contextlib.suppress(BlockingIOError, ConnectionError):
        data, sender = sock.recvfrom(2 * REMOTE_CHUNK_BYTES)
        if times := read(data, secret):
            udp.send(sock, sender, _datagram(secret, times[0], time.monotonic_ns()))
