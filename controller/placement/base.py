"""What the controller needs of the nodes, wherever they run."""

import socket
from abc import ABC, abstractmethod
from typing import Any

from controller.results.shapes import HostSummary
from emulator.wire import Copy

# The copies that nodes hold, and those that each node let go without a report.
Census = tuple[list[Copy], list[tuple[int, Copy]]]


class Placement(ABC):
    processes = 0

    def __init__(self) -> None:
        self.trouble: str | None = None  # why the run cannot go on

    async def open(self) -> None:  # noqa: B027 (optional)
        """Get ready for the first step."""

    @abstractmethod
    async def step(self, limit_ns: int) -> None:
        """Take the medium and the nodes, in lockstep, some of the way to a time."""

    @abstractmethod
    async def inspect(self, nodes: list[int], tables: bool) -> dict[int, Any]:
        """What these nodes' protocols show. A node that does not answer is left out."""

    @abstractmethod
    async def census(self, patience_s: float) -> Census:
        """Stop the nodes, and ask what they hold."""

    def pid(self, node: int) -> int | None:
        return None

    async def entry(self, node: int) -> tuple[str, int, str] | None:
        """For a node with namespaces: its machine, the pid of its init, and its network's name."""
        return None

    def host_of(self, node: int) -> str:
        return socket.gethostname()

    def hosts(self) -> list[HostSummary]:
        """Those of a cluster."""
        return []

    def abandon_step(self) -> None:  # noqa: B027 (optional)
        """Make a `step` that is waiting return."""

    async def close(self) -> None:  # noqa: B027 (optional)
        """Leave no process behind."""
