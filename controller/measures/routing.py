"""The measures that a scenario asks for under `measures`: taking them, and what they come to."""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from controller.clocks.base import Clock
from controller.clocks.virtual import VirtualClock
from controller.loading import Experiment
from controller.measures.convergence import Judge, Standing, true_graph
from controller.measures.population import Population
from controller.measures.routing_load import RoutingLoad
from controller.placement.base import Placement
from controller.results.shapes import RoutingSummary
from controller.results.tables import Table
from emulator.medium import Medium
from emulator.scenario.measures import Measures
from emulator.units import NEVER, to_ns, to_s

_CONVERGENCE, _LOAD, _POPULATION = "convergence.csv", "routing_load.csv", "population.csv"
MEASURE_TABLES = (_CONVERGENCE, _LOAD, _POPULATION)
_POLL_S = 0.01


class Look(NamedTuple):
    time_s: float
    standing: Standing
    transmitted_bytes: int  # of control frames, so far


class RoutingMeasures:
    def __init__(self, experiment: Experiment, medium: Medium, placement: Placement) -> None:
        scenario = experiment.world.scenario
        self._wanted = wanted = scenario.measures or Measures()
        self._patience_s = scenario.daemon_timeout
        self._medium = medium
        self._placement = placement
        self._judge = Judge()
        self.looks: list[Look] = []
        self._next_look_ns = to_ns(wanted.convergence) if wanted.convergence else NEVER
        self.load: RoutingLoad | None = None
        self.population: Population | None = None
        if window_s := wanted.routing_load or wanted.convergence:
            self.load = RoutingLoad(medium.agenda, window_s)
            medium.air.taps.append(self.load.count_transmission)
        identify = getattr(experiment.protocol.cls, "identify_agent", None)
        if wanted.population and identify:
            self.population = Population(medium.agenda, identify, wanted.population)
            medium.air.taps.append(self.population.count_transmission)

    async def follow(self, clock: Clock) -> None:
        """Run the clock, and take the looks on the way."""
        if not self._wanted.convergence:
            await clock.run()
        elif isinstance(clock, VirtualClock):
            while await clock.run_until(self._next_look_ns):
                await self._look(self._medium.time_ns, lambda: not clock.stopping)
        else:
            await self._look_beside(clock)

    async def _look_beside(self, clock: Clock) -> None:
        """The real clock waits for nobody."""
        running = asyncio.ensure_future(clock.run())
        try:
            while not (await asyncio.wait([running], timeout=_POLL_S))[0]:
                if clock.now_ns() >= self._next_look_ns:
                    await self._look(clock.now_ns(), lambda: False)
        except Exception:
            clock.stop()
            raise
        finally:
            await running

    async def _look(self, time_ns: int, can_wait: Callable[[], bool]) -> None:
        """Judge the routes. Where time stands still, wait for a slow node; else leave a gap."""
        assert self._wanted.convergence
        assert self.load
        medium, interval_ns = self._medium, to_ns(self._wanted.convergence)
        self._next_look_ns = (time_ns // interval_ns + 1) * interval_ns
        graph, sent = true_graph(medium), self.load.total_bytes
        shown = await self._placement.inspect(list(graph), True)
        give_up = time.monotonic() + self._patience_s
        while silent := [node for node in graph if node not in shown]:
            gone = self._placement.trouble or any(medium.stations[node].down for node in silent)
            if gone or not can_wait() or time.monotonic() > give_up:
                return
            await asyncio.sleep(_POLL_S)
            shown |= await self._placement.inspect(silent, True)
        hops = {n: {dst: hop for dst, hop, _ in shown[n].get("routes", ())} for n in graph}
        self.looks.append(Look(to_s(time_ns), self._judge.standing(graph, hops), sent))

    def summary(self) -> RoutingSummary:
        found: RoutingSummary = {}
        now_ns, looks = self._medium.time_ns, self.looks
        if self._wanted.convergence:
            known = next((x for x in looks if x.standing.known == x.standing.pairs), None)
            optimal = next((x for x in looks if x.standing.optimal == x.standing.pairs), None)
            found["discovered_s"] = known.time_s if known else None
            found["converged_s"] = optimal.time_s if optimal else None
            found["bytes_to_converge"] = optimal.transmitted_bytes if optimal else None
            shares = (x.standing.optimal / x.standing.pairs for x in looks if x.standing.pairs)
            found["optimal_share"] = _mean(shares)
        if self._wanted.routing_load and self.load:
            found["load_mean_bps"] = _mean(self.load.series(now_ns))
            found["load_peak_bps"] = max(self.load.series(now_ns), default=None)
        if self._wanted.population:
            agents = self.population.series(now_ns) if self.population else ()
            found["agents_mean"] = _mean(agents)
        return found

    def write(self, folder: Path) -> None:
        now_ns = self._medium.time_ns
        if self._wanted.convergence:
            rows = ((x.time_s, *x.standing, x.transmitted_bytes) for x in self.looks)
            _write(folder / _CONVERGENCE, [*Standing._fields, "transmitted_bytes"], rows)
        if self._wanted.routing_load and self.load:
            _write(folder / _LOAD, ["load_bps"], _timed(self.load, now_ns))
        if self.population:
            _write(folder / _POPULATION, ["agents"], _timed(self.population, now_ns))


def _mean(figures: Iterable[float]) -> float | None:
    total, count = 0.0, 0
    for figure in figures:
        total, count = total + figure, count + 1
    return total / count if count else None


def _timed(measure: RoutingLoad | Population, until_ns: int) -> Iterator[tuple[float, float]]:
    """Each figure, after the time at which its window ends."""
    window_ns = to_ns(measure.window_s)
    return ((to_s(k * window_ns), x) for k, x in enumerate(measure.series(until_ns), 1))


def _write(path: Path, columns: list[str], rows: Iterable[tuple[float, ...]]) -> None:
    table = Table(path, ["time_s", *columns])
    try:
        for row in rows:
            table.add(*row)
    finally:
        table.close()
