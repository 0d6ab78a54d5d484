"""The medium as one machine: nodes' outputs and time go in, nodes' inputs come out."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from emulator import wire
from emulator.agenda import OUTPUT, SAMPLE, Agenda
from emulator.medium.faults import Faults
from emulator.medium.lifecycle import Lifecycle
from emulator.medium.traffic import Traffic
from emulator.radio.air import Air
from emulator.radio.energy import Meter
from emulator.radio.mac import MACS
from emulator.radio.mac.ideal import Wired
from emulator.radio.station import Books, Frame, Outbox, Wants
from emulator.scenario.events import Event
from emulator.units import to_ns
from emulator.world.script import Step
from emulator.world.world import World


class Crash(NamedTuple):
    node: int
    time_ns: int
    reason: str
    traceback: str | None  # if the protocol raised
    by_protocol: bool  # and not by the outside world


class Medium:
    def __init__(self, world: World, books: Books, wants: Wants) -> None:
        scenario = world.scenario
        self.script = world.script.copy()
        self.crashes: list[Crash] = []
        self.turnaround_ns = to_ns(scenario.turnaround)
        self.agenda = Agenda()
        # By the kind of a node's record, who is told the time, the node and the record's parts.
        self.note_takers: dict[int, Callable[..., None]] = {}
        self._books = books
        self._talks: dict[tuple[int, int], int] = {}
        self._outbox = Outbox(self.agenda, self.turnaround_ns)
        self.air = Air(world, self.agenda, self._outbox, books, wants)
        self.network = self.air.network
        self.stations = self.air.stations
        self.mac = (Wired if world.layout.wired else MACS[scenario.radio.mac])(self.air)
        self.traffic = Traffic(
            self.agenda, self._outbox, self.stations, scenario.seed, self.script.roster
        )
        self._lifecycle = Lifecycle(self.air, self.mac, self.traffic, self._outbox, books, wants)
        self.sleep_listeners = self._lifecycle.sleep_listeners
        self.faults = Faults(self.agenda, self.network, self._lifecycle, self.traffic)
        if scenario.energy:
            self.air.meter = Meter(
                scenario.energy,
                world.batteries_j,
                self.agenda,
                self.mac.listening_share,
                self._lifecycle.battery_changed,
                partial(self._lifecycle.stop, why="depleted"),
            )

        for node, schedule in world.schedules.items():
            self._lifecycle.follow_schedule(node, schedule)
        for node in range(len(self.stations)):
            self.agenda.at(0, self._lifecycle.start, node, rank=SAMPLE)
        for node, span in world.layout.spans.items():
            self.faults.plan_presence(node, *span)
        for flow in self.script.flows:
            self.traffic.plan(flow)
        for step in self.script.steps:
            self.faults.plan(step)

    @property
    def time_ns(self) -> int:
        """Everything before this time has happened."""
        return self.agenda.horizon_ns

    def advance(self, until_ns: int) -> list[wire.Input]:
        """Run toward a time, and return the inputs for the nodes.

        It stops, at `time_ns`, before the earliest reaction to those inputs could reach it.
        """
        self.agenda.run(until_ns)
        return self._outbox.take()

    def submit(self, outputs: Iterable[wire.Output]) -> None:
        agenda = self.agenda
        for output in outputs:
            if (due_ns := output[0] + self.turnaround_ns) < agenda.horizon_ns:
                due_ns = agenda.horizon_ns
            agenda.from_outside(due_ns, OUTPUT, output[1], self._take, output)

    def inject(self, event: Event) -> Step:
        """Add an event that is not yet due. If it is wrong, raise and change nothing."""
        known_flows = len(self.script.flows)
        step = self.script.add(event)
        for flow in self.script.flows[known_flows:]:
            self.traffic.plan(flow)
        self.faults.plan(step)
        return step

    def crash(
        self, node: int, reason: str, traceback: str | None = None, by_protocol: bool = False
    ) -> None:
        """A node died, and no event asked for that."""
        if not self.stations[node].down:
            self.crashes.append(Crash(node, self.agenda.now_ns, reason, traceback, by_protocol))
            self._lifecycle.stop(node, "crashed")

    def withdraw(self, nodes: Iterable[int], body: bytes) -> None:
        """The host could not get a frame to these nodes."""
        if copy := wire.copy_in(wire.unpack(body)):
            for node in nodes:
                self._books.release(node, copy, "host_overload", self.agenda.now_ns)

    def finish(self) -> None:
        """Take in what the nodes did in their last moments."""
        self.agenda.now_ns = self.time_ns
        self.agenda.run_rank(OUTPUT)

    def data_frames(self) -> Iterator[Frame]:
        """Those with a packet, in a queue or in the air."""
        queues = [queue for node in range(len(self.stations)) for queue in self.mac.queues(node)]
        for frames in (*queues, self.air.travelling()):
            yield from (frame for frame in frames if frame.copy)

    def _talk(self, src: int, dst: int, time_ns: int) -> int:
        """The flow of two nodes' programs, which starts with their first packet."""
        if (src, dst) not in self._talks:
            flow = self.script.add_talk(src, dst, time_ns)
            self._talks[src, dst] = flow.index
            self.traffic.start(flow)
        return self._talks[src, dst]

    def _take(self, output: wire.Output) -> None:
        time_ns, node, life, records = output
        station, books = self.stations[node], self._books
        if station.down or station.life != life:
            return  # it died before this could leave it
        for record in records:
            kind = record[0]
            if kind == wire.SEND:
                _, to, body, size, copy, hops = record
                self.mac.send(Frame(node, to, body, size, copy, self.agenda.now_ns, hops))
            elif kind == wire.RELEASE:
                books.release(node, record[1], record[2], time_ns)
            elif kind == wire.CREATED:
                books.create(node, record[1], record[2], record[3], time_ns, *record[4:])
            elif kind == wire.DELIVERED:
                first = books.deliver(node, record[1], record[2], time_ns)
                if first and self.traffic.replies:
                    self.traffic.answer(node, *first)
            elif kind == wire.HOLD:
                books.hold(node, record[1])
            elif kind == wire.SEND_FOR:
                _, to, body, size, copy, hops, meant_for = record
                self.mac.send(
                    Frame(node, to, body, size, copy, self.agenda.now_ns, hops, meant_for)
                )
            elif kind == wire.CREATED_BY_PROGRAM:
                flow = self._talk(node, record[1][1][0], time_ns)
                books.create(node, record[1], flow, record[2], time_ns)
            elif kind == wire.CRASHED:
                self.crash(node, record[1], record[2], by_protocol=True)
                return  # the crash has released all that the node held
            elif take := self.note_takers.get(kind):
                take(time_ns, node, *record[1:])
