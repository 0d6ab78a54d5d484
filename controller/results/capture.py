"""Writes every transmission to a pcapng file.

A real program's packet appears as itself. Any other frame is dressed as UDP over IPv4 over
Ethernet, so that any tool shows its ends and its bytes. Its comment is the decoded message as
JSON, so that reading it takes no plug-in.
"""

import json
import math
import struct
from collections.abc import Callable
from typing import Any

from controller.experiment.options import CAPTURE_FILE
from controller.results.observer import Observed, Observer
from emulator import wire
from emulator.radio.station import Frame
from emulator.wire.ip import IPV4, ip_of, mac_of

UDP_PORT = 8420

_SECTION, _INTERFACE, _NAMES, _PACKET = 0x0A0D0D0A, 1, 4, 6
_END, _COMMENT, _TIME_RESOLUTION, _IPV4_NAME = 0, 1, 9, 1
_ETHERNET = 1
_MOST_UDP_BYTES = 65_507
# Wireshark takes any UDP payload of these lengths for ADwin's, so such a one gets a zero more.
_ADWIN_BYTES = (22, 52, 92, 96, 100, 104, 432)
_MOST_COMMENT_BYTES = 65_000


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _option(code: int, value: bytes) -> bytes:
    return struct.pack("<HH", code, len(value)) + _padded(value)


def _block(kind: int, *parts: bytes) -> bytes:
    body = b"".join([*parts, _option(_END, b"")])
    length = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + length + body + length


def _link_header(frame: Frame) -> bytes:
    return mac_of(frame.to) + mac_of(frame.sender) + IPV4


def _as_udp(frame: Frame) -> bytes:
    payload = frame.body.ljust(frame.size, b"\0")[:_MOST_UDP_BYTES]
    payload += bytes(len(payload) in _ADWIN_BYTES)
    source, destination = ip_of(frame.sender), ip_of(frame.to)
    ip = struct.pack("!BxHxxxxBBxx4s4s", 0x45, 28 + len(payload), 64, 17, source, destination)
    checksum = 0xFFFF - (sum(struct.unpack("!10H", ip)) - 1) % 0xFFFF - 1
    udp = struct.pack("!HHHxx", UDP_PORT, UDP_PORT, 8 + len(payload))
    return _link_header(frame) + ip[:10] + checksum.to_bytes(2) + ip[12:] + udp + payload


def _plain(value: Any) -> Any:
    """What msgpack decoded, in JSON's types."""
    if isinstance(value, dict):
        return {str(_plain(key)): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bytes):
        return value.hex()
    finite = isinstance(value, float) and math.isfinite(value)
    return value if finite or value is None or isinstance(value, int | str) else repr(value)


class Capture(Observer):
    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        assert run.folder
        self._names = run.experiment.world.names
        self._agenda = run.medium.agenda
        self._file = (run.folder / CAPTURE_FILE).open("xb")
        hosts = (
            _option(_IPV4_NAME, ip_of(node) + str(name).encode()[:200].replace(b"\0", b"") + b"\0")
            for node, name in enumerate(self._names)
        )
        self._file.write(
            _block(_SECTION, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))
            + _block(
                _INTERFACE, struct.pack("<HxxI", _ETHERNET, 0), _option(_TIME_RESOLUTION, b"\x09")
            )
            + _block(_NAMES, *hosts)
        )

    @classmethod
    def is_wanted(cls, run: Observed) -> bool:
        return run.options.pcap

    def on_transmission(self, frame: Frame, receivers: list[int]) -> None:
        if self._file.closed:
            return
        body = wire.unpack(frame.body)
        if self.run.experiment.protocol.in_kernel:
            data, body = body[-1], (None, *body[1:])
        elif frame.copy and any(body[-1][:1]):  # a flow's payload is zeros, and this is IP
            data = _link_header(frame) + body[-1]
        else:
            data = _as_udp(frame)
        header = struct.pack("<5I", 0, *divmod(self._agenda.now_ns, 2**32), len(data), len(data))
        comment = _option(_COMMENT, self._describe(frame, body, receivers))
        self._attempt(self._file.write, _block(_PACKET, header, _padded(data), comment))

    def flush(self) -> None:
        if not self._file.closed:
            self._attempt(self._file.flush)

    def _attempt(self, writing: Callable[..., object], *data: bytes) -> None:
        try:
            writing(*data)
        except OSError as error:
            self.run.fail(error)
            self.finish()

    def _describe(self, frame: Frame, body: Any, receivers: list[int]) -> bytes:
        names = self._names
        facts: dict[str, Any] = {
            "from": names[frame.sender],
            "to": names[frame.to] if 0 <= frame.to < len(names) else None,
            "message": _plain(body[0]),
        }
        if frame.copy:
            packet, dsts = frame.copy
            ends = {"src": names[body[1]], "dsts": [names[dst] for dst in dsts]}
            facts["packet"] = {"id": packet, **ends, "hops": body[-2], "size": len(body[-1])}
        facts["heard_by"] = [names[node] for node in receivers]
        text = json.dumps(facts).encode()
        return text if len(text) <= _MOST_COMMENT_BYTES else b'{"too_long": true}'

    def finish(self) -> None:
        try:
            self._file.close()
        except OSError as error:
            self.run.fail(error)
