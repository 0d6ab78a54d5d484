"""The live page's files, and the internal routes that only it uses."""

import contextlib
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import cache
from pathlib import Path
from typing import Any

from aiohttp import web

from controller.api.routes import Routes
from controller.results.log import Log
from controller.run import Run
from emulator.errors import InputError

_MEDIA_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_SEND_BUFFER_BYTES = 2**17  # the system's own would hold minutes of stale scenes for a slow viewer


@cache
def _page_files() -> dict[str, bytes]:
    folder = (
        Path(__file__).parents[2] / "dashboards/live"
    )  # not by import: users have `dashboards` too
    wanted = (file for file in folder.iterdir() if file.name.rpartition(".")[2] in _MEDIA_TYPES)
    return {file.name: file.read_bytes() for file in wanted}


async def serve_file(request: web.Request) -> web.Response:
    name = request.match_info.get("name", "index.html")
    if name not in _page_files():
        raise web.HTTPNotFound(text="the live page has no such file")
    media_type = _MEDIA_TYPES[name.rpartition(".")[2]]
    body = _page_files()[name]
    return web.Response(body=body, content_type=media_type, charset="utf-8", headers=_HEADERS)


class Details:
    """What the page asks of one node or link. By address, since a browser rewrites a name such as
    `..`, and rounds a long number."""

    def __init__(self, run: Run) -> None:
        self._run = run

    async def ask(self, kind: str, *addresses: int) -> dict[str, Any]:
        run, medium = self._run, self._run.medium
        if max(addresses) >= len(medium.stations):
            raise InputError(f"no node has the address {max(addresses)}")
        if kind == "links":
            a, b = addresses
            ways = (medium.air.mean_rssi(x, [y], medium.time_ns)[0] for x, y in ((a, b), (b, a)))
            return {"rssi": list(ways)}
        detail = await Routes(run).describe_node(addresses[0], lambda node: node)
        return {**detail, "log": list(run.measures[Log].by_node.get(addresses[0], ()))}


def page_routes(
    updates: Callable[[], AsyncIterator[bytes]], ask: Callable[..., Awaitable[Any]]
) -> list[web.RouteDef]:
    _page_files()  # now, because reading them later would show as lag

    async def scenes(request: web.Request) -> web.StreamResponse:
        if sock := request.get_extra_info("socket"):
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        response = web.StreamResponse(headers={**_HEADERS, "Content-Type": "application/x-ndjson"})
        with contextlib.suppress(ConnectionError):
            await response.prepare(request)
            async for line in updates():
                await response.write(line)
        return response

    async def detail(request: web.Request) -> web.Response:
        kind, *addresses = request.match_info.values()
        try:
            return web.json_response(await ask(kind, *map(int, addresses)))
        except InputError as error:
            raise web.HTTPNotFound(text=str(error)) from None

    return [
        web.get("/internal/feed", scenes, allow_head=False),
        web.get("/internal/{kind:nodes}/{a:[0-9]{1,9}}", detail),
        web.get("/internal/{kind:links}/{a:[0-9]{1,9}}/{b:[0-9]{1,9}}", detail),
    ]
