"""An application packet, as one node holds it."""

import typing
from collections.abc import Iterable

from emulator.wire import ADDRESS_BITS


class Custodian(typing.Protocol):
    """What a packet needs of the node that holds it."""

    def keep(self, packet: "Packet") -> None: ...

    def split(self, packet: "Packet", dsts: tuple[int, ...]) -> "Packet": ...

    def release(self, packet: "Packet", reason: str | None) -> None: ...


class Packet:
    """One copy of a packet. The node holds it for as long as the protocol keeps this object."""

    __slots__ = ("_custody", "_payload", "dsts", "hops", "id", "size", "src")

    def __init__(
        self, custody: Custodian, id: int, dsts: tuple[int, ...], size: int, hops: int
    ) -> None:
        self._custody: Custodian | None = custody
        self.id = id  # the same in every copy, and unique in the run
        self.src = id % (1 << ADDRESS_BITS)
        self.dsts = dsts
        self.size = size  # payload bytes
        self.hops = hops  # links that this copy has crossed
        self._payload = b""  # what a real program sent; a flow's payload is zeros
        custody.keep(self)

    @property
    def dst(self) -> int:
        """The destination of a packet that has only one."""
        if len(self.dsts) > 1:
            raise ValueError("this packet is multicast; use packet.dsts and packet.only(...)")
        return self.dsts[0]

    def only(self, dsts: Iterable[int]) -> "Packet":
        """A copy for some of this copy's destinations."""
        wanted = set(dsts)
        if not wanted or not wanted.issubset(self.dsts):
            raise ValueError(f"choose one or more of this packet's destinations, {self.dsts}")
        if self._custody is None:
            raise ValueError("this packet was dropped")
        if len(wanted) == len(self.dsts):
            return self
        return self._custody.split(self, tuple(dst for dst in self.dsts if dst in wanted))

    def __repr__(self) -> str:
        return f"Packet(id={self.id}, src={self.src}, dsts={self.dsts}, hops={self.hops})"

    def __del__(self) -> None:
        if self._custody:
            self._custody.release(self, None)
