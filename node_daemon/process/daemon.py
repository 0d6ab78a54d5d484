"""The UDP shell around the nodes of one process."""

import socket
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

from emulator import wire
from emulator.wire.transport import DATAGRAM_BYTES, Transport, parse
from node_daemon.process import udp
from node_daemon.process.alarm import Alarm
from node_daemon.process.loop import Loop
from node_daemon.process.pace import Lags, Pace
from node_daemon.runtime.host import Host

_TIMERS_PER_WAKE = 100  # then the socket is read again


class Order(NamedTuple):
    """What the controller says of a daemon that it wants."""

    ident: int
    hub: tuple[str, int]
    chunk_bytes: int
    programs: tuple[int, list[Any]] | None  # with a `wlan0`: the node, and what it is to start


class Daemon:
    def __init__(self, host: Host, sock: socket.socket, secret: bytes, order: Order) -> None:
        self._host = host
        self._sock = sock
        self._secret = secret
        self._ident = order.ident
        self._transport = Transport(secret, order.ident, order.chunk_bytes)
        self._transport.open(partial(udp.send, sock, order.hub))
        self._pace: Pace | None = None  # None while time is granted instead
        self._now_ns = 0
        self._end_ns = 0
        self._late_ns = 0  # for the latest thing that it did
        self._lags = Lags()
        self._steps = Lags()
        self._strays = 0

    def start(self, loop: Loop) -> None:
        self._alarm = Alarm(loop, self._keep_time)
        loop.add_reader(self._sock.fileno(), self._read)

    def _read(self) -> None:
        """One datagram. Most often there is no second, and finding that out costs an exception."""
        try:
            datagram = parse(self._sock.recv(DATAGRAM_BYTES), self._secret)
        except (BlockingIOError, ConnectionError):
            return
        if datagram is None or datagram.daemon != self._ident:
            self._strays += 1
            return
        for message in self._transport.receive(datagram):
            if message[0] == wire.INPUTS:
                self._take_inputs(message[1])
            else:
                self._obey(*message)
        self._keep_time()

    def _obey(self, kind: int, *args: Any) -> None:
        if kind == wire.GRANT:
            outputs = self._host.run(*args)
            self._transport.send((wire.DONE, outputs, self._host.timers.next_ns()))
        elif kind == wire.PACE:
            self._pace, self._end_ns = Pace(*args[:3]), args[3]
        elif kind == wire.ASK:
            request, question, arguments = args
            self._transport.send((wire.ANSWER, request, self._answer(question, arguments)))

    def _answer(self, question: str, arguments: Any) -> Any:
        if question == "ping":
            return None
        if question == "inspect":
            return self._host.inspect(*arguments)
        if question == "census":
            self._note_overdue()
            self._pace = None
            self._flush()
            return self._host.census()
        health = self._lags.take(), self._steps.take(), self._strays
        self._strays = 0
        return health

    def _read_clock(self, due_ns: int) -> int:
        """The time, for something that was due then."""
        assert self._pace
        now_ns = self._pace.now_ns()
        if now_ns < due_ns or now_ns < self._now_ns:
            now_ns = max(self._now_ns, due_ns)
        self._now_ns, self._late_ns = now_ns, now_ns - due_ns
        self._lags.add(now_ns - due_ns)
        return now_ns

    def _time_step(self) -> None:
        assert self._pace
        self._steps.add(self._pace.now_ns() - self._now_ns)

    def _take_inputs(self, inputs: Iterable[wire.Input]) -> None:
        for due_ns, kind, addresses, args in inputs:
            self._host.handle(self._read_clock(due_ns), kind, addresses, args)
            self._time_step()

    def _keep_time(self) -> None:
        """On the real clock: fire what is due, send what came of it, and set the alarm."""
        if not self._pace:
            return
        timers = self._host.timers
        # While the controller cannot take more, timers wait and are counted late.
        if (due_ns := timers.next_ns()) < self._end_ns and not self._transport.backlog:
            until_ns = min(self._pace.now_ns() + 1, self._end_ns)
            for _ in range(_TIMERS_PER_WAKE):
                if due_ns >= until_ns:
                    break
                self._host.fire(self._read_clock(due_ns))
                self._time_step()
                due_ns = timers.next_ns()
        self._flush()
        if due_ns < self._end_ns and not self._transport.backlog:
            self._alarm.set(self._pace.wall_at(due_ns))

    def _flush(self) -> None:
        if outputs := self._host.take_outputs():
            self._transport.send((wire.OUTPUTS, outputs, self._late_ns))

    def _note_overdue(self) -> None:
        due_ns = self._host.timers.next_ns()
        if self._pace and due_ns < min(self._pace.now_ns(), self._end_ns):
            self._read_clock(due_ns)
