"""The `programs` key."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from emulator.scenario.base import Nodes, OneOrMany, Strict, Time


def _word(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str | int | float):
        raise ValueError("expected text; put it in quotes if it holds a colon or a bracket")
    if "\0" in str(value):
        raise ValueError("a command cannot hold a NUL character")
    return str(value)


def _command(value: Any) -> str | list[str]:
    command = [*map(_word, value)] if isinstance(value, list | tuple) else _word(value)
    if not command or not (command if isinstance(command, str) else command[0]).strip():
        raise ValueError("empty; give a command, such as ping -c 3 n1")
    return command


class Program(Strict):
    name: Annotated[str, Field(min_length=1, max_length=100)] | None = None
    nodes: Nodes  # or `all`
    run: Annotated[str | list[str], BeforeValidator(_command)]  # for `sh -c`, or the arguments
    at: Time = 0.0
    files: Annotated[list[str], OneOrMany] = Field(default_factory=list)
    must_succeed: bool = False
