"""The medium's view of a node and of a frame, and its way of speaking to nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from emulator.agenda import Agenda
from emulator.units import NEVER
from emulator.wire import Copy, Input

NODE_STATES = ("up", "asleep", "killed", "crashed", "depleted", "absent")
FRAME_COUNTERS = ("data_frames", "control_frames", "control_bytes")  # of a station


@dataclass(slots=True)
class Station:
    life: int = -1  # 0 from the first start, and one more after each restart
    down: str | None = "killed"  # why the node is not running
    asleep: bool = False
    on: bool = False  # its radio, which may be off for any reason
    on_since_ns: int = NEVER  # NEVER while it is off
    data_frames: int = 0
    control_frames: int = 0
    control_bytes: int = 0
    frames_sent: int = 0
    bytes_sent: int = 0
    frames_received: int = 0

    @property
    def state(self) -> str:
        return self.down or ("asleep" if self.asleep else "up")


@dataclass(slots=True, eq=False)
class Frame:
    sender: int
    to: int  # an address, or BROADCAST
    body: bytes
    size: int  # the body and its padding, without the MAC's header
    copy: Copy | None  # the application packet inside
    handed_ns: int
    hops: int = 0  # that the packet inside has crossed
    meant_for: Sequence[int] = ()  # the neighbours that are to act on a broadcast, if it says
    missed_for: str | None = None  # why one of those did not get it
    retries: int = 0


class Books(Protocol):
    """Whoever accounts for packets. A holder is a node's address, or None for the medium."""

    def create(
        self, node: int, copy: Copy, flow: int, size: int, time_ns: int, asked_ns: int | None = None
    ) -> None: ...

    def hold(self, holder: int | None, copy: Copy) -> None: ...

    def arrive(self, frame: Frame, nodes: list[int], time_ns: int) -> None:
        """These nodes now hold the frame's packet."""

    def release(self, node: int, copy: Copy, reason: str | None, time_ns: int) -> None: ...

    def let_go(self, frame: Frame, reason: str | None, time_ns: int) -> None:
        """The medium no longer holds the frame's packet."""

    def suspect(self, frame: Frame, reasons: dict[int, str]) -> None: ...

    def release_all(self, node: int, reason: str, time_ns: int) -> None: ...

    def deliver(
        self, node: int, packet: int, hops: int, time_ns: int
    ) -> tuple[int, int, int] | None:
        """If it is the first here: the packet's flow and source, and when it was made."""


@dataclass(frozen=True)
class Wants:
    """What the protocol has asked to be told, beyond the frames meant for it."""

    overhearing: bool = False
    sent_frames: bool = False
    needs: frozenset[str] = frozenset()


class Outbox:
    """Inputs that wait to go to the nodes.

    A node may react to one, and its reaction reaches the medium a turnaround later. So once there
    is an input, the medium must not run further than that before the nodes have had their turn.
    """

    def __init__(self, agenda: Agenda, turnaround_ns: int) -> None:
        self._agenda = agenda
        self._turnaround_ns = turnaround_ns
        self._inputs: list[Input] = []

    def post(self, kind: int, nodes: Sequence[int], *args: Any) -> None:
        agenda = self._agenda
        if not self._inputs:
            agenda.horizon_ns = min(agenda.horizon_ns, agenda.now_ns + self._turnaround_ns)
        self._inputs.append((agenda.now_ns, kind, nodes, args))

    def take(self) -> list[Input]:
        inputs, self._inputs = self._inputs, []
        return inputs
