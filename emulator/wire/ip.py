"""Each node's IPv4 and MAC address: in captures, and on its `wlan0`. Address 0 is 10.0.0.1."""

from emulator.wire import BROADCAST

NETWORK, PREFIX = bytes([10, 0, 0, 0]), 8
ETHERNET_BYTES = 14
IPV4 = b"\x08\x00"  # as Ethernet names it

_FIRST = int.from_bytes(NETWORK) + 1


def ip_of(address: int) -> bytes:
    if address == BROADCAST:
        return b"\xff" * 4
    return NETWORK[:1] + ((address + 1) % 2**24).to_bytes(3)


def dotted(address: int) -> str:
    return ".".join(map(str, ip_of(address)))


def mac_of(address: int) -> bytes:
    return b"\xff" * 6 if address == BROADCAST else b"\x02\x00" + ip_of(address)


def address_of(ip: bytes) -> int:
    """It may be one that no node has."""
    return int.from_bytes(ip) - _FIRST
