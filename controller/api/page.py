"""The live page's files, and the internal routes that only it uses."""

import contextlib
import socket
from functools import cache
from pathlib import Path

from aiohttp import web

from controller.api.routes import Routes
from controller.live.feed import Feed
from controller.run import Run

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


def page_routes(run: Run, routes: Routes) -> list[web.RouteDef]:
    feed = Feed(run)
    names = run.experiment.world.names
    _page_files()  # now, because reading them later would show as lag

    async def scenes(request: web.Request) -> web.StreamResponse:
        if sock := request.get_extra_info("socket"):
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        response = web.StreamResponse(headers={**_HEADERS, "Content-Type": "application/x-ndjson"})
        with contextlib.suppress(ConnectionError):
            await response.prepare(request)
            async for line in feed.updates():
                await response.write(line)
        return response

    def address_in(request: web.Request, key: str) -> int:
        """By address, since a browser rewrites a name such as `..`, and rounds a long number."""
        if (address := int(request.match_info[key])) >= len(names):
            raise web.HTTPNotFound(text=f"no node has the address {address}")
        return address

    async def node(request: web.Request) -> web.Response:
        return web.json_response(await routes.describe_node(address_in(request, "a"), lambda n: n))

    async def link(request: web.Request) -> web.Response:
        a, b, medium = address_in(request, "a"), address_in(request, "b"), run.medium
        ways = (medium.air.mean_rssi(x, [y], medium.time_ns)[0] for x, y in ((a, b), (b, a)))
        return web.json_response({"rssi": list(ways)})

    return [
        web.get("/", serve_file),
        web.get("/internal/page/{name}", serve_file),
        web.get("/internal/feed", scenes, allow_head=False),
        web.get("/internal/nodes/{a:[0-9]{1,9}}", node),
        web.get("/internal/links/{a:[0-9]{1,9}}/{b:[0-9]{1,9}}", link),
    ]
