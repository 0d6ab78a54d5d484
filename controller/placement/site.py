"""A place where daemons run: this machine, or a host of a cluster."""

import socket
from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import cycle, islice
from typing import Any

from controller.placement.launcher import Launcher
from emulator.wire.transport import CHUNK_BYTES

LOOPBACK = "127.0.0.1"


class Site(ABC):
    """It reports as the template does, and a remote one adds two reports:

    ("lost", why), and ("clock", None) when `offset_ns` has changed.
    """

    remote = False
    chunk_bytes = CHUNK_BYTES

    def __init__(self, name: str, share: int = 1) -> None:
        self.name = name
        self.address = LOOPBACK  # of its daemons
        self.hub_address = LOOPBACK  # of the controller, as seen from there
        self.share = share  # of the daemons, against other sites
        self.lost = False
        self.warning: str | None = None  # about what its programs wrote
        self.offset_ns = 0  # its clock, less the controller's
        self.round_trip_ns = 0
        self.clock_error_ns = 0  # the most that the offset may have been out

    @abstractmethod
    async def open(
        self, settings: tuple[Any, ...], secret: bytes, on_report: Callable[..., None]
    ) -> None:
        """Start its template."""

    @abstractmethod
    def tell(self, *command: object) -> None:
        """Pass a command to its template."""

    def abandon(self) -> None:  # noqa: B027 (optional)
        """It is lost."""

    @abstractmethod
    async def close(self) -> None:
        """Leave no process behind."""


class LocalSite(Site):
    def __init__(self) -> None:
        super().__init__(socket.gethostname())
        self._launcher: Launcher | None = None

    async def open(
        self, settings: tuple[Any, ...], secret: bytes, on_report: Callable[..., None]
    ) -> None:
        self._launcher = Launcher(on_report)
        await self._launcher.open((*settings, secret, self.address))

    def tell(self, *command: object) -> None:
        if self._launcher:
            self._launcher.tell(*command)

    async def close(self) -> None:
        if self._launcher:
            await self._launcher.close()


class SiteError(OSError):
    """A site cannot run daemons."""


def spread(slots: int, sites: list[Site]) -> list[Site]:
    """A site for each slot, by their shares. Every site gets one before any gets two."""
    rounds = range(max(site.share for site in sites))
    turns = [site for turn in rounds for site in sites if turn < site.share]
    return list(islice(cycle(turns), slots))
