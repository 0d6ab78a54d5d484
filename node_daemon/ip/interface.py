"""A node's `wlan0`, from the daemon's side: Ethernet frames in and out, and a count of the rest."""

import contextlib
import socket
import struct
import time
from collections import Counter

from emulator.units import NS_PER_S
from emulator.wire.ip import ETHERNET_BYTES, IPV4, address_of, mac_of
from node_daemon.ip.netlink import Netlink
from node_daemon.ip.plan import Plan

EVERY_PROTOCOL = 3
MOST_FRAME_BYTES = 60_000  # as for a flow's payload; a protocol needs room for its own header

_PACKET_LEVEL, _STATISTICS, _QDISC_BYPASS, _TIMESTAMP_NS = 263, 6, 20, 35
_BUFFER_BYTES = 4 * 2**20  # a ceiling, not an allocation; the system may grant less
_STAMP = struct.Struct("@ll")
_STAMP_ROOM = 64


class Interface:
    def __init__(self, sock: socket.socket, netlink: Netlink, plan: Plan, node: int) -> None:
        self.sock = sock
        self.netlink = netlink
        self.plan = plan
        self.mac = mac_of(node)
        self.written = False  # since the last read, so the kernel may have an answer ready
        self.refused: Counter[str] = Counter()  # frames that went no further, by reason
        self._node = node
        sock.setblocking(False)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        sock.setsockopt(socket.SOL_SOCKET, _TIMESTAMP_NS, 1)
        sock.setsockopt(_PACKET_LEVEL, _QDISC_BYPASS, 1)  # so that a failed write says so

    def read(self) -> tuple[bytes, int] | None:
        """The next frame that the node's kernel sent, and how many nanoseconds ago."""
        self.written = False
        while True:
            try:
                frame, notes, flags, _ = self.sock.recvmsg(MOST_FRAME_BYTES, _STAMP_ROOM)
            except OSError:  # there is none, or a program has deleted the interface
                return None
            if flags & socket.MSG_TRUNC:
                self.refused["oversized"] += 1
                continue
            seconds, nanoseconds = _STAMP.unpack(notes[0][2])
            return frame, max(0, time.time_ns() - seconds * NS_PER_S - nanoseconds)

    def write(self, frame: bytes) -> bool:
        """False if a program has taken the interface down, or its MTU is too small."""
        self.written = True
        try:
            self.sock.send(frame)
        except OSError:
            self.refused["interface_refused"] += 1
            return False
        return True

    def other_node(self, ip: bytes) -> int | None:
        node = address_of(ip)
        return node if 0 <= node < len(self.plan.names) and node != self._node else None

    def take_counts(self) -> dict[str, int]:
        """What was refused since the last call, and what the kernel dropped before we read it."""
        with contextlib.suppress(OSError):
            _, drops = struct.unpack("II", self.sock.getsockopt(_PACKET_LEVEL, _STATISTICS, 8))
            self.refused["unread"] += drops
        counts, self.refused = +self.refused, Counter()
        return dict(counts)


def ipv4_in(frame: bytes) -> bytes | None:
    """The frame's IPv4 packet, without padding; None if it is none, or its lengths are wrong."""
    if frame[ETHERNET_BYTES - 2 : ETHERNET_BYTES] != IPV4 or len(frame) < ETHERNET_BYTES + 20:
        return None
    packet = frame[ETHERNET_BYTES:]
    length, header = int.from_bytes(packet[2:4]), 4 * (packet[0] & 0xF)
    return (
        packet[:length] if packet[0] >> 4 == 4 and 20 <= header <= length <= len(packet) else None
    )
