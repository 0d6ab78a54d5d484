"""The aiohttp application: requests in, routes called, JSON out."""

import asyncio
import contextlib
import json
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import cache
from typing import Any, get_type_hints

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import TypeAdapter

from controller.api.guard import check_request
from controller.api.listener import Listener
from controller.api.metrics import render_metrics
from controller.api.openapi import describe_api
from controller.api.page import Details, page_routes, serve_file
from controller.api.routes import Routes
from controller.live.feed import Feed
from controller.run import Run, RunEnded
from emulator.errors import InputError
from emulator.scenario.validation import validate

MAX_REQUEST_BYTES = 2**20
STREAM_PERIOD_S = 0.5


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A request that is not HTTP, as after typing https://, gets its 400 and needs no traceback."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, HttpProcessingError | web.RequestPayloadError | ConnectionError)


LOGGER = logging.getLogger("hopyard.api")
LOGGER.addFilter(_is_our_fault)


def _refusal(status: int, message: str, headers: dict[str, str] | None = None) -> web.Response:
    return web.json_response({"error": message}, status=status, headers=headers)


async def _read_json(request: web.Request) -> Any:
    try:
        data = json.loads(await request.read())
        json.dumps(data, ensure_ascii=False).encode()  # lone surrogates are not text
    except web.RequestPayloadError:
        raise InputError("the body is not in the encoding that its headers state") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error}") from None
    return data


def json_route(call: Callable[..., Awaitable[Any]]) -> Handler:
    body_type = get_type_hints(call, include_extras=True).get("body")
    schema: TypeAdapter[Any] | None = TypeAdapter(body_type) if body_type else None

    async def handle(request: web.Request) -> web.Response:
        arguments: dict[str, Any] = dict(request.match_info)
        if schema and not (call.__defaults__ and (await request.read()).strip() in (b"", b"null")):
            arguments["body"] = validate(schema, await _read_json(request))
        return web.json_response(await call(**arguments))

    return handle


def guarded_app(token: str | None, on_loopback: bool) -> web.Application:
    """With the page's own files, and no other route yet."""

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            # A browser cannot send the token for the page's own files, which hold no secrets.
            needed = None if request.match_info.handler is serve_file else token
            check_request(request, needed, on_loopback)
            return await handler(request)
        except web.HTTPError as error:
            kept = {k: v for k, v in error.headers.items() if k in ("Allow", "WWW-Authenticate")}
            if error is request.match_info.http_exception:
                message = f"no route {request.method} {request.path}; see /openapi.json"
                return _refusal(error.status, message, kept)
            return _refusal(error.status, error.text or error.reason, kept)
        except InputError as error:
            return _refusal(400, str(error))
        except RunEnded:
            return _refusal(409, "the run has ended")

    app = web.Application(middlewares=[guard], client_max_size=MAX_REQUEST_BYTES)
    app.router.add_routes([web.get("/", serve_file), web.get("/internal/page/{name}", serve_file)])
    return app


def build_app(run: Run, token: str | None, on_loopback: bool) -> web.Application:
    routes = Routes(run)
    document = cache(lambda: describe_api(routes.table()))

    async def metrics(request: web.Request) -> web.Response:
        body = await render_metrics(run)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    async def openapi(request: web.Request) -> web.Response:
        return web.json_response(document())

    async def stream(request: web.Request) -> web.StreamResponse:
        headers = {"Content-Type": "text/event-stream", "Cache-Control": "no-store"}
        response = web.StreamResponse(headers=headers)
        await response.prepare(request)
        with contextlib.suppress(ConnectionError):
            while True:
                status = await routes.status()
                await response.write(f"data: {json.dumps(status)}\n\n".encode())
                if status["state"] == "done":
                    break
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(run.done.wait(), STREAM_PERIOD_S)
        return response

    app = guarded_app(token, on_loopback)
    for method, path, call in routes.table():
        app.router.add_route(method, path.replace("{id}", "{id:.+}"), json_route(call))
    app.router.add_get("/internal/entry/{id:.+}", json_route(routes.entry))
    app.router.add_routes(page_routes(Feed(run).updates, Details(run).ask))
    app.router.add_get("/metrics", metrics)
    app.router.add_get("/openapi.json", openapi)
    app.router.add_get("/api/v1/stream", stream)
    return app


@contextlib.asynccontextmanager
async def serving(app: web.Application, listener: Listener) -> AsyncIterator[None]:
    runner = web.AppRunner(app, logger=LOGGER, access_log=None, shutdown_timeout=0.5)
    await runner.setup()
    try:
        await web.SockSite(runner, listener.sock).start()
        yield
    finally:
        await runner.cleanup()
