"""The run as the page draws it: what never changes, and what is so now."""

import asyncio
import json
import secrets
import time
from collections.abc import AsyncIterator, Iterable
from typing import Any, TypeVar

from controller.live.disturbances import Disturbances
from controller.live.history import History
from controller.live.trails import Trails
from controller.measures.own import OwnMeasures
from controller.results.log import Log
from controller.run import Run, shown_s
from emulator.radio.network import Network
from emulator.units import NEVER, to_s

MAX_FLOWS = 200  # listed; the first and the last half of this
_SLICE_S = 0.0003  # of work, before the real clock's medium gets its turn

_T = TypeVar("_T")


def encode(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


class Scene:
    def __init__(self, run: Run) -> None:
        """Make it before the run starts, so that the history has the beginning."""
        world = run.experiment.world
        self.trails = Trails(run.medium, run.ledger, run.fate_listeners)
        self.cost_s = 0.0  # of the latest capture
        self._run = run
        self._history = History(run.medium, run.tally, world.duration_ns)
        self._disturbances = Disturbances(run.medium, world.names)
        self._resumed_s = 0.0
        # On the real clock, describing a large graph later would show as lag.
        self._setup = self._describe() if run.options.clock == "real" else None

    def describe(self) -> str:
        self._setup = self._setup or self._describe()
        return self._setup

    async def capture(self) -> dict[str, str]:
        """The parts of the scene, each as JSON."""
        run = self._run
        setup = self.describe()
        self.cost_s, self._resumed_s = 0.0, time.perf_counter()
        self._disturbances.catch_up()
        time_ns, ended = run.time_ns, run.state == "done"
        parts = {
            "setup": setup,
            "status": encode(self._status()),
            "flows": encode(self._flows()),
            "history": self._history.encoded(ended=ended),
            "marks": encode(self._disturbances.marks()),
            "faults": encode(self._disturbances.standing()),
            "own": encode(run.measures[OwnMeasures].summarise_later()),
            "log": encode(list(run.measures[Log].latest)),
            "nodes": await self._list(self._nodes(time_ns)),
            "reach": await self._list(self._reach()),
            "hops": await self._list(self.trails.recent(time_ns)),
        }
        if ended:
            parts["summary"] = encode(run.summary())
        self.cost_s += time.perf_counter() - self._resumed_s
        return parts

    async def _list(self, items: Iterable[object]) -> str:
        encoded = [encode(batch)[1:-1] async for batch in self._in_slices(items)]
        return f"[{','.join(filter(None, encoded))}]"

    async def _in_slices(self, items: Iterable[_T]) -> AsyncIterator[list[_T]]:
        """The virtual clock cannot lag, and would race ahead in a gap, so it gets none."""
        batch: list[_T] = []
        sliced = self._run.options.clock == "real"
        for item in items:
            batch.append(item)
            if sliced and time.perf_counter() - self._resumed_s > _SLICE_S:
                yield batch
                batch = []
                self.cost_s += time.perf_counter() - self._resumed_s
                await asyncio.sleep(0)
                self._resumed_s = time.perf_counter()
        yield batch

    def _describe(self) -> str:
        run, world = self._run, self._run.experiment.world
        untouched = Network(world)
        fixed, budget = world.layout.links, world.budget
        setup = {
            "run": secrets.token_hex(8),  # tells it from a later run on the same port
            "scenario": run.experiment.name,
            "description": world.scenario.description,
            "protocol": run.experiment.protocol.label,
            "mac": "wired" if world.layout.wired else world.scenario.radio.mac,
            "clock": run.options.clock,
            "foreseen_lag": run.foreseen_lag,
            "fixed_speed": run.fidelity.fixed_speed,
            "processes": run.placement.processes,
            "duration_s": world.scenario.duration,
            "names": [str(name) for name in world.names],  # JavaScript would round a long number
            "placed": world.tracks is not None,
            "range_m": budget.disk_m if fixed is None else None,  # if all have one, and no walls
            "ranges_m": None if budget.disk_m else [round(m, 2) for m in budget.ranges_m()],
            "walls": [(*wall.start, *wall.to, wall.loss) for wall in budget.walls],
            "fixed_links": None if fixed is None else list(fixed),
            "usual_link": untouched.default._asdict(),
            "special_links": [(*p, untouched.link(*p)._asdict()) for p in world.link_values],
        }
        return encode(setup)

    def _status(self) -> dict[str, Any]:
        """Not the whole summary, whose percentiles take longer as the run goes on."""
        run, total = self._run, self._run.tally.total
        pause_ns = run.clock.pause_ns
        return {
            "state": run.state,
            "time_s": shown_s(run.time_ns),
            "pause_at_s": None if pause_ns == NEVER else to_s(pause_ns),
            "wall_s": run.wall_s,
            "speed": run.clock.speed,
            "fidelity": run.clock.verdict(),
            "lagging": run.fidelity.lagging,
            "sent": total.sent,
            "delivered": total.delivered,
            "dropped": total.dropped,
            "flows": len(run.medium.script.flows),
        }

    def _flows(self) -> list[dict[str, Any]]:
        run, flows = self._run, self._run.medium.script.flows
        if len(flows) > MAX_FLOWS:
            flows = flows[: MAX_FLOWS // 2] + flows[-MAX_FLOWS // 2 :]
        traffic = run.medium.traffic
        return [
            {
                "id": flow.index,
                "name": flow.settings.name,
                "src": flow.src,
                "dsts": flow.dsts,
                "rate": flow.settings.rate if flow.has_rate else None,
                "start_s": to_s(flow.start_ns),
                "running": flow.index in traffic.running and run.state != "done",
                "sent": (totals := run.tally.flows[flow.index]).sent,
                "delivered": totals.delivered,
                "dropped": totals.dropped,
                "hops": totals.hops,
                "delay_mean_s": totals.delay_mean_s,
            }
            for flow in flows
        ]

    def _nodes(self, time_ns: int) -> Iterable[object]:
        """State, x, y, battery, control frames so far, and height."""
        medium, meter = self._run.medium, self._run.medium.air.meter
        for node, station in enumerate(medium.stations):
            x, y = medium.network.position(node, time_ns) or (0, 0)
            battery = round(meter.level(node, medium.time_ns), 3) if meter else None
            z = round(medium.network.height(node, time_ns), 2)
            yield station.state, round(x, 2), round(y, 2), battery, station.control_frames, z

    def _reach(self) -> Iterable[object]:
        """Whom each node reaches. Always at the medium's own time, whose caches it shares."""
        medium = self._run.medium
        for node, station in enumerate(medium.stations):
            yield () if station.down else medium.network.reach(node, medium.time_ns)
