"""Daemons and the medium run freely against the wall clock, and lateness is measured."""

import asyncio
import time
from collections import deque
from collections.abc import Iterable
from functools import partial

from controller.clocks.base import Clock
from controller.clocks.gathering import Gathering
from controller.placement.hub import Daemon
from controller.placement.processes import Processes
from controller.results.fidelity import Fidelity
from controller.results.shapes import Verdict
from emulator import wire
from emulator.medium.medium import Medium
from emulator.units import NS_PER_S, to_s
from node_daemon.process.alarm import Alarm

_SLICE_NS = 5_000_000  # of wall time in the medium, before the API gets its turn
_LEAD_NS = 200_000  # for each daemon, to hear when time starts before it does
_MAX_BACKLOG = 64  # datagrams that wait for a daemon, before its frames are shed
_ROUND_S = 0.02
_CHECKS_PER_ROUND = 2
_CHECK_PERIOD_S = 0.5


class RealClock(Clock):
    def __init__(
        self, medium: Medium, placement: Processes, end_ns: int, speed: float, fidelity: Fidelity
    ) -> None:
        super().__init__(medium, placement, end_ns, speed)
        self._processes = placement
        self._fidelity = fidelity
        self._alarm: Alarm | None = None
        self._behind = False
        self._fastest = 0.0
        self._gathering = Gathering(self._send, partial(placement.hub.ask, question="ping"))
        self._late_ns = 0.0  # how late daemons have been of late

    async def run(self) -> None:
        processes, hub = self._processes, self._processes.hub
        self._alarm = Alarm(asyncio.get_running_loop(), self._pump)
        processes.on_outputs = self._take_outputs
        processes.on_spawn = hub.on_new_offset = self._tell_pace
        processes.on_change = hub.after_reading = self._pump
        hub.accepting = lambda: not self._behind  # so that a backlog waits in the daemons
        self._started = True
        farthest_ns = max(site.round_trip_ns for site in hub.sites)
        self._set_pace(self._medium.time_ns, _LEAD_NS * (processes.processes + 20) + farthest_ns)
        try:
            await self._check_daemons()
        finally:
            self._gathering.flush()
            self._alarm.close()
            self._alarm, self._behind, self._started = None, False, False

    async def _check_daemons(self) -> None:
        """Ask each in turn for its lag, a few at a time so that the asking causes none."""
        hub = self._processes.hub
        waiting: deque[Daemon] = deque()
        credit = 0.0
        while not self.is_over():
            await self._rest(_ROUND_S)
            self._fidelity.judge_lately(time.monotonic())
            credit += min(_CHECKS_PER_ROUND, len(hub.daemons) * _ROUND_S / _CHECK_PERIOD_S)
            while credit >= 1 and hub.daemons:
                credit -= 1
                waiting = waiting or deque(hub.daemons.values())
                daemon = waiting.popleft()
                if daemon.ident in hub.daemons and not daemon.questions:
                    self._processes.check_health(daemon)

    def now_ns(self) -> int:
        now_ns = min(self._pace.now_ns(), self._end_ns) if self._started else 0
        return max(self._medium.time_ns, now_ns)

    def failed(self) -> bool:
        """A process lost to the outside world is a fault like any other. A bug is not."""
        crashes = self._medium.crashes
        return bool(crashes) and any(crash.traceback for crash in crashes)

    def _judge(self) -> Verdict:
        clock_error_s = to_s(max(site.clock_error_ns for site in self._processes.hub.sites))
        return self._fidelity.verdict(self._fastest or 1, to_s(self._medium.time_ns), clock_error_s)

    def _set_pace(self, time_ns: int, lead_ns: int = 0) -> None:
        super()._set_pace(time_ns, lead_ns)
        self._fastest = max(self._fastest, self._pace.speed)
        for daemon in self._processes.hub.daemons.values():
            self._tell_pace(daemon)

    def _tell_pace(self, daemon: Daemon) -> None:
        pace = self._pace._replace(wall_ns=self._pace.wall_ns + daemon.site.offset_ns)
        self._processes.hub.send(daemon, (wire.PACE, *pace, self._end_ns))

    def _wake(self) -> None:
        super()._wake()
        if self._alarm:
            self._alarm.set(0)

    def _take_outputs(self, outputs: Iterable[wire.Output], late_ns: int) -> None:
        """An output counts from when its node made it, unless the medium is already past that."""
        now_ns = self._pace.now_ns()
        for output in outputs:
            self._fidelity.lags.add(now_ns - output[0] - self._medium.turnaround_ns)
        self._medium.submit(outputs)
        self._late_ns += (late_ns - self._late_ns) / 4

    def _pump(self) -> None:
        """Bring the medium up to the wall clock, and send the nodes what came of it."""
        if not self._alarm:
            return
        medium, inputs = self._medium, []
        until_ns = min(self._pace.now_ns() + (not self.paused), self._end_ns)
        slice_end_ns = time.monotonic_ns() + _SLICE_NS
        while (behind := medium.time_ns < until_ns) and time.monotonic_ns() < slice_end_ns:
            inputs += medium.advance(until_ns)
        self._behind = behind
        if inputs:  # they may gather only once fidelity is lost anyway, and the wait counts as lag
            lagging = self._late_ns > self._fidelity.bound_s * NS_PER_S
            self._gathering.dispatch(self._processes.route(inputs), lagging)
        if self.is_over():
            self._changed.set()
        elif self._behind:
            self._alarm.set(0)
        else:
            self._alarm.set(self._pace.wall_at(min(medium.agenda.next_ns, self._end_ns)))

    def _send(self, daemon: Daemon, batch: list[wire.Input]) -> None:
        hub = self._processes.hub
        if daemon.ident not in hub.daemons:
            return  # it died meanwhile, and its nodes' packets were written off
        if len(daemon.transport.backlog) > _MAX_BACKLOG:
            batch = [item for item in batch if not self._shed(item)]
        if batch:
            hub.send(daemon, (wire.INPUTS, batch))

    def _shed(self, item: wire.Input) -> bool:
        """Drop a frame for a daemon that is too far behind, and book it as the host's loss."""
        _, kind, nodes, args = item
        if kind not in (wire.RECEIVE, wire.SENT, wire.FAILED):
            return False
        self._fidelity.host_drops += len(nodes)
        if kind != wire.SENT:
            self._medium.withdraw(nodes, args[2] if kind == wire.RECEIVE else args[1])
        return True
