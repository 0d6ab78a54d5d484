"""Hop-by-hop forwarding from a routing table."""

from collections.abc import Iterator, Mapping

from node_daemon.api import Packet, Protocol


def branches(packet: Packet, hops: Mapping[int, int]) -> Iterator[tuple[int, Packet]]:
    """From a next hop for each destination: each hop, and one copy for all that share it."""
    sharing: dict[int, list[int]] = {}
    for dst, hop in hops.items():
        sharing.setdefault(hop, []).append(dst)
    for hop, dsts in sharing.items():
        yield hop, packet.only(dsts)


class HopByHop(Protocol):
    """A multicast packet stays one copy for as long as its destinations share a next hop."""

    def next_hop(self, dst: int) -> int | None:
        raise NotImplementedError

    def no_route(self, packet: Packet) -> None:
        """A packet, now with one destination, has no next hop."""
        self.drop(packet, "no_route")

    def on_packet(self, packet: Packet) -> None:
        self.forward(packet)

    def forward(self, packet: Packet, max_hops: int | None = None) -> None:
        if len(packet.dsts) == 1:
            self._forward_unicast(packet, max_hops)
            return
        onward = [dst for dst in packet.dsts if dst != self.address]
        if len(onward) < len(packet.dsts):
            self.deliver(packet)
        if onward and max_hops is not None and packet.hops >= max_hops:
            self.drop(packet.only(onward), "ttl")
            return
        hops: dict[int, int] = {}
        for dst in onward:
            hop = self.next_hop(dst)
            if hop is None:
                self.no_route(packet.only([dst]))
            else:
                hops[dst] = hop
        for hop, copy in branches(packet, hops):
            self.unicast(hop, packet=copy)

    def reroute(self, packet: Packet | None) -> None:
        """After a link broke. A packet with no other way is let go, and keeps the MAC's reason."""
        if packet and any(self.next_hop(dst) is not None for dst in packet.dsts):
            self.forward(packet)

    def _forward_unicast(self, packet: Packet, max_hops: int | None) -> None:
        (dst,) = packet.dsts
        if dst == self.address:
            self.deliver(packet)
        elif max_hops is not None and packet.hops >= max_hops:
            self.drop(packet, "ttl")
        elif (hop := self.next_hop(dst)) is None:
            self.no_route(packet)
        else:
            self.unicast(hop, packet=packet)
