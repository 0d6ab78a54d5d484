"""Tells sources and sinks when their flows start and stop."""

from collections.abc import Iterator
from random import Random

from emulator import wire
from emulator.agenda import FLOW, Agenda
from emulator.radio.station import Outbox, Station
from emulator.streams import stream
from emulator.world.arrivals import arrival_times
from emulator.world.flows import Flow, draw_ends
from emulator.world.organisation import Roster


class Traffic:
    def __init__(
        self,
        agenda: Agenda,
        outbox: Outbox,
        stations: list[Station],
        seed: int,
        roster: Roster | None,
    ) -> None:
        self.roster = roster
        self.running: dict[int, Flow] = {}
        self.stopped_ns: dict[int, int] = {}
        self.replies: dict[int, Flow] = {}  # by the flow that they answer
        self._agenda = agenda
        self._outbox = outbox
        self._stations = stations
        self._seed = seed

    def plan(self, flow: Flow) -> None:
        if flow.answers is not None:
            self.replies[flow.answers] = flow
        self._agenda.from_outside(flow.start_ns, FLOW, flow.index, self.start, flow)
        self._agenda.from_outside(flow.stop_ns, FLOW, flow.index, self.stop, flow)

    def start(self, flow: Flow) -> None:
        if flow.index in self.stopped_ns:
            return
        self.running[flow.index] = flow
        settings = flow.settings
        if settings.redraw:
            rng = stream(self._seed, "pairs", flow.index)
            span_ns = (flow.start_ns, flow.start_ns, flow.stop_ns)
            times = arrival_times(settings.arrivals, settings.rate, *span_ns, rng)
            self._plan_pair(flow, times, rng)
        if flow.packets:
            self._plan_traced(flow, 0)
        for node in self._ends(flow):
            self._tell_start(flow, node)

    def stop(self, flow: Flow) -> None:
        if reply := self.replies.get(flow.index):
            self.stop(reply)
        self.stopped_ns.setdefault(flow.index, self._agenda.now_ns)
        if not self.running.pop(flow.index, None):
            return
        for node in self._ends(flow):
            if node != flow.src:
                self._outbox.post(wire.SINK_STOP, (node,), flow.index, flow.src)
            elif self._agenda.now_ns < flow.stop_ns:  # a source knows its planned stop
                self._outbox.post(wire.SOURCE_STOP, (node,), flow.index)

    def answer(self, node: int, flow: int, src: int, sent_ns: int) -> None:
        """A packet was delivered. It is answered even if its flow has stopped since."""
        if reply := self.replies.get(flow):
            packet = reply.index, (src,), reply.settings.size, sent_ns
            self._outbox.post(wire.GENERATE, (node,), *packet)

    def follow_roles(self) -> None:
        """Stop the flows between nodes that the organisation no longer pairs."""
        assert self.roster
        for flow in self.roster.ended_by(self._agenda.now_ns):
            self.stop(flow)

    def brief(self, node: int) -> None:
        """Tell a node that has just started of its part in the running flows."""
        for flow in self.running.values():
            if node in self._ends(flow):
                self._tell_start(flow, node)

    def _ends(self, flow: Flow) -> list[int]:
        """The running nodes with a lasting part in a flow."""
        has_source = flow.has_rate and not flow.settings.redraw and flow.answers is None
        ends = (flow.src, *flow.dsts) if has_source else flow.dsts
        return [node for node in ends if node is not None and not self._stations[node].down]

    def _tell_start(self, flow: Flow, node: int) -> None:
        if node != flow.src:
            self._outbox.post(wire.SINK_START, (node,), flow.index, flow.src)
            return
        settings = flow.settings
        self._outbox.post(
            wire.SOURCE_START,
            (node,),
            *(flow.index, flow.dsts, settings.arrivals, settings.rate, settings.size),
            *(flow.start_ns, self._agenda.now_ns, flow.stop_ns),
        )

    def _plan_pair(self, flow: Flow, times: Iterator[int], rng: Random) -> None:
        if (time_ns := next(times, None)) is not None:
            self._agenda.from_outside(time_ns, FLOW, flow.index, self._pair, flow, times, rng)

    def _pair(self, flow: Flow, times: Iterator[int], rng: Random) -> None:
        if flow.index not in self.running:
            return
        src, dsts = draw_ends(flow.src, flow.dsts, len(self._stations), rng)
        if not self._stations[src].down:
            self._outbox.post(wire.GENERATE, (src,), flow.index, dsts, flow.settings.size)
        self._plan_pair(flow, times, rng)

    def _plan_traced(self, flow: Flow, number: int) -> None:
        if number < len(flow.packets):
            time_ns = flow.packets[number][0]
            self._agenda.from_outside(time_ns, FLOW, flow.index, self._traced, flow, number)

    def _traced(self, flow: Flow, number: int) -> None:
        assert flow.src is not None
        if flow.index not in self.running:
            return
        if not self._stations[flow.src].down:
            packet = flow.index, flow.dsts, flow.packets[number][1]
            self._outbox.post(wire.GENERATE, (flow.src,), *packet)
        self._plan_traced(flow, number + 1)
