"""The daemon of a node with a `wlan0`: it also reads that, and speaks to the node's init."""

import contextlib
import os
import socket
from functools import partial
from typing import Any

from emulator import wire
from node_daemon.ip.init import GRACE_S, MESSAGE_BYTES, start_init
from node_daemon.ip.kernel import KernelNode
from node_daemon.ip.network import Ground
from node_daemon.ip.node import CarrierNode, IpNode
from node_daemon.ip.plan import Start
from node_daemon.process.daemon import Daemon, Order
from node_daemon.process.loop import Loop
from node_daemon.runtime.host import Host
from node_daemon.runtime.setup import Setup

_MOST_MADE_UP_NS = 1_000_000
_FRAMES_PER_WAKE = 16  # then the controller's datagrams get their turn


class IpDaemon(Daemon):
    def __init__(
        self, ground: Ground, setup: Setup, sock: socket.socket, secret: bytes, order: Order
    ) -> None:
        """Builds the node. Raises Forbidden if this host will not have it."""
        assert order.programs
        self._node, starts = order.programs
        self._machine = ground.machine
        self._interface = ground.move_in(self._node, order.ident)
        self._init_pid, self._init = start_init(
            ground.plan, self._node, [Start(*s) for s in starts]
        )
        self._reading = False
        self._made_up_ns = 0
        kind = KernelNode if ground.plan.in_kernel else CarrierNode
        super().__init__(Host(setup, partial(kind, self._interface)), sock, secret, order)

    def start(self, loop: Loop) -> None:
        super().start(loop)
        self._loop = loop
        loop.add_reader(self._init.fileno(), self._hear_init)

    def _obey(self, kind: int, *args: Any) -> None:
        starting = kind == wire.PACE and not self._pace
        super()._obey(kind, *args)
        if starting and self._pace:
            while self._interface.read():
                pass  # what the kernel said of a new interface, before there was any air
            self._init.send(wire.pack(("go", self._pace.wall_at(0))))

    def _answer(self, question: str, arguments: Any) -> Any:
        if question == "entry":
            return self._machine, self._init_pid, os.readlink("/proc/self/ns/net")
        if question == "census":
            self._read_while(False)
            answer = super()._answer(question, arguments)
            self._end_programs()
            return answer
        if question == "health":
            return (*super()._answer(question, arguments), self._interface.take_counts())
        return super()._answer(question, arguments)

    def _keep_time(self) -> None:
        """The kernel answers or forwards within a write, so look without waiting to be woken."""
        if self._interface.written and self._reading:
            self._take_frames(self._made_up_ns)
        super()._keep_time()
        # While the controller cannot take more, frames wait in the kernel, which counts its drops.
        running = self._pace is not None and self._now_ns < self._end_ns
        self._read_while(running and not self._transport.backlog)

    def _read_while(self, wanted: bool) -> None:
        if wanted and not self._reading:
            self._loop.add_reader(self._interface.sock.fileno(), self._on_frames)
        elif self._reading and not wanted:
            self._loop.remove_reader(self._interface.sock.fileno())
        self._reading = wanted

    def _on_frames(self) -> None:
        self._take_frames()
        self._keep_time()

    def _read_clock(self, due_ns: int) -> int:
        """The time that a process takes to wake is lag, but is not added to every hop."""
        before_ns, now_ns = self._now_ns, super()._read_clock(due_ns)
        self._now_ns = max(before_ns, due_ns, now_ns - _MOST_MADE_UP_NS)
        self._made_up_ns = now_ns - self._now_ns
        return self._now_ns

    def _take_frames(self, made_up_ns: int = 0) -> None:
        """Each counts from when the kernel sent it. One that answers a late frame was as late."""
        assert self._pace
        for _ in range(_FRAMES_PER_WAKE):
            if not (found := self._interface.read()):
                return
            frame, age_ns = found
            now_ns = self._read_clock(self._pace.now_ns() - age_ns - made_up_ns)
            node = self._host.nodes.get(self._node)
            if isinstance(node, IpNode) and now_ns < self._end_ns:
                self._host.step(node, now_ns, type(node).take_frame, (frame,))

    def _hear_init(self) -> None:
        if not self._pass_on_news():
            os._exit(1)  # the node's processes are gone, so it has crashed

    def _pass_on_news(self) -> bool:
        with contextlib.suppress(ConnectionError, TimeoutError):
            if data := self._init.recv(MESSAGE_BYTES):
                self._transport.send((wire.PROGRAM, *wire.unpack(data)[1:]))
                return True
        return False

    def _end_programs(self) -> None:
        self._loop.remove_reader(self._init.fileno())
        self._init.settimeout(2 * GRACE_S)
        with contextlib.suppress(ConnectionError):
            self._init.send(wire.pack(("end",)))
            self._init.shutdown(socket.SHUT_WR)
        while self._pass_on_news():
            pass
