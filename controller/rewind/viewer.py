"""Serves a finished run: the page, and those routes of the API that only look or move in time."""

import asyncio
from typing import Any

from controller.api.app import guarded_app, json_route, serving
from controller.api.listener import Listener
from controller.api.page import page_routes
from controller.api.routes import AT_ONCE, ONE_STEP
from controller.api.shapes import Pausing, SpeedChange, Stepping
from controller.launch import ending_signals
from controller.rewind.past import Past
from controller.rewind.player import Player
from emulator.errors import InputError
from emulator.units import to_ns, to_s


class _Routes:
    def __init__(self, player: Player) -> None:
        self._player = player

    async def status(self) -> dict[str, Any]:
        """A record has only the final figures."""
        player, final = self._player, self._player.past.summary
        so_far = await player.ask("route", "status") if player.past.exact else final
        return {**so_far, "scenario": final["scenario"], **player.state()}

    async def look(self, what: str) -> Any:
        return await self._player.ask("route", what)

    async def node(self, id: str) -> Any:
        return await self._player.ask("route", "node", id)

    async def _move(self, time_ns: int, playing: bool) -> dict[str, Any]:
        self._player.set(time_ns, playing)
        return await self.status()

    async def pause(self, body: Pausing = AT_ONCE) -> dict[str, Any]:
        return await self._move(self._player.time_ns if body.at is None else to_ns(body.at), False)

    async def step(self, body: Stepping = ONE_STEP) -> dict[str, Any]:
        return await self._move(self._player.time_ns + to_ns(body.by), False)

    async def resume(self) -> dict[str, Any]:
        player = self._player
        return await self._move(player.time_ns % (player.past.end_ns or 1), True)

    async def speed(self, body: SpeedChange) -> dict[str, Any]:
        self._player.speed = body.speed
        return await self._move(self._player.time_ns, self._player.playing)

    async def events(self) -> None:
        raise InputError("this run is over, and is only being looked at")

    async def packet(self, number: str) -> dict[str, Any]:
        if not (number.isascii() and number.isdecimal() and len(number) < 21):
            raise InputError("a packet goes by its number, from the first column of packets.csv")
        journey = self._player.past.journey(int(number))
        fates = [
            {"dst": f.dst, "outcome": f.reason or f.outcome, "node": f.last_node, "hops": f.hops}
            | {"time_s": to_s(f.ended_ns)}
            for f in journey.fates
        ]
        made = {"src": journey.root.sender, "sent_s": to_s(journey.root.time_ns)}
        return {"number": str(int(number)), **made, "fates": fates, "hops": journey.rows()}


async def serve(past: Past, listener: Listener, time_ns: int) -> None:
    """Until a signal to end."""
    player, app = Player(past, time_ns), guarded_app(listener.token, listener.on_loopback)
    routes = _Routes(player)
    app.router.add_routes(page_routes(player.updates, player.ask))
    app.router.add_get("/internal/packets/{number}", json_route(routes.packet))
    app.router.add_get("/api/v1/status", json_route(routes.status))
    app.router.add_get("/api/v1/{what:nodes|links|flows}", json_route(routes.look))
    app.router.add_get("/api/v1/nodes/{id:.+}", json_route(routes.node))
    for name in ("pause", "step", "resume", "speed", "events"):
        app.router.add_post(f"/api/v1/{name}", json_route(getattr(routes, name)))
    playing = asyncio.ensure_future(player.run())
    for number in ending_signals():
        asyncio.get_running_loop().add_signal_handler(number, playing.cancel)
    async with serving(app, listener):
        await asyncio.wait([playing])
    if not playing.cancelled():
        playing.result()
