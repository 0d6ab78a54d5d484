"""Asks a live run, and turns its refusals into messages and exit statuses."""

from collections.abc import Callable
from typing import Any

import typer

from emulator.errors import InputError
from hopyard.cli.terminal.arguments import EXIT_BAD_INPUT, EXIT_FAILED
from hopyard.client import ApiError, Client
from hopyard.output import complain


def connect(api: str, token: str | None) -> Client:
    try:
        return Client(api, token=token)
    except ValueError as error:
        raise InputError(str(error)) from None


def ask(request: Callable[[], Any]) -> Any:
    try:
        return request()
    except ApiError as error:
        complain("error", f"{error}" if error.status else f"{error}; give its address with --api")
        raise typer.Exit(EXIT_BAD_INPUT if error.status in (400, 404) else EXIT_FAILED) from None
