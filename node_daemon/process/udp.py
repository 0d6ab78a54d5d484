"""UDP sockets, as the daemon and the controller both use them."""

import contextlib
import socket
from collections.abc import Iterator

from emulator.wire.transport import DATAGRAM_BYTES

_RECEIVE_BUFFER_BYTES = 4 * 2**20  # a ceiling, not an allocation; the system may grant less
_DATAGRAMS_PER_WAKE = 64  # then the loop gets to do something else


def bound_socket(host: str) -> socket.socket:
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with contextlib.suppress(OSError):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
    sock.setblocking(False)
    sock.bind((host, 0))
    return sock


def send(sock: socket.socket, address: tuple[str, int], data: bytes) -> None:
    try:  # noqa: SIM105 (`suppress` would double the cost of this call)
        sock.sendto(data, address)
    except OSError:
        pass  # a lost datagram, which the transport finds, counts and sends again


def waiting(sock: socket.socket) -> Iterator[bytes]:
    for _ in range(_DATAGRAMS_PER_WAKE):
        try:
            yield sock.recv(DATAGRAM_BYTES)
        except (BlockingIOError, ConnectionError):
            return
