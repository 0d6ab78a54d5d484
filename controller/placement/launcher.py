"""The controller's end of the template process, which starts and ends daemons."""

import asyncio
import contextlib
import socket
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import msgpack

from emulator.wire import pack

_EXIT_PATIENCE_S = 10


class Launcher(asyncio.Protocol):
    def __init__(self, on_report: Callable[..., None]) -> None:
        self._on_report = on_report
        self._unpacker = msgpack.Unpacker()
        self._transport: asyncio.Transport | None = None
        self._process: subprocess.Popen[bytes] | None = None

    async def open(self, settings: tuple[Any, ...]) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                # -P: a user's `controller.py` in the working folder must not hide ours.
                [sys.executable, "-P", "-u", "-m", "node_daemon.process.template"],
                stdin=theirs.fileno(),
                start_new_session=True,  # Ctrl-C is for the controller, which then ends them
            )
        loop = asyncio.get_running_loop()
        self._transport, _ = await loop.create_unix_connection(lambda: self, sock=ours)
        self.tell(*settings)

    def tell(self, *command: object) -> None:
        if self._transport:
            self._transport.write(pack(command))

    def data_received(self, data: bytes) -> None:
        self._unpacker.feed(data)
        for report in self._unpacker:
            self._on_report(*report)

    def connection_lost(self, exc: Exception | None) -> None:
        if self._transport:
            self._transport = None
            self._on_report("error", "the template process ended")

    async def close(self) -> None:
        """Closing the connection makes the template kill its daemons, and wait for them."""
        transport, self._transport = self._transport, None
        if transport:
            transport.abort()
        if self._process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                await asyncio.to_thread(self._process.wait, _EXIT_PATIENCE_S)
            self._process.kill()
            self._process.wait()
