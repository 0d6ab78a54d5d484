"""The nodes of one process, as one machine. The daemon and the in-process mode both drive it."""

import gc
import traceback
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from emulator import wire
from node_daemon.api import Protocol
from node_daemon.runtime.node import Node
from node_daemon.runtime.runaway import Runaway, Stuck
from node_daemon.runtime.setup import Setup
from node_daemon.runtime.sources import is_installed
from node_daemon.runtime.timers import Timers

_HANDLERS: dict[int, Callable[..., None]] = {
    wire.SENT: Node.sent,
    wire.FAILED: Node.failed,
    wire.SLEEP: Node.sleep,
    wire.WAKE: Node.wake,
    wire.SOURCE_START: Node.source_start,
    wire.SOURCE_STOP: Node.source_stop,
    wire.GENERATE: Node.generate,
    wire.SINK_START: Node.sink_start,
    wire.SINK_STOP: Node.sink_stop,
    wire.READING: Node.take_reading,
}

_BOOKED = (wire.CREATED, wire.CREATED_BY_PROGRAM)  # all that is kept of what a runaway did last


class _Halt(Exception):
    """One runaway fails the run. The other nodes have the same code, so are not waited for."""


class Host:
    def __init__(self, setup: Setup, make_node: Callable[..., Node] = Node) -> None:
        self.nodes: dict[int, Node] = {}
        self.timers: Timers[Node] = Timers()
        self.running: Node | None = None  # the latest to be called, until outputs are taken
        self._setup = setup
        self._make_node = make_node
        self._outputs: list[wire.Output] = []
        self._in_lockstep = False

    def run(self, inputs: Iterable[wire.Input], until_ns: int) -> list[wire.Output]:
        """On the virtual clock: handle inputs and timers, each at its time. Inputs win ties."""
        next_ns, self._in_lockstep = self.timers.next_ns, True
        try:
            for time_ns, kind, addresses, args in inputs:
                while (due_ns := next_ns()) < time_ns:
                    self.fire(due_ns)
                self.handle(time_ns, kind, addresses, args)
            while (due_ns := next_ns()) < until_ns:
                self.fire(due_ns)
        except _Halt:
            self.timers.clear()
        self._in_lockstep = False
        return self.take_outputs()

    def take_outputs(self) -> list[wire.Output]:
        outputs, self._outputs, self.running = self._outputs, [], None
        return outputs

    def fire(self, now_ns: int) -> None:
        """Fire the timer whose deadline `timers.next_ns` just gave."""
        node, timer = self.timers.pop()
        self.step(node, now_ns, Node.fire, (timer,))

    def handle(self, now_ns: int, kind: int, addresses: Sequence[int], args: Any) -> None:
        if kind == wire.RECEIVE:
            self._receive(now_ns, addresses, *args)
            return
        for address in addresses:
            if kind == wire.START:
                setup = self._setup.exceptions.get(address, self._setup)
                self.nodes[address] = self._make_node(setup, self.timers, address, args[0])
                self.step(self.nodes[address], now_ns, Node.start, args[1:])
            elif kind == wire.KILL:
                self._remove(address)
            elif node := self.nodes.get(address):
                self.step(node, now_ns, _HANDLERS[kind], args)

    def _receive(
        self,
        now_ns: int,
        addresses: Sequence[int],
        sender: int,
        to: int,
        body: bytes,
        size: int,
        rssi: float | None = None,
    ) -> None:
        parts = wire.unpack(body)
        # A message without maps cannot be changed, so one decoding serves every receiver.
        shared = len(addresses) == 1 or _is_immutable(parts)
        for address in addresses:
            if (node := self.nodes.get(address)) is None:
                continue
            self.running, node.now_ns = node, now_ns
            try:  # `step`, written out: most of a run's calls pass here
                node.receive(sender, to, parts if shared else wire.unpack(body), size, rssi)
            except (Exception, SystemExit) as error:
                self._crash(node, error)
            if node.records:
                self._collect(node)

    def step(self, node: Node, now_ns: int, handler: Callable[..., None], args: Any) -> None:
        self.running, node.now_ns = node, now_ns
        try:
            handler(node, *args)
        except (Exception, SystemExit) as error:
            self._crash(node, error)
        if node.records:
            self._collect(node)

    def _crash(self, node: Node, error: BaseException) -> None:
        self._remove(node.address)
        line, trace = describe(error)
        if type(error).__name__ == "BdbQuit":
            line += " (a debugger needs a terminal, which a node has only with --workers 0)"
        if not isinstance(error, Runaway):
            node.records.append((wire.CRASHED, f"its protocol raised {line}", trace))
            return
        frames = _frames_in_protocol(error)
        place = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else error.place
        reason = _encodable(f"its protocol {error.args[0]}" + (f", at {place}" if place else ""))
        # A crash without a traceback lets a run on the real clock go on.
        goes_on = isinstance(error, Stuck) and not self._in_lockstep
        node.records[:] = [record for record in node.records if record[0] in _BOOKED]
        node.records.append((wire.CRASHED, reason, None if goes_on else trace))
        if self._in_lockstep:
            self._collect(node)
            raise _Halt

    def _collect(self, node: Node) -> None:
        self._outputs.append((node.now_ns, node.address, node.life, node.records[:]))
        node.records.clear()

    def _remove(self, address: int) -> None:
        if node := self.nodes.pop(address, None):
            self.timers.cancel_all(node)

    def inspect(self, addresses: Iterable[int], now_ns: int, tables: bool) -> dict[int, Any]:
        """What the nodes' protocols show: their gauges, and on request their tables."""
        shown = {}
        for node in filter(None, map(self.nodes.get, addresses)):
            last_ns, node.now_ns = node.now_ns, max(node.now_ns, now_ns)
            try:
                shown[node.address] = _show(node.protocol, tables)
            except Exception as error:  # looking must never end a run
                shown[node.address] = {"error": describe(error)[1]}
            node.now_ns = last_ns
        return shown

    def lend(self, addresses: Iterable[int], now_ns: int) -> None:
        """For protocols in a script's hands: take what it made them do, and tell them the time."""
        for node in filter(None, map(self.nodes.get, addresses)):
            if node.records:
                self._collect(node)
            node.now_ns = max(node.now_ns, now_ns)

    def census(self) -> tuple[list[wire.Copy], list[tuple[int, wire.Copy]]]:
        """The copies that nodes really hold, and those that each let go without a report."""
        if any(node.custody.held for node in self.nodes.values()):
            gc.collect()
        nodes = self.nodes.values()
        held = [copy for node in nodes for copy in node.custody.held.values()]
        return held, [(node.address, copy) for node in nodes for copy in node.custody.abandoned]


def _is_immutable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _show(protocol: Protocol, tables: bool) -> dict[str, Any]:
    shown: dict[str, Any] = {
        "gauges": {str(k): float(v) for k, v in protocol.show_gauges().items()}
    }
    if tables:
        shown["routes"] = [
            (int(dst), int(route.next_hop), None if route.cost is None else float(route.cost))
            for dst, route in protocol.show_routes().items()
        ]
        shown["links"] = [
            (str(name), None if dst is None else int(dst), int(neighbour), float(value))
            for name, table in protocol.show_links().items()
            for dst, row in table.items()
            for neighbour, value in row.items()
        ]
    return shown


def describe(error: BaseException) -> tuple[str, str]:
    """An exception in one line, and its traceback from the protocol's own code onward."""
    frames = error.__traceback__
    runtime = str(Path(__file__).parent)
    while frames and frames.tb_frame.f_code.co_filename.startswith(runtime):
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames))
    line = f"{type(error).__name__}: {error}".partition("\n")[0]
    return _encodable(line), _encodable(text)


def _frames_in_protocol(error: BaseException) -> list[traceback.FrameSummary]:
    ours = tuple(str(Path(__file__).parents[1] / part) for part in ("runtime", "api", "ip"))
    frames = traceback.extract_tb(error.__traceback__)
    others = [frame for frame in frames if not frame.filename.startswith(ours)]
    # A blocking call ends inside a library, but the line to look at is the user's.
    return [frame for frame in others if not is_installed(Path(frame.filename))] or others


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
