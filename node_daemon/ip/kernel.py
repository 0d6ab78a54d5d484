"""Routing by the node's own kernel. Ethernet frames cross one hop, and nothing here forwards.

Packets stay on the books all the same. A relay keeps a packet while its frame is in the kernel,
and knows it again when that frame comes out. A flow's packet is real UDP to the discard port, and
its source port says which packet it is.
"""

import contextlib
import errno
import socket
import struct
from collections.abc import Hashable, Mapping
from typing import ClassVar

from emulator import wire
from emulator.wire.ip import ETHERNET_BYTES, address_of, dotted, ip_of
from node_daemon.api import Frame, Packet, Parameters, Protocol, Route, Seconds, Timer, param
from node_daemon.ip.interface import ipv4_in
from node_daemon.ip.node import IpNode

FLOW_PORT = 9

_ICMP, _TCP, _UDP = 1, 6, 17
_ICMP_ERRORS = (3, 5, 11, 12)
_ROUTING_PROTOCOLS = (2, 88, 89)  # IGMP, EIGRP, OSPF
_ROUTING_PORTS = {_TCP: {179}, _UDP: {269, 520, 654, 698, 3784, 6696}}  # BGP; MANET, RIP, AODV...
_MORE_FRAGMENTS, _OFFSET = 0x2000, 0x1FFF
_FIRST_TAG, _TAGS = 32_768, 28_000
_OWN_HEADER_BYTES = 10  # that a packet of ours brings, and that the MAC's header leaves out
_ARP_S, _AT_ONCE_S = 4.0, 0.1  # the longest that the kernel keeps a packet, with a route or without
_SEND_BUFFER_BYTES = 4 * 2**20  # datagrams that wait for ARP count against it

_OF_PROGRAM, _OF_FLOW = 0, 1  # a data frame's message


class KernelNode(IpNode):
    def take_frame(self, frame: bytes) -> None:
        assert isinstance(self.protocol, Kernel)
        self.protocol.on_kernel_frame(frame)


class Kernel(Protocol):
    """The node's Linux kernel routes, by whatever routes your programs give it."""

    daemon: ClassVar[str | None] = None  # a program that runs on every node, and its Debian package
    _hopyard_node: KernelNode

    @classmethod
    def daemon_arguments(cls, params: Parameters) -> list[str]:
        return []

    def on_start(self) -> None:
        self._interface = self._hopyard_node.interface
        self._ip = ip_of(self.address)
        self._inside: dict[Hashable, list[tuple[Packet, int, Timer]]] = {}  # the kernel
        # Raw, to choose each datagram's source port. The kernel still routes and fragments it.
        self._source = socket.socket(socket.AF_INET, socket.SOCK_RAW | socket.SOCK_NONBLOCK, _UDP)
        self._source.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)
        self._source.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._sink = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self._sink.bind((dotted(self.address), FLOW_PORT))
        self._probe = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    # From a flow and from the air, into the kernel

    def on_packet(self, packet: Packet) -> None:
        tag = _tag(packet)
        datagram = struct.pack("!HHHxx", tag, FLOW_PORT, 8 + packet.size) + bytes(packet.size)
        for dst in packet.dsts:
            copy = packet.only([dst])
            try:
                self._source.sendto(datagram, (dotted(dst), 0))
            except OSError as error:
                self.drop(copy, "no_route" if error.errno in _NO_ROUTE else "kernel_dropped")
            else:
                self._interface.written = True
                self._keep(("sent", dst, tag), copy, _OF_FLOW, _ARP_S, "kernel_dropped")

    def on_receive(self, frame: Frame) -> None:
        packet = frame.packet
        if packet is None:
            self._interface.write(frame.message)
            return
        data = packet._payload
        ip = data[ETHERNET_BYTES:]
        if packet.dst == self.address and frame.message == _OF_PROGRAM:
            self._hopyard_node.hand_up(packet, data)
        elif not self._interface.write(data):
            self.drop(packet, "interface_refused")
        elif packet.dst == self.address:
            # A datagram that lacks a fragment keeps the reason for which that was lost.
            reason = None if _fragment_bits(ip) else "kernel_dropped"
            self._keep(("arrived", packet.src, _tag(packet)), packet, _OF_FLOW, _ARP_S, reason)
            self._read_sink()
        elif reason := "ttl" if ip[8] <= 1 else None if self._has_route(packet.dst) else "no_route":
            self._keep(_fingerprint(ip), packet, frame.message, _AT_ONCE_S, reason)
        else:
            self._keep(_fingerprint(ip), packet, frame.message, _ARP_S, "kernel_dropped")

    def _has_route(self, dst: int) -> bool:
        try:
            self._probe.connect((dotted(dst), FLOW_PORT))  # which sends nothing
        except OSError:
            return False
        return True

    def _read_sink(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while True:
                _, (source, tag) = self._sink.recvfrom(1)
                key = "arrived", address_of(socket.inet_aton(source)), tag
                while found := self._find(key):  # one for each fragment
                    self.deliver(found[0])

    def _keep(
        self, key: Hashable, packet: Packet, kind: int, patience_s: float, reason: str | None
    ) -> None:
        timer = self.after(patience_s, self._give_up, key, reason)
        self._inside.setdefault(key, []).append((packet, kind, timer))

    def _find(self, key: Hashable) -> tuple[Packet, int] | None:
        if key not in self._inside:
            return None
        packet, kind, timer = self._inside[key].pop(0)
        timer.cancel()
        if not self._inside[key]:
            del self._inside[key]
        return packet, kind

    def _give_up(self, key: Hashable, reason: str | None) -> None:
        self._read_sink()
        # Of equal packets, the first that has waited its time: the others' timers go on.
        entries = self._inside.get(key, [])
        for entry in [entry for entry in entries if not entry[2].active]:
            entries.remove(entry)
            if reason:
                self.drop(entry[0], reason)
        if not entries:
            self._inside.pop(key, None)

    # From the kernel, onto the air

    def on_kernel_frame(self, frame: bytes) -> None:
        is_ours = frame[:2] == self._interface.mac[:2]
        neighbour = self._interface.other_node(frame[2:6]) if is_ours else None
        if frame[0] & 1:
            self._transmit(wire.BROADCAST, frame, None)
        elif neighbour is None:
            self._interface.refused["no_node"] += 1
        else:
            ip = ipv4_in(frame)
            self._transmit(neighbour, frame, self._recognise(ip) if ip else None)

    def _recognise(self, ip: bytes) -> tuple[Packet, int] | None:
        """The packet that this is, or None if it counts as control."""
        if forwarded := self._find(_fingerprint(ip)):
            return forwarded
        dst = self._interface.other_node(ip[16:20])
        if dst is None or ip[12:16] != self._ip:
            return None
        bits, transport = _fragment_bits(ip), ip[4 * (ip[0] & 0xF) :]
        ports = (
            ()
            if bits & _OFFSET
            else (int.from_bytes(transport[:2]), int.from_bytes(transport[2:4]))
        )
        found = None
        if ip[9] == _UDP and ports[1:] == (FLOW_PORT,):
            found = self._find(("sent", dst, *ports[:1]))
        elif bits & _OFFSET:
            found = self._find(("rest", ip[4:6], ip[9], dst))
        if found and bits & _MORE_FRAGMENTS:
            self._keep(("rest", ip[4:6], ip[9], dst), *found, _ARP_S, None)
        if found or _is_routing(ip[9], ports, transport):
            return found
        return self._hopyard_node.originate(dst, ip), _OF_PROGRAM

    def _transmit(self, to: int, frame: bytes, data: tuple[Packet, int] | None) -> None:
        """The MAC's header takes the place of Ethernet's."""
        node, covered = self._hopyard_node, self._interface.plan.ip_in_header
        size = max(1, len(frame) - ETHERNET_BYTES - max(0, covered - _OWN_HEADER_BYTES))
        if data is None:
            node.records.append((wire.SEND, to, wire.pack((frame,)), size, None, 0))
            return
        packet, kind = data
        copy = node.custody.copy_of(packet)
        node.records.append(
            (wire.SEND, to, wire.data_body(kind, copy, packet.hops, frame), size, copy, packet.hops)
        )

    def show_routes(self) -> Mapping[int, Route]:
        """The longest prefix wins, and then the lowest metric."""
        shown: dict[int, Route | None] = {}
        nodes, table = len(self._interface.plan.names), self._interface.netlink.routes()
        for route in sorted(table, key=lambda route: (route.prefix, -route.metric)):
            # An IPv6 next hop ends with the last three bytes of its node's MAC and IPv4 addresses.
            hop = address_of(self._ip[:1] + route.gateway[-3:]) if route.gateway else None
            known = route.usable and (hop is not None or route.prefix == 32)
            first = address_of(route.network)
            for dst in range(max(0, first), min(nodes, first + 2 ** (32 - route.prefix))):
                next_hop = dst if hop is None else hop
                shown[dst] = Route(next_hop, route.metric or None) if known else None
        return {dst: route for dst, route in shown.items() if route and dst != self.address}


class Babeld(Kernel):
    """The real babeld (RFC 8966) on every node, with the kernel forwarding."""

    class Params(Parameters):
        hello_interval: Seconds = param(4.0, "babeld's own default", at_least=0.1, at_most=160)

    daemon = "babeld"

    @classmethod
    def daemon_arguments(cls, params: Parameters) -> list[str]:
        assert isinstance(params, Babeld.Params)
        settings = [
            f"interface wlan0 type wireless hello-interval {params.hello_interval:.2f}",
            "redistribute local ip 10.0.0.0/8",
            "redistribute local deny",
        ]
        # A new router id for each life: a blank node has forgotten its old sequence number.
        arguments = ["-r", "-c", "/dev/null", "-I", "", "-S", "/run/babeld.state"]
        return arguments + [word for line in settings for word in ("-C", line)]


_NO_ROUTE = (errno.ENETUNREACH, errno.EHOSTUNREACH, errno.EINVAL, errno.EACCES)


def _tag(packet: Packet) -> int:
    return _FIRST_TAG + (packet.id >> wire.ADDRESS_BITS) % _TAGS


def _fingerprint(ip: bytes) -> bytes:
    """What forwarding leaves alone: not the TTL, the checksum, the type of service or options."""
    start = 4 * (ip[0] & 0xF)
    return ip[2:8] + ip[9:10] + ip[12:20] + ip[start : start + 32]


def _fragment_bits(ip: bytes) -> int:
    return int.from_bytes(ip[6:8]) & (_MORE_FRAGMENTS | _OFFSET)


def _is_routing(protocol: int, ports: tuple[int, ...], transport: bytes) -> bool:
    if protocol == _ICMP:
        return bool(ports and transport) and transport[0] in _ICMP_ERRORS
    return protocol in _ROUTING_PROTOCOLS or bool(_ROUTING_PORTS.get(protocol, set()) & set(ports))
