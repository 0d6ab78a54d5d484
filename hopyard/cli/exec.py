"""`hopyard exec`: a shell or a command inside a live node.

The API only says where the node is. Entering it takes the rights of the run's own user, there.
"""

import os
import shlex
import sys
from typing import Annotated

import typer

from emulator.errors import InputError
from hopyard.cli.terminal.arguments import ApiOption, TokenOption
from hopyard.cli.terminal.asking import ask, connect
from hopyard.client import DEFAULT_ADDRESS
from node_daemon.ip import linux
from node_daemon.ip.plan import node_environment
from node_daemon.ip.visit import enter, run_inside


def command(
    node: Annotated[str, typer.Argument(metavar="NODE")],
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[-- COMMAND...]", help="Default: your shell.")
    ] = None,
    api: ApiOption = DEFAULT_ADDRESS,
    token: TokenOption = None,
) -> None:
    entry = ask(lambda: connect(api, token)._entry(node))
    if sys.platform != "linux" or entry["machine"] != linux.machine():
        raise InputError(
            f"node {entry['id']} runs on {entry['host']}; log in there as the user that runs it, "
            f"and give `hopyard exec {shlex.quote(node)} --api HOST:PORT` with this run's API"
        )
    environment = node_environment(str(entry["id"]), entry["ip"])
    try:
        enter(entry["pid"], entry["network"])
    except (FileNotFoundError, ProcessLookupError):
        raise InputError(f"node {entry['id']} has just ended") from None
    except PermissionError:
        raise InputError(
            f"only the user that started the run can enter node {entry['id']}"
        ) from None
    raise typer.Exit(run_inside(words or [os.environ.get("SHELL") or "sh"], environment))
