"""One run of an experiment, from its first process to its summary."""

import asyncio
import contextlib
import time
import traceback
from collections.abc import Callable
from typing import Any, Literal, cast

from controller.clocks.base import Clock
from controller.clocks.real import RealClock
from controller.clocks.virtual import VirtualClock
from controller.experiment.loading import Experiment
from controller.experiment.options import Options
from controller.measures.looks import Looks
from controller.measures.panel import FILES, Panel
from controller.placement.base import Placement
from controller.placement.descriptors import claim_descriptors
from controller.placement.in_process import InProcess
from controller.placement.processes import Processes
from controller.placement.programs import Programs
from controller.placement.site import LocalSite, Site
from controller.results.fidelity import Fidelity, foresee_lag
from controller.results.folder import RunFolder
from controller.results.journeys import TellingLedger
from controller.results.ledger import Fate, Ledger
from controller.results.observer import Observed
from controller.results.shapes import SUMMARY_FORMAT, Failure, Outcome, Summary
from controller.results.tally import Tally
from controller.results.version import own_version
from emulator import wire
from emulator.errors import bad_key, explain_os_error
from emulator.medium.medium import Medium
from emulator.scenario.events import Event
from emulator.units import to_ns, to_s
from emulator.world.script import Step
from node_daemon.ip.plan import FOLDERS
from node_daemon.ip.rehearsal import require_namespaces
from node_daemon.runtime.setup import Setup

State = Literal["starting", "running", "paused", "done"]

_FLUSH_S = 0.5  # of the wall: the most that SIGKILL costs the tables
_HURRIED_S = 3.0  # how long an interrupted or failed run waits for its daemons


def shown_s(time_ns: int) -> float:
    """Starting the nodes takes a nanosecond, which nobody needs to see."""
    return to_s(time_ns) if time_ns > 1 else 0.0


class RunEnded(Exception):
    """The run is over, so it can no longer be changed."""


class Run:
    def __init__(self, experiment: Experiment, options: Options) -> None:
        """Claims the run's folder. Starts no process."""
        self.experiment = experiment
        self.options = options
        world, nodes = experiment.world, len(experiment.world.names)
        claim_descriptors(min(nodes, nodes if options.workers is None else options.workers))
        options.require_fit(experiment)
        protocol = experiment.protocol
        if options.workers != 0:
            protocol.require_sendable("run it in this process, with clock='virtual' and workers=0")
        for choice in protocol.all if options.keep_folder else ():
            choice.sources.require_unchanged()
        if (cause := experiment.real_hosts) and options.cluster is None:
            require_namespaces(protocol.daemon)
        self.outcome: Outcome = "running"
        self.tally = Tally()  # of every packet, as the page and the time series show them
        warmup_ns = to_ns(world.scenario.warmup or 0)
        self.measured = Tally(warmup_ns) if warmup_ns else self.tally  # as the summary has them
        self._tallies = {self.tally, self.measured}
        self.gauge_names: set[str] = set()  # those that have become metrics
        self.ledger = (TellingLedger if options.trace else Ledger)(self._on_sent, self._on_fate)
        self.fidelity = Fidelity(world.scenario)
        self.medium = Medium(world, self.ledger, experiment.protocol.wants)
        self.fate_listeners: list[Callable[[Fate], None]] = [t.count_fate for t in self._tallies]
        self.programs = Programs(experiment, self.medium.mac.ip_in_header) if cause else None
        self.fidelity.fixed_speed = bool(cause)
        self.placement = self._place()
        self.clock = self._choose_clock()
        is_real, processes = options.clock == "real", self.placement.processes
        self.foreseen_lag = (
            foresee_lag(experiment, processes, options.speed or 1) if is_real else None
        )
        self.clock.paused = options.paused
        self.medium.note_takers[wire.BREAKPOINT] = self._on_breakpoint
        self.folder: RunFolder | None = None
        if options.keep_folder:
            self.folder = RunFolder(
                options.out, experiment, options.clock, [*FILES, *FOLDERS * bool(cause)]
            )
        path = self.folder.path if self.folder else None
        if self.programs:
            self.programs.folder = path or options.programs_in
        self.observed = Observed(
            experiment,
            options,
            self.medium,
            self.ledger,
            self.measured,
            self.tally,
            path,
            self.fail,
        )
        self.measures = Panel(self.observed, self.fate_listeners)
        self._phase: Literal["starting", "running", "ending", "done"] = "starting"
        self._errors: list[Failure] = []
        self.warnings = [*experiment.warnings, *protocol.unkept() * options.keep_folder]
        self._looks: Looks | None = None
        self.done = asyncio.Event()
        self._began_s = time.monotonic()
        self._ended_s: float | None = None

    def _place(self) -> Placement:
        scenario, protocol = self.experiment.world.scenario, self.experiment.protocol
        needs_graph = "topology" in protocol.wants.needs
        topology = self.medium.network.graph(0, with_faults=False) if needs_graph else {}
        settings = (scenario.seed, topology, self.medium.mac.reports_failures)
        parts = [(each.name, each.values, each.nodes) for each in protocol.all]
        timeout_s = scenario.daemon_timeout
        if self.options.workers == 0:
            protocol.activate()
            # Through msgpack all the same, so that parameters have the types a daemon's have.
            classes = {each.name: each.cls for each in protocol.all}
            setup = Setup.of(classes.__getitem__, *wire.unpack(wire.pack((parts, *settings))))
            return InProcess(self.medium, setup, timeout_s)
        nodes = len(self.medium.stations)
        processes = min(self.options.workers or nodes, nodes)
        named = (parts, timeout_s, *settings)
        return Processes(
            self.medium, named, processes, self._sites(), self.fidelity, timeout_s, self.programs
        )

    def _sites(self) -> list[Site]:
        if self.options.cluster is None:
            return [LocalSite()]
        from controller.cluster.site import sites_of

        return sites_of(self.options.cluster, self.experiment.protocol)

    def _choose_clock(self) -> Clock:
        end_ns, speed = self.experiment.world.duration_ns, self.options.speed
        if self.options.clock == "virtual":
            return VirtualClock(self.medium, self.placement, end_ns, speed)
        assert isinstance(self.placement, Processes)
        return RealClock(self.medium, self.placement, end_ns, speed or 1.0, self.fidelity)

    def _on_sent(self, flow: int, destinations: int, time_ns: int) -> None:
        for tally in self._tallies:
            tally.count_sent(flow, destinations, time_ns)

    def _on_fate(self, fate: Fate) -> None:
        for listener in self.fate_listeners:
            listener(fate)

    def _on_breakpoint(self, time_ns: int, node: int, place: str) -> None:
        warning = (
            f"{place}: breakpoint() was passed over, since a node in a process of its own has no "
            "terminal; to stop there, run with --clock virtual --workers 0"
        )
        self.warnings += [warning] * (warning not in self.warnings)

    @property
    def state(self) -> State:
        if self._phase in ("starting", "done"):
            return self._phase
        return "paused" if self.clock.stands_still() else "running"

    @property
    def time_ns(self) -> int:
        return self.clock.now_ns()

    @property
    def wall_s(self) -> float:
        return round((self._ended_s or time.monotonic()) - self._began_s, 3)

    def failures(self) -> list[Failure]:
        names = self.experiment.world.names
        return self._errors + [
            {"node": names[node], "time_s": to_s(time_ns), "reason": reason, "traceback": trace}
            for node, time_ns, reason, trace, _ in self.medium.crashes
        ]

    def summary(self, now_ns: int | None = None) -> Summary:
        """At the end, or so far. A call from within the medium gives the medium's own time."""
        experiment, scenario = self.experiment, self.experiment.world.scenario
        now_ns = self.time_ns if now_ns is None else now_ns
        programs = self.programs
        summary = {
            "format": SUMMARY_FORMAT,
            "status": self.outcome,
            "version": own_version(),
            "scenario": experiment.name,
            "protocol": experiment.protocol.label,
            "seed": scenario.seed,
            "clock": self.options.clock,
            "speed": self.clock.speed,
            "nodes": len(self.medium.stations),
            "processes": self.placement.processes,
            "duration_s": scenario.duration,
            "time_s": shown_s(now_ns),
            "wall_s": self.wall_s,
            "digest": self.medium.air.digest,
            **self.measures.summarise(now_ns),
            "fidelity": self.clock.verdict(),
            "stray_datagrams": self.fidelity.strays,
            "failures": self.failures(),
            "warnings": list(self.warnings),
            **self.measures.summarise_later(),
            "programs": programs.summary() if programs else [],
            "ip_drops": dict(sorted(programs.refused.items())) if programs else {},
        }
        return cast(Summary, summary | ({"warmup_s": scenario.warmup} if scenario.warmup else {}))

    def require_live(self) -> None:
        if self._phase in ("ending", "done"):
            raise RunEnded

    def inject(self, event: Event) -> Step:
        """Add an event, for now unless it says when. The saved scenario then replays it."""
        self.require_live()
        now_ns = self.time_ns
        if event.at is not None and to_ns(event.at) < now_ns:
            raise bad_key(("at",), f"it is already {to_s(now_ns):g}s; leave `at` out to act now")
        step = self.medium.inject(
            event.model_copy(update={"at": to_s(now_ns)}) if event.at is None else event
        )
        if self.folder:
            try:
                self.folder.append_event(self.medium.script.as_saved(step))
            except OSError as error:  # the folder would no longer replay the run
                self.fail(error)
        self.clock.reach(step.at_ns if step.at_ns == now_ns else now_ns - 1)
        return step

    def interrupt(self) -> None:
        if self._phase in ("starting", "running"):
            self.clock.stop()

    def fail(self, error: BaseException | str) -> None:
        """End the run for a reason that is no node's."""
        trace = None
        if isinstance(error, BaseException) and not isinstance(error, OSError):
            trace = "".join(traceback.format_exception(error))
        time_s = to_s(self.medium.time_ns)
        reason = explain_os_error(error) if isinstance(error, OSError) else str(error)
        self._errors.append({"node": None, "time_s": time_s, "reason": reason, "traceback": trace})
        self.clock.stop()

    async def execute(self) -> Summary:
        """Run to the end. However that comes, the results are written and no process is left."""
        loop = asyncio.get_running_loop()
        loop.set_exception_handler(self._on_callback_error)
        flushing = asyncio.ensure_future(self._keep_flushing())
        try:
            with contextlib.suppress(KeyboardInterrupt):
                await self.advance(self.experiment.world.duration_ns)
            return await self.end()
        except BaseException:
            await self.placement.close()
            raise
        finally:
            flushing.cancel()

    async def advance(self, stop_ns: int) -> None:
        """Start if need be, and go on. Only the virtual clock can stop before the end."""
        try:
            if not self._looks:
                patience_s = self.experiment.world.scenario.daemon_timeout
                measures = self.measures.measures
                self._looks = Looks(measures, self.medium, self.placement, self.clock, patience_s)
                await self.placement.open()
                await self.clock.start_nodes()
                await self._looks.look_at_an_end()
                self._phase = "running"
            await self._looks.run(stop_ns)
        except KeyboardInterrupt:  # out of the middle of something, so there is no going on
            self.clock.stop()
            raise
        except Exception as error:
            self.fail(error)

    async def end(self) -> Summary:
        self._phase = "ending"
        if self._looks:
            await self._looks.look_at_an_end()
        await self._settle()
        await self.placement.close()
        summary = self._conclude()
        self.done.set()
        return summary

    async def _keep_flushing(self) -> None:
        while self.folder:
            await asyncio.sleep(_FLUSH_S)
            self.measures.flush()

    def _on_callback_error(self, loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        """The medium runs in the loop's callbacks, where an exception would only be logged."""
        if "handle" in context or "callback" in context["message"]:
            self.fail(context.get("exception") or context["message"])
        else:
            loop.default_exception_handler(context)

    async def _settle(self) -> None:
        """Find every packet that is still somewhere."""
        patience_s = self.experiment.world.scenario.daemon_timeout
        if self.clock.stopping or self.clock.failed():
            patience_s = min(patience_s, _HURRIED_S)
        held, abandoned = await self.placement.census(patience_s)
        medium = self.medium
        medium.finish()
        if self.placement.trouble:
            self.fail(self.placement.trouble)
            for node in range(len(medium.stations)):
                self.ledger.release_all(node, "node_crashed", medium.time_ns)
        for node, copy in abandoned:
            if not medium.stations[node].down:
                self.ledger.release(node, copy, None, medium.time_ns)
        self.ledger.settle(held, medium.data_frames(), medium.time_ns)
        if self.clock.failed():  # the nodes beside a runaway were not given their last frames
            for node in range(len(medium.stations)):
                self.ledger.release_all(node, "node_crashed", medium.time_ns)

    def _conclude(self) -> Summary:
        self.measures.finish()
        self._phase, self._ended_s = "done", time.monotonic()
        if self.programs and self._judge() == "complete":
            for reason in self.programs.failures():
                self.fail(reason)
        self.outcome = self._judge()
        self.warnings += self.programs.warnings if self.programs else ()
        self.warnings += self.measures.warnings() if self.outcome == "complete" else ()
        if self.folder:
            try:
                self.measures.write(self.folder.path)
                self.folder.write_summary(self.summary())
            except OSError as error:
                self.fail(error)
                self.outcome = "failed"
        return self.summary()

    def _judge(self) -> Outcome:
        if self._errors or any(crash.by_protocol for crash in self.medium.crashes):
            return "failed"
        if self.clock.stopping:
            return "interrupted"
        return "failed" if self.clock.failed() else "complete"
