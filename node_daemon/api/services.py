"""What a protocol needs of whatever runs it. The runtime's `Node` supplies it."""

import typing
from collections.abc import Callable
from typing import Any

from node_daemon.api.packet import Packet
from node_daemon.api.timer import Timer


class Services(typing.Protocol):
    now_ns: int
    asleep: bool
    link_feedback: bool

    def send(self, to: int, message: Any, packet: Packet | None, pad_to: int) -> None: ...

    def mean_for(self, neighbours: tuple[int, ...]) -> None:
        """Say whom the broadcast that was just sent is for."""

    def deliver(self, packet: Packet) -> None: ...

    def drop(self, packet: Packet, reason: str) -> None: ...

    def measure(self, kind: int, name: str, value: float) -> None: ...

    def log(self, text: str) -> None: ...

    def after(self, delay: float, call: Callable[..., object], args: tuple[Any, ...]) -> Timer: ...

    def every(
        self, period: float, call: Callable[[], object], jitter: float, first: float | None
    ) -> Timer: ...

    def reading(self, need: str) -> Any:
        """The latest value of something that the protocol has declared in `needs`."""
