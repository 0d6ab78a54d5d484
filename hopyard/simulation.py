"""A run that a script steps, looks into and disturbs."""

import os
import warnings
import weakref
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from pydantic import TypeAdapter

from controller.experiment import loading
from controller.experiment.options import Options
from controller.placement.in_process import InProcess, without_loop
from controller.results.shapes import Summary
from controller.run import Run, RunEnded, shown_s
from emulator.errors import InputError
from emulator.names import NodeId
from emulator.scenario.events import Event
from emulator.scenario.validation import validate
from emulator.units import TIME, to_ns
from emulator.world.world import too_late
from hopyard.scripting import Scenario, experiment_of
from hopyard.text import failure_line

_EVENT: TypeAdapter[Event] = TypeAdapter(Event)


class Simulation:
    """One run on the virtual clock, in this process, which goes on only when it is told to."""

    def __init__(
        self, scenario: Scenario | loading.Source, out: str | os.PathLike[str] | None = None
    ) -> None:
        experiment = experiment_of(scenario, bool(out))
        if experiment.real_hosts:
            raise InputError(f"{experiment.real_hosts} needs the real clock; use hopyard.run")
        folder = Path(out) if out else None
        self._run = Run(experiment, Options("virtual", None, 0, folder, bool(out)))
        assert isinstance(self._run.placement, InProcess)
        self._nodes = self._run.placement
        self._end_ns = experiment.world.duration_ns
        self._lent: set[int] = set()  # the nodes whose protocols the script has had in hand
        self._summary: Summary | None = None
        weakref.finalize(self, self._nodes.stop_watching)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    @property
    def now(self) -> float:
        """Scenario time in seconds. All that was due before it has happened."""
        return shown_s(self._run.time_ns)

    def run_until(
        self, stop: float | str | Callable[[], object], *, every: float | str = 0.01
    ) -> bool:
        """Go on to a time, or until a condition holds. False if the run ended first.

        A condition is judged now, and then at each multiple of `every` seconds.
        """
        if not callable(stop):
            stop_ns = _time_ns(stop, "run_until")
            if stop_ns > self._run.time_ns:
                self._advance(stop_ns)
            return self._run.time_ns >= stop_ns
        if (every_ns := _time_ns(every, "every")) < 1:
            raise InputError("every: must be above 0")
        while not stop():
            if self._is_over():
                return False
            self._advance((self._run.time_ns // every_ns + 1) * every_ns)
        return True

    def inject(self, action: str, **keys: Any) -> None:
        """One event, with a scenario's keys, for now unless it has `at`. `for` is `for_`."""
        given = {key.removesuffix("_"): value for key, value in keys.items() if value is not None}
        event = validate(_EVENT, loading.plain({"action": action, **given}))
        try:
            step = self._run.inject(event)
        except RunEnded:
            raise InputError("the run has ended, so it takes no more events") from None
        if step.at_ns >= self._end_ns:
            warnings.warn(too_late(self._run.experiment.world.scenario), stacklevel=2)

    def protocol(self, node: NodeId) -> Any:
        """The live protocol object of a running node. A restart makes a new one."""
        names = self._run.experiment.world.names
        address = names.address(loading.plain(node), ())
        if self._run.state == "starting":
            self._advance(0)
        if (protocol := self._nodes.protocol(address, self._run.time_ns)) is None:
            state = self._run.medium.stations[address].state
            raise InputError(f"node {names[address]!r} is {state}, so has no protocol")
        self._lent.add(address)
        return protocol

    def status(self) -> dict[str, Any]:
        """The summary so far, and the run's `state`."""
        return {"state": self._run.state, **self._run.summary()}

    def finish(self) -> Summary:
        """Run to the end, and return the summary."""
        self._advance(self._end_ns)
        return self.close()

    def close(self) -> Summary:
        """End the run where it stands. If that is before its end, its status is `interrupted`."""
        if self._summary is None:
            if not self._is_over():
                self._run.interrupt()
            self._summary = without_loop(self._run.end())
        return self._summary

    def _is_over(self) -> bool:
        return self._summary is not None or self._run.clock.is_over()

    def _advance(self, stop_ns: int) -> None:
        if self._is_over():
            return
        run, nodes = self._run, self._nodes
        nodes.lend(self._lent)
        try:
            with nodes.watched():
                without_loop(run.advance(min(stop_ns, self._end_ns)))
        except KeyboardInterrupt:
            self.close()
            raise
        nodes.lend(self._lent)
        run.measures.flush()
        for failure in run.failures()[:1]:
            text = f"{failure_line(failure)}\n{failure['traceback'] or ''}"
            warnings.warn(text.rstrip(), stacklevel=3)


def _time_ns(time: object, what: str) -> int:
    try:
        return to_ns(TIME.parse(loading.plain(time)))
    except ValueError as error:
        hint = "; a condition is a function, such as `lambda: ...`" * isinstance(time, bool)
        raise InputError(f"{what}: {error}{hint}") from None
