"""The few rtnetlink requests that a node needs. A library would cost each daemon 4 MB."""

import os
import socket
import struct
from collections.abc import Iterator
from typing import NamedTuple

_NEW_LINK, _SET_LINK, _NEW_ADDRESS, _NEW_ROUTE, _GET_ROUTE = 16, 19, 20, 24, 26
_ERROR, _DONE = 2, 3
_REQUEST, _ACK, _DUMP, _CREATE = 0x1, 0x4, 0x300, 0x600
_UP, _NO_ARP = 0x1, 0x80
# The attributes of a link, of an address and of a route.
_MAC, _NAME, _MTU, _LINK_INFO, _NAMESPACE, _KIND, _INFO_DATA, _PEER = 1, 3, 4, 18, 28, 1, 2, 1
_LOCAL = 2
_DESTINATION, _OUT, _GATEWAY, _METRIC, _MULTIPATH, _VIA = 1, 4, 5, 6, 9, 18
_MAIN_TABLE, _FROM_BOOT, _LINK_SCOPE, _UNICAST = 254, 3, 253, 1

_HEADER = struct.Struct("=IHHII")
_LINK = struct.Struct("=4xiII")  # index, flags, and which flags to change
_ROUTE = struct.Struct("=BBxxBBBB4x")  # family, prefix, table, origin, scope, type


class KernelRoute(NamedTuple):
    network: bytes
    prefix: int
    metric: int
    usable: bool  # and not `unreachable` or the like
    gateway: bytes | None  # IPv4, or an IPv6 address for an IPv4 route


def _attribute(kind: int, *parts: bytes) -> bytes:
    value = b"".join(parts)
    return struct.pack("=HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)


def _number(kind: int, value: int) -> bytes:
    return _attribute(kind, struct.pack("=I", value))


def _named(name: str) -> bytes:
    return _attribute(_NAME, name.encode(), b"\0")


def _attributes(data: bytes) -> dict[int, bytes]:
    found = {}
    while len(data) >= 4:
        length, kind = struct.unpack_from("=HH", data)
        found[kind], data = data[4:length], data[max(4, (length + 3) & ~3) :]
    return found


class Netlink:
    """It speaks to the network namespace in which it was made."""

    def __init__(self) -> None:
        self.sock = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)

    def add_veth(
        self, near: tuple[str, int], mac: bytes, far: tuple[str, int], far_mtu: int, namespace: int
    ) -> None:
        """Each end is a name and an index. The far one goes into another namespace."""
        peer = _LINK.pack(far[1], 0, 0) + _named(far[0])
        peer += _number(_MTU, far_mtu) + _number(_NAMESPACE, namespace)
        data = _attribute(_INFO_DATA, _attribute(_PEER, peer))
        info = _attribute(_LINK_INFO, _attribute(_KIND, b"veth"), data)
        link = _LINK.pack(near[1], 0, 0) + _named(near[0]) + _attribute(_MAC, mac)
        self._change(_NEW_LINK, _CREATE, link + info)

    def set_up(self, index: int, *, arp: bool = True) -> None:
        self._change(_SET_LINK, 0, _LINK.pack(index, _UP | _NO_ARP * (not arp), _UP | _NO_ARP))

    def add_address(self, index: int, ip: bytes, prefix: int) -> None:
        header = struct.pack("=BBxxI", socket.AF_INET, prefix, index)
        self._change(_NEW_ADDRESS, _CREATE, header + _attribute(_LOCAL, ip))

    def add_link_route(self, index: int, network: bytes, prefix: int, metric: int) -> None:
        route = _ROUTE.pack(socket.AF_INET, prefix, _MAIN_TABLE, _FROM_BOOT, _LINK_SCOPE, _UNICAST)
        route += _attribute(_DESTINATION, network) + _number(_OUT, index)
        self._change(_NEW_ROUTE, _CREATE, route + _number(_METRIC, metric))

    def routes(self) -> Iterator[KernelRoute]:
        """IPv4's main table. Of several next hops, the first."""
        for body in list(self._ask(_GET_ROUTE, _DUMP, _ROUTE.pack(socket.AF_INET, 0, 0, 0, 0, 0))):
            _, prefix, table, _, _, kind = _ROUTE.unpack_from(body)
            if table == _MAIN_TABLE:
                facts = _attributes(body[_ROUTE.size :])
                hops = facts.get(_MULTIPATH)
                hop = _attributes(hops[8 : struct.unpack_from("=H", hops)[0]]) if hops else facts
                gateway = hop[_VIA][2:] if _VIA in hop else hop.get(_GATEWAY)
                (metric,) = struct.unpack("=I", facts.get(_METRIC, bytes(4)))
                network = facts.get(_DESTINATION, bytes(4))
                yield KernelRoute(network, prefix, metric, kind == _UNICAST, gateway)

    def _change(self, kind: int, flags: int, body: bytes) -> None:
        list(self._ask(kind, flags | _ACK, body))

    def _ask(self, kind: int, flags: int, body: bytes) -> Iterator[bytes]:
        self.sock.send(_HEADER.pack(_HEADER.size + len(body), kind, _REQUEST | flags, 0, 0) + body)
        while True:
            data, at = self.sock.recv(32_768), 0
            while at < len(data):
                length, kind, *_ = _HEADER.unpack_from(data, at)
                body, at = data[at + _HEADER.size : at + length], at + ((length + 3) & ~3)
                if kind not in (_ERROR, _DONE):
                    yield body
                elif code := -struct.unpack_from("=i", body)[0]:
                    raise OSError(code, os.strerror(code))
                else:
                    return
