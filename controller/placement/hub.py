"""The controller's UDP side: a reliable transport to each daemon, and a watch on their silence."""

import asyncio
import contextlib
import math
import secrets
import signal
import socket
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

from controller.placement.site import Site, SiteError, spread
from controller.results.fidelity import Fidelity
from emulator import wire
from emulator.units import NEVER
from emulator.wire.transport import Transport, parse
from node_daemon.process import udp

_DAEMONS_PER_SOCKET = 64  # a stock Linux buffer then holds a few datagrams from each at once
_WATCH_S = 0.02
GRACE_S = 1.0  # to answer after a prod


@dataclass(eq=False)
class Daemon:
    ident: int
    slot: int
    site: Site
    transport: Transport
    sock: socket.socket
    pid: int | None = None
    deadline_ns: int = NEVER  # of its first timer, in lockstep
    granted: bool = False
    questions: dict[int, asyncio.Future[Any]] = field(default_factory=dict)
    silent_watches: int = 0  # counted, so that a controller that was suspended blames nobody

    @property
    def process(self) -> str:
        where = f" on {self.site.name}" if self.site.remote else ""
        return f"its process (pid {self.pid}{where})"


class Hub:
    def __init__(
        self,
        sites: list[Site],
        slots: int,
        fidelity: Fidelity,
        timeout_s: float,
        on_message: Callable[[Daemon, Any], None],
        on_lost: Callable[[Daemon, str], None],
        on_error: Callable[[str], None],
    ) -> None:
        self.daemons: dict[int, Daemon] = {}
        self.sites = sites
        self.homes = spread(slots, sites)
        self.on_new_offset: Callable[[Daemon], None] = lambda daemon: None
        self.accepting: Callable[[], bool] = lambda: True
        self.after_reading: Callable[[], None] = lambda: None
        self._fidelity = fidelity
        self._timeout_s = timeout_s
        self._patient_watches = math.ceil(timeout_s / _WATCH_S)
        self._on_message = on_message
        self._on_lost = on_lost
        self._on_error = on_error
        self._secret = secrets.token_bytes(16)
        self._sockets: dict[tuple[str, int], socket.socket] = {}
        self._may_owe: set[Daemon] = set()  # so that the watch need not look at thousands
        self._idents = count()
        self._requests = count()
        self._watch_handle: asyncio.TimerHandle | None = None

    async def open(self, settings: tuple[Any, ...]) -> None:
        openings = (
            site.open(settings, self._secret, partial(self._on_report, site)) for site in self.sites
        )
        for error in filter(None, await asyncio.gather(*openings, return_exceptions=True)):
            if not isinstance(error, SiteError):
                raise error
            self._on_error(str(error))
        self._watch()

    async def close(self) -> None:
        if self._watch_handle:
            self._watch_handle.cancel()
        for daemon in list(self.daemons.values()):
            self._forget(daemon)
        await asyncio.gather(*(site.close() for site in self.sites))
        for sock in self._sockets.values():
            asyncio.get_running_loop().remove_reader(sock.fileno())
            sock.close()

    def spawn(self, slot: int, programs: object) -> Daemon:
        """Start a daemon. What is sent to it waits until it is there."""
        if self.homes[slot].lost and (left := [site for site in self.sites if not site.lost]):
            self.homes[slot] = left[slot % len(left)]
        ident, site = next(self._idents), self.homes[slot]
        sock = self._socket_for(site.hub_address, slot // _DAEMONS_PER_SOCKET)
        transport = Transport(self._secret, ident, site.chunk_bytes)
        self.daemons[ident] = Daemon(ident, slot, site, transport, sock)
        site.tell("spawn", ident, sock.getsockname(), site.chunk_bytes, programs)
        return self.daemons[ident]

    def _socket_for(self, address: str, group: int) -> socket.socket:
        if (address, group) not in self._sockets:
            sock = self._sockets[address, group] = udp.bound_socket(address)
            asyncio.get_running_loop().add_reader(sock.fileno(), self._read, sock)
        return self._sockets[address, group]

    def kill(self, daemon: Daemon) -> None:
        daemon.site.tell("kill", daemon.ident)
        self._forget(daemon)

    def lose(self, daemon: Daemon, why: str) -> None:
        self.kill(daemon)
        self._on_lost(daemon, why)

    def _forget(self, daemon: Daemon) -> None:
        del self.daemons[daemon.ident]
        self._may_owe.discard(daemon)
        for answer in daemon.questions.values():
            answer.set_result(None)

    def send(self, daemon: Daemon, message: tuple[Any, ...]) -> None:
        """To a daemon that has not been killed."""
        daemon.transport.send(message)
        self._may_owe.add(daemon)

    def ask(self, daemon: Daemon, question: str, *arguments: Any) -> asyncio.Future[Any]:
        """The answer is None if the daemon ends first."""
        answer = asyncio.get_running_loop().create_future()
        if daemon.ident in self.daemons:
            daemon.questions[request := next(self._requests)] = answer
            self.send(daemon, (wire.ASK, request, question, arguments))
        else:
            answer.set_result(None)
        return answer

    def _on_report(self, site: Site, kind: str, subject: Any, *details: int) -> None:
        if kind == "error":
            self._on_error(f"cannot run daemons: {subject}")
        elif kind == "lost":
            self._lose_site(site, subject)
        elif kind == "clock":
            for each in self._daemons_of(site):
                self.on_new_offset(each)
        elif kind == "spawned" and (daemon := self.daemons.get(subject)):
            daemon.pid, port = details
            daemon.transport.open(partial(udp.send, daemon.sock, (site.address, port)))
        elif kind == "exited" and (daemon := self.daemons.get(subject)):
            self.lose(daemon, f"{daemon.process} {_fate(details[0])}")

    def _daemons_of(self, site: Site) -> list[Daemon]:
        return [daemon for daemon in self.daemons.values() if daemon.site is site]

    def _lose_site(self, site: Site, why: str) -> None:
        site.lost = True
        site.abandon()
        for daemon in self._daemons_of(site):
            if daemon.ident in self.daemons:
                self.lose(daemon, f"its host {site.name} was lost: {why}")
        if all(each.lost for each in self.sites):
            self._on_error(f"every host was lost; the last was {site.name}: {why}")

    def _read(self, sock: socket.socket) -> None:
        for data in udp.waiting(sock) if self.accepting() else ():
            datagram = parse(data, self._secret)
            if datagram is None:
                self._fidelity.strays += 1
            elif daemon := self.daemons.get(datagram.daemon):  # else, a killed one's last words
                daemon.silent_watches = 0
                lost_before = daemon.transport.lost
                messages = daemon.transport.receive(datagram)
                self._fidelity.host_drops += daemon.transport.lost - lost_before
                for message in messages:
                    if message[0] == wire.ANSWER:
                        daemon.questions.pop(message[1]).set_result(message[2])
                    else:
                        self._on_message(daemon, message)
        self.after_reading()

    def _watch(self) -> None:
        """Probe each daemon that owes an answer, at longer and longer intervals; then give up."""
        self._watch_handle = asyncio.get_running_loop().call_later(_WATCH_S, self._watch)
        owing = [d for d in self._may_owe if d.granted or d.questions or d.transport.backlog]
        self._may_owe = set(owing)
        for daemon in owing:
            if daemon.pid is None or daemon.ident not in self.daemons:
                continue
            daemon.silent_watches += 1
            watches = daemon.silent_watches
            if watches == self._patient_watches:
                daemon.site.tell("prod", daemon.ident)  # so that a stuck protocol names its line
            elif watches > self._patient_watches + GRACE_S / _WATCH_S:
                silence = f"did not answer for {self._timeout_s:g}s (`daemon_timeout`)"
                self.lose(daemon, f"{daemon.process} {silence}, and was killed")
            elif watches in (2, 3, 5, 8, 12) or watches % 16 == 0:
                daemon.transport.probe()


def _fate(code: int) -> str:
    if code >= 0:
        return f"exited with status {code}"
    with contextlib.suppress(ValueError):
        return f"was killed by {signal.Signals(-code).name} (signal {-code})"
    return f"was killed by signal {-code}"
