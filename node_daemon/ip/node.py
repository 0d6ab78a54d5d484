"""A node whose application is a kernel: IP packets go to its protocol, and come from it."""

from collections import OrderedDict
from functools import cached_property
from typing import Any

from emulator import wire
from emulator.wire.ip import ETHERNET_BYTES, IPV4, mac_of
from node_daemon.api import Packet
from node_daemon.ip.interface import Interface, ipv4_in
from node_daemon.runtime.node import Node
from node_daemon.runtime.setup import Setup
from node_daemon.runtime.timers import Timers

_DELIVERIES_REMEMBERED = 4096


class IpNode(Node):
    def __init__(
        self, interface: Interface, setup: Setup, timers: Timers[Node], address: int, life: int
    ) -> None:
        super().__init__(setup, timers, address, life)
        self.interface = interface

    def take_frame(self, frame: bytes) -> None:
        """The node's kernel sent this."""
        raise NotImplementedError

    def originate(self, dst: int, payload: bytes) -> Packet:
        """Put a program's packet on the books."""
        packet = Packet(self.custody, self.new_packet_id(), (dst,), len(payload), 0)
        packet._payload = payload
        self.records.append((wire.CREATED_BY_PROGRAM, (packet.id, packet.dsts), packet.size))
        return packet

    def _packet(self, parts: tuple[Any, ...], crossed: int) -> Packet | None:
        packet = super()._packet(parts, crossed)
        if packet and any(parts[-1][:1]):  # neither IP nor our Ethernet starts with a zero
            packet._payload = parts[-1]
        return packet

    def hand_up(self, packet: Packet, frame: bytes) -> None:
        """Deliver a program's packet, if the kernel will take it."""
        if self.interface.write(frame):
            Node.deliver(self, packet)
        else:  # as another copy, since the protocol may go on using this one
            self.drop(self.custody.split(packet, packet.dsts), "interface_refused")


class CarrierNode(IpNode):
    """Any Hopyard protocol carries its IPv4 packets, and knows no more of them than their size."""

    @cached_property
    def _delivered(self) -> OrderedDict[int, None]:
        return OrderedDict()

    def take_frame(self, frame: bytes) -> None:
        interface = self.interface
        if (ip := ipv4_in(frame)) is None:
            is_other = frame[ETHERNET_BYTES - 2 : ETHERNET_BYTES] != IPV4
            interface.refused["not_ipv4" if is_other else "malformed"] += 1
        elif (dst := interface.other_node(ip[16:20])) is None:
            to_many = ip[16] >= 224 or ip[17:20] == b"\xff\xff\xff"
            interface.refused["broadcast" if to_many else "no_node"] += 1
        else:
            self.protocol.on_packet(self.originate(dst, ip))

    def send(self, to: int, message: Any, packet: Packet | None, pad_to: int) -> None:
        super().send(to, message, packet, pad_to)
        if packet and packet._payload:  # whose headers must not be charged twice
            kind, to, body, _, *rest = self.records[-1]
            size = max(len(body) - self.interface.plan.ip_in_header, int(pad_to))
            self.records[-1] = kind, to, body, size, *rest

    def deliver(self, packet: Packet) -> None:
        if not packet._payload or self.address not in packet.dsts or packet.id in self._delivered:
            super().deliver(packet)
            return
        self._delivered[packet.id] = None
        if len(self._delivered) > _DELIVERIES_REMEMBERED:
            self._delivered.popitem(last=False)
        self.hand_up(packet, self.interface.mac + mac_of(packet.src) + IPV4 + packet._payload)
