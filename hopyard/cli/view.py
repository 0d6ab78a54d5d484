"""`hopyard view`: a finished run on the live page."""

import asyncio
import contextlib
from typing import Annotated

import typer

from controller.api.listener import listen
from controller.rewind.opening import open_past
from controller.rewind.viewer import serve
from emulator.errors import InputError
from hopyard.cli.terminal.arguments import RunFolderArgument, parse_time_ns
from hopyard.output import say


def command(
    folder: RunFolderArgument,
    at: Annotated[str, typer.Option(metavar="TIME", help="The time to open at.")] = "0s",
    api: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Default: 127.0.0.1:8420, or the next free."),
    ] = None,
    token: Annotated[
        str | None, typer.Option(envvar="HOPYARD_TOKEN", help="Needed off loopback.")
    ] = None,
) -> None:
    if api == "off":
        raise InputError("the page is served by the API; leave out --api off")
    time_ns, listener = parse_time_ns(at, "--at"), listen(api, token)
    say(f"Loading {folder}")
    with contextlib.closing(open_past(folder)) as past:
        how = "repeated, with the same digest" if past.exact else "as it was recorded"
        say(f"The run is {how}.\nAPI: {listener.url} (open it for the page; Ctrl-C leaves)")
        asyncio.run(serve(past, listener, time_ns))
