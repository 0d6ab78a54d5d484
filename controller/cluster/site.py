"""A Dask worker as a place for daemons. Commands go through Dask, and frames never do."""

import asyncio
import contextlib
import secrets
import socket
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any

from controller.cluster import agent
from controller.cluster.connection import Cluster, Worker, explain
from controller.cluster.offset import Pinger
from controller.cluster.parcel import unpack_into
from controller.experiment.protocol_choice import ProtocolChoice
from controller.placement.site import Site, SiteError
from emulator.wire.transport import REMOTE_CHUNK_BYTES

_CALL_S = 8.0
_START_S = 30.0  # a template imports the protocol, perhaps from a slow shared disk
_STOP_S, _PARCEL_S = 5.0, 120.0
_FIRST_PINGS, _FIRST_PING_S, _FIRST_PINGS_MISSED = 16, 0.1, 40
_PING_S, _PINGS_MISSED = 0.25, 32
_LEAST_CORRECTION_NS = 100_000


class RemoteSite(Site):
    remote = True
    chunk_bytes = REMOTE_CHUNK_BYTES

    def __init__(self, cluster: Cluster, worker: Worker, protocol: ProtocolChoice) -> None:
        super().__init__(worker.name, worker.threads)
        self._cluster = cluster
        cluster.users.add(self)
        self._worker = worker
        self._protocol = protocol
        self._programs_in: Path | None = None
        self._key = secrets.token_hex(8)
        self._on_report: Callable[..., None] = lambda *report: None
        self._commands: asyncio.Queue[tuple[object, ...]] = asyncio.Queue()
        self._tasks: list[asyncio.Task[None]] = []
        self._pinger: Pinger | None = None

    def _call(self, patience_s: float, function: Callable[..., Any], *args: Any) -> Any:
        call = self._cluster.call(self._worker, patience_s, function, self._key, *args)
        return asyncio.wrap_future(call)

    async def open(
        self, settings: tuple[Any, ...], secret: bytes, on_report: Callable[..., None]
    ) -> None:
        self._on_report = on_report
        try:
            self.address, self.hub_address = _route_to(self._worker.host)
            port = await self._start_template((*settings, secret, self.address))
        except Exception as error:
            raise SiteError(f"cannot run daemons on {self.name}: {explain(error)}") from None
        self._pinger = Pinger(self.hub_address, (self.address, port), secret)
        self._keep(self._listen())
        self._keep(self._send_commands())
        await self._first_pings(self._pinger)
        self._keep(self._watch_clock(self._pinger))

    async def _start_template(self, settings: tuple[Any, ...]) -> int:
        """Returns the port on which it echoes."""
        plan, daemon = settings[1], self._protocol.daemon
        patience_s = _START_S if plan else _CALL_S
        await self._call(patience_s, agent.start, settings, self._protocol.files, daemon)
        self._programs_in = Path(plan.folder) if plan else None
        async with asyncio.timeout(_START_S):
            while not (reports := await self._call(_CALL_S, agent.listen)):
                pass
        kind, subject = reports[0]
        if kind != "ready":
            raise SiteError(subject)
        return int(subject)

    async def _first_pings(self, pinger: Pinger) -> None:
        while pinger.count < _FIRST_PINGS:
            if pinger.unanswered >= _FIRST_PINGS_MISSED:
                raise SiteError(
                    f"UDP is blocked between {self.name} and this controller "
                    f"({self.hub_address}): Dask reaches the host, but none of "
                    f"{pinger.unanswered} datagrams came back; allow UDP both ways, on any port"
                )
            pinger.ping()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(pinger.answered.wait(), _FIRST_PING_S)
        self.offset_ns = pinger.offset_ns
        self._note_clock(pinger)

    async def _watch_clock(self, pinger: Pinger) -> None:
        while pinger.unanswered < _PINGS_MISSED:
            pinger.ping()
            await asyncio.sleep(_PING_S)
            self._note_clock(pinger)
        self._on_report("lost", f"it answered no UDP for {_PINGS_MISSED * _PING_S:g}s")

    def _note_clock(self, pinger: Pinger) -> None:
        self.round_trip_ns = pinger.round_trip_ns
        drift_ns = abs(pinger.offset_ns - self.offset_ns)
        self.clock_error_ns = max(self.clock_error_ns, pinger.error_ns + drift_ns)
        if drift_ns > _LEAST_CORRECTION_NS:
            self.offset_ns = pinger.offset_ns
            self._on_report("clock", None)

    def tell(self, *command: object) -> None:
        self._commands.put_nowait(command)

    async def _send_commands(self) -> None:
        while True:
            commands = [await self._commands.get()]
            commands += [self._commands.get_nowait() for _ in range(self._commands.qsize())]
            await self._call(_CALL_S, agent.tell, commands)

    async def _listen(self) -> None:
        while True:
            for kind, *details in await self._call(_CALL_S, agent.listen):
                self._on_report("lost" if kind == "error" else kind, *details)

    def _keep(self, work: Coroutine[Any, Any, None]) -> None:
        def on_done(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and (error := task.exception()):
                self._on_report("lost", f"Dask cannot reach its worker: {explain(error)}")

        self._tasks.append(asyncio.ensure_future(work))
        self._tasks[-1].add_done_callback(on_done)

    def abandon(self) -> None:
        """Without calls, the lease runs out, and the host ends its daemons if it still can."""
        for task in self._tasks:
            task.cancel()

    async def close(self) -> None:
        self.abandon()
        if self._pinger:
            self._pinger.close()
        try:
            patience_s = 0.5 if self.lost else _PARCEL_S if self._programs_in else _STOP_S
            parcel = await self._call(patience_s, agent.stop)
            trouble = unpack_into(self._programs_in, parcel) if self._programs_in else None
        except Exception as error:
            trouble = explain(error)
        if trouble and self._programs_in:
            self.warning = f"not all that programs wrote on {self.name} came back: {trouble}"
        self._cluster.users.discard(self)
        if not self._cluster.users:
            await asyncio.to_thread(self._cluster.close)


def sites_of(address: str, protocol: ProtocolChoice) -> list[Site]:
    """One for each worker. The connection ends with the last of them."""
    cluster = Cluster(address)
    return [RemoteSite(cluster, worker, protocol) for worker in cluster.workers]


def _route_to(host: str) -> tuple[str, str]:
    """The host's address, and the one of ours that faces it. Nothing is sent."""
    if ":" in host:
        raise SiteError("daemons need IPv4; give `dask worker` an IPv4 address with --host")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.connect((host, 9))
        return sock.getpeername()[0], sock.getsockname()[0]
