"""The API's routes. Each one's annotations and docstring are its OpenAPI description."""

import asyncio
import math
from collections.abc import Awaitable, Callable
from typing import Any

from aiohttp import web

from controller.api.shapes import (
    Accepted,
    FlowView,
    NodeDetail,
    NodeView,
    Pausing,
    SpeedChange,
    Status,
    Stepping,
    Tables,
)
from controller.clocks.virtual import VirtualClock
from controller.experiment.options import KERNEL_TIME
from controller.live.snapshot import LinkView, current_links, position_of
from controller.run import Run
from emulator.errors import InputError, bad_key
from emulator.names import NodeId
from emulator.scenario.events import AssignRole, Event, StartFlow
from emulator.units import to_ns, to_s
from emulator.wire.ip import dotted
from emulator.world.world import too_late

_EFFECT_PATIENCE_S = 0.5

AT_ONCE, ONE_STEP = Pausing(), Stepping()


class Routes:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._names = run.experiment.world.names

    def table(self) -> list[tuple[str, str, Callable[..., Awaitable[Any]]]]:
        return [
            ("GET", "/api/v1/status", self.status),
            ("GET", "/api/v1/nodes", self.nodes),
            ("GET", "/api/v1/nodes/{id}", self.node),
            ("GET", "/api/v1/links", self.links),
            ("GET", "/api/v1/flows", self.flows),
            ("POST", "/api/v1/events", self.add_event),
            ("POST", "/api/v1/pause", self.pause),
            ("POST", "/api/v1/step", self.step),
            ("POST", "/api/v1/resume", self.resume),
            ("POST", "/api/v1/speed", self.set_speed),
        ]

    async def status(self) -> Status:
        """The run's state, and its summary so far."""
        return {"state": self._run.state, **self._run.summary()}

    async def nodes(self) -> list[NodeView]:
        """Every node."""
        time_ns = self._run.time_ns
        return [self._node(address, time_ns) for address in range(len(self._names))]

    def _node(self, address: int, time_ns: int) -> NodeView:
        run = self._run
        station, meter = run.medium.stations[address], run.medium.air.meter
        return {
            "id": self._names[address],
            "address": address,
            "state": station.state,
            "pid": run.placement.pid(address),
            "host": run.placement.host_of(address),
            "position": position_of(run.medium, address, time_ns),
            "height": run.medium.network.height(address, time_ns),
            "battery": meter.level(address, run.medium.time_ns) if meter else None,
            "restarts": max(0, station.life),
            "ip": dotted(address) if run.programs else None,
        }

    async def node(self, id: str) -> NodeDetail:
        """One node, with what its protocol shows."""
        return await self.describe_node(self._address(id), self._name)

    def _address(self, id: str) -> int:
        if (address := self._names.find(id)) is None:
            raise web.HTTPNotFound(text=self._names.explain_unknown(id))
        return address

    async def entry(self, id: str) -> dict[str, Any]:
        """Where `hopyard exec` finds a node. Internal, and it starts nothing."""
        run, address = self._run, self._address(id)
        run.require_live()
        if not run.programs:
            raise InputError("this run's nodes have no interfaces; run it with --set ip=true")
        found, view = await run.placement.entry(address), self._node(address, run.time_ns)
        if found is None:
            down = run.medium.stations[address].down
            raise InputError(f"node {view['id']} is {down}" if down else "the node does not answer")
        return {**view, **dict(zip(("machine", "pid", "network"), found, strict=True))}

    async def describe_node(self, address: int, name: Callable[[int], NodeId]) -> NodeDetail:
        shown = (await self._run.placement.inspect([address], tables=True)).get(address)
        view = self._node(address, self._run.time_ns)
        if shown is None:
            shown = {"error": "its process did not answer in time"} if view["pid"] else {}
        return {**view, **describe_tables(shown, name)}

    def _name(self, address: int) -> NodeId:
        """A protocol may show an address that no node has."""
        return self._names[address] if 0 <= address < len(self._names) else f"?{address}"

    async def links(self) -> list[LinkView]:
        """The links that exist now."""
        return current_links(self._run.medium, self._names, self._run.medium.time_ns)

    async def flows(self) -> list[FlowView]:
        """Every flow, and its results so far."""
        run = self._run
        running = run.medium.traffic.running if run.state != "done" else {}
        return [
            {**run.measures.summarise_flow(flow, run.time_ns), "running": flow.index in running}
            for flow in run.medium.script.flows
        ]

    async def add_event(self, body: Event) -> Accepted:
        """Inject one event. Without `at` it happens now, and the answer comes once it has."""
        world = self._run.experiment.world
        step = self._run.inject(body)
        late = step.at_ns >= world.duration_ns
        starts_flows = isinstance(body, StartFlow | AssignRole)
        if body.at is None and not late:
            await _until(lambda: self._run.medium.time_ns > step.at_ns)
        return {
            "event": step.event.document(),
            "at_s": to_s(step.at_ns),
            "flows": [flow.index for flow in step.target] if starts_flows else [],
            "warnings": [too_late(world.scenario)] if late else [],
        }

    async def pause(self, body: Pausing = AT_ONCE) -> Status:
        """Stop scenario time: now or, on the virtual clock, when it reaches `at`."""
        if body.at is None:
            return await self._adjust(True, self._run.clock.speed)
        clock, world = self._virtual_clock("pausing at a time"), self._run.experiment.world
        if (at_ns := to_ns(body.at)) < clock.now_ns() // 1000 * 1000:
            already = f"it is already {to_s(clock.now_ns()):g}s"
            raise bad_key(("at",), f"{already}; start the run with --paused, to be in time")
        if at_ns >= world.duration_ns:
            raise bad_key(("at",), f"the run ends at {world.scenario.duration:g}s")
        if at_ns <= clock.now_ns():
            return await self._adjust(True, clock.speed)
        clock.pause_ns = at_ns
        return await self.status()

    async def step(self, body: Stepping = ONE_STEP) -> Status:
        """On the virtual clock: go on by a time, and pause. A long step is still `running`."""
        self._virtual_clock("stepping").step(to_ns(body.by))
        await _until(lambda: self._run.state in ("paused", "done"))
        return await self.status()

    def _virtual_clock(self, what: str) -> VirtualClock:
        self._run.require_live()
        if not isinstance(clock := self._run.clock, VirtualClock):
            raise InputError(f"{what} is exact only on the virtual clock; run with --clock virtual")
        return clock

    async def resume(self) -> Status:
        """Let scenario time go on."""
        return await self._adjust(False, self._run.clock.speed)

    async def set_speed(self, body: SpeedChange) -> Status:
        """Change the speed. On the virtual clock, null is as fast as the host allows."""
        if body.speed is None and self._run.options.clock == "real":
            raise bad_key(("speed",), "the real clock needs a number")
        return await self._adjust(self._run.clock.paused, body.speed)

    async def _adjust(self, paused: bool, speed: float | None) -> Status:
        self._run.require_live()
        if (cause := self._run.experiment.real_hosts) and (paused or speed not in (None, 1)):
            raise InputError(f"{cause} needs the real clock at speed 1: {KERNEL_TIME}")
        self._run.clock.adjust(paused=paused, speed=speed)
        return await self.status()


async def _until(condition: Callable[[], bool]) -> None:
    loop = asyncio.get_running_loop()
    deadline = loop.time() + _EFFECT_PATIENCE_S
    while not condition() and loop.time() < deadline:
        await asyncio.sleep(0.002)


def describe_tables(shown: dict[str, Any], name: Callable[[int], NodeId]) -> Tables:
    return {
        "routes": [
            {"dst": name(dst), "next_hop": name(hop), "cost": _finite(cost)}
            for dst, hop, cost in sorted(shown.get("routes", ()))
        ],
        "gauges": {key: _finite(value) for key, value in shown.get("gauges", {}).items()},
        "link_values": [
            {
                "name": key,
                "dst": None if dst is None else name(dst),
                "neighbour": name(neighbour),
                "value": _finite(value),
            }
            for key, dst, neighbour, value in shown.get("links", ())
        ],
        "error": shown.get("error"),
    }


def _finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return value if value is not None and math.isfinite(value) else None
