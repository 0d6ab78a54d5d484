"""The table of measures, and the wiring that tells each one what it asks to hear."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

from controller.measures.application import Application
from controller.measures.convergence import Convergence
from controller.measures.deliveries import Deliveries
from controller.measures.diagnosis import Diagnosis
from controller.measures.energy import Energy
from controller.measures.loops import Loops
from controller.measures.mac_events import MacEvents
from controller.measures.multicast import Multicast
from controller.measures.own import OwnMeasures
from controller.measures.population import Population
from controller.measures.round_trips import RoundTrips
from controller.measures.routing_load import RoutingLoad
from controller.results.capture import Capture
from controller.results.ledger import Fate
from controller.results.log import Log
from controller.results.observer import Keys, Observed, Observer
from controller.results.recorder import Recorder
from controller.results.shapes import FlowSummary
from controller.results.tables import write_table
from emulator.world.flows import Flow

# In the order of their keys in the summary, and so of a sweep's columns.
MEASURES: tuple[type[Observer], ...] = (
    Deliveries,
    Multicast,
    MacEvents,
    Energy,
    Application,
    Convergence,
    RoutingLoad,
    Population,
    OwnMeasures,
    RoundTrips,
    Loops,
    Diagnosis,
    Log,
    Recorder,
    Capture,
)
FILES = [name for measure in MEASURES for name in measure.files]

_M = TypeVar("_M", bound=Observer)


class Panel:
    """The measures that one run wants."""

    def __init__(self, run: Observed, fate_listeners: list[Callable[[Fate], None]]) -> None:
        self.measures = [measure(run) for measure in MEASURES if measure.is_wanted(run)]
        self._run = run
        self._finished = False
        hooks: dict[str, list[Any]] = {
            "on_transmission": run.medium.air.taps,
            "on_fate": fate_listeners,
            "on_sleep": run.medium.sleep_listeners,
        }
        for hook, listeners in hooks.items():
            unheard = getattr(Observer, hook)
            listeners += [
                getattr(each, hook)
                for each in self.measures
                if getattr(type(each), hook) is not unheard
            ]

    def __getitem__(self, kind: type[_M]) -> _M:
        for measure in self.measures:
            if isinstance(measure, kind):
                return measure
        raise KeyError(f"the scenario does not ask for {kind.__name__}")

    def finish(self) -> None:
        for measure in self.measures:
            measure.finish()
        self._finished = True

    def flush(self) -> None:
        for measure in self.measures:
            measure.flush()

    def warnings(self) -> list[str]:
        return [warning for measure in self.measures for warning in measure.warnings()]

    def write(self, folder: Path) -> None:
        for measure in self.measures:
            if table := measure.table():
                write_table(folder / measure.files[0], *table)

    def summarise(self, now_ns: int) -> dict[str, Any]:
        return {
            **_merged(measure.summarise(now_ns) for measure in self.measures),
            "measures": _merged(each.conclude() for each in self.measures if self._finished),
            "flows": [self.summarise_flow(flow, now_ns) for flow in self._run.medium.script.flows],
        }

    def summarise_later(self) -> dict[str, Any]:
        return _merged(measure.summarise_later() for measure in self.measures)

    def summarise_flow(self, flow: Flow, now_ns: int) -> FlowSummary:
        parts = (measure.summarise_flow(flow, now_ns) for measure in self.measures)
        return cast(FlowSummary, _merged(parts))


def _merged(parts: Iterable[Keys]) -> dict[str, Any]:
    return {key: value for part in parts for key, value in part.items()}
