"""The controller's UDP side: a reliable channel to each daemon, and a watch on their silence."""

import asyncio
import contextlib
import secrets
import signal
import socket
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

from controller.fidelity import Fidelity
from controller.placement.launcher import Launcher
from emulator import wire
from emulator.channel import Channel, parse
from emulator.units import NEVER
from node_daemon.process import udp

LOOPBACK = "127.0.0.1"

_DAEMONS_PER_SOCKET = 64  # a stock Linux buffer then holds a few datagrams from each at once
_WATCH_S = 0.02


@dataclass(eq=False)
class Daemon:
    ident: int
    slot: int
    channel: Channel
    sock: socket.socket
    pid: int | None = None
    deadline_ns: int = NEVER  # of its first timer, in lockstep
    granted: bool = False
    questions: dict[int, asyncio.Future[Any]] = field(default_factory=dict)
    silent_watches: int = 0  # counted, so that a controller that was suspended blames nobody


class Hub:
    def __init__(
        self,
        fidelity: Fidelity,
        timeout_s: float,
        on_message: Callable[[Daemon, Any], None],
        on_lost: Callable[[Daemon, str], None],
        on_error: Callable[[str], None],
    ) -> None:
        self.daemons: dict[int, Daemon] = {}
        self.accepting: Callable[[], bool] = lambda: True
        self.after_reading: Callable[[], None] = lambda: None
        self._fidelity = fidelity
        self._timeout_s = timeout_s
        self._on_message = on_message
        self._on_lost = on_lost
        self._on_error = on_error
        self._secret = secrets.token_bytes(16)
        self._launcher = Launcher(self._on_report)
        self._sockets: list[socket.socket] = []
        self._idents = count()
        self._requests = count()
        self._watch_handle: asyncio.TimerHandle | None = None

    async def open(self, slots: int, settings: tuple[Any, ...]) -> None:
        loop = asyncio.get_running_loop()
        for _ in range(0, slots, _DAEMONS_PER_SOCKET):
            self._sockets.append(sock := udp.bound_socket(LOOPBACK))
            loop.add_reader(sock.fileno(), self._read, sock)
        await self._launcher.open((*settings, self._secret, LOOPBACK))
        self._watch()

    async def close(self) -> None:
        if self._watch_handle:
            self._watch_handle.cancel()
        for daemon in list(self.daemons.values()):
            self._forget(daemon)
        await self._launcher.close()
        for sock in self._sockets:
            asyncio.get_running_loop().remove_reader(sock.fileno())
            sock.close()

    def spawn(self, slot: int) -> Daemon:
        """Start a daemon. What is sent to it waits until it is there."""
        ident, sock = next(self._idents), self._sockets[slot // _DAEMONS_PER_SOCKET]
        self.daemons[ident] = Daemon(ident, slot, Channel(self._secret, ident), sock)
        self._launcher.tell("spawn", ident, sock.getsockname())
        return self.daemons[ident]

    def kill(self, daemon: Daemon) -> None:
        self._launcher.tell("kill", daemon.ident)
        self._forget(daemon)

    def lose(self, daemon: Daemon, why: str) -> None:
        self.kill(daemon)
        self._on_lost(daemon, why)

    def _forget(self, daemon: Daemon) -> None:
        del self.daemons[daemon.ident]
        for answer in daemon.questions.values():
            answer.set_result(None)

    def ask(self, daemon: Daemon, question: str, *arguments: Any) -> asyncio.Future[Any]:
        """The answer is None if the daemon ends first."""
        request = next(self._requests)
        daemon.questions[request] = asyncio.get_running_loop().create_future()
        daemon.channel.send((wire.ASK, request, question, arguments))
        return daemon.questions[request]

    def _on_report(self, kind: str, subject: Any, *details: int) -> None:
        if kind == "error":
            self._on_error(f"cannot run daemons: {subject}")
        elif daemon := self.daemons.get(subject):
            if kind == "spawned":
                daemon.pid, port = details
                daemon.channel.open(partial(udp.send, daemon.sock, (LOOPBACK, port)))
            else:
                self.lose(daemon, f"its process (pid {daemon.pid}) {_fate(details[0])}")

    def _read(self, sock: socket.socket) -> None:
        for data in udp.waiting(sock) if self.accepting() else ():
            datagram = parse(data, self._secret)
            if datagram is None:
                self._fidelity.strays += 1
            elif daemon := self.daemons.get(datagram.daemon):  # else, a killed one's last words
                daemon.silent_watches = 0
                lost_before = daemon.channel.lost
                messages = daemon.channel.receive(datagram)
                self._fidelity.host_drops += daemon.channel.lost - lost_before
                for message in messages:
                    if message[0] == wire.ANSWER:
                        daemon.questions.pop(message[1]).set_result(message[2])
                    else:
                        self._on_message(daemon, message)
        self.after_reading()

    def _watch(self) -> None:
        """Probe each daemon that owes an answer, at longer and longer intervals; then give up."""
        self._watch_handle = asyncio.get_running_loop().call_later(_WATCH_S, self._watch)
        owing = [d for d in self.daemons.values() if d.granted or d.questions or d.channel.backlog]
        for daemon in owing:
            if daemon.pid is None:
                continue
            daemon.silent_watches += 1
            watches = daemon.silent_watches
            if watches * _WATCH_S > self._timeout_s:
                silence = f"did not answer for {self._timeout_s:g}s (`daemon_timeout`)"
                self.lose(daemon, f"its process (pid {daemon.pid}) {silence}, and was killed")
            elif watches in (2, 3, 5, 8, 12) or watches % 16 == 0:
                daemon.channel.probe()


def _fate(code: int) -> str:
    if code >= 0:
        return f"exited with status {code}"
    with contextlib.suppress(ValueError):
        return f"was killed by {signal.Signals(-code).name} (signal {-code})"
    return f"was killed by signal {-code}"
