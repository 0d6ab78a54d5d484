"""The `hopyard` command."""

import atexit
import gc
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from controller.cli import commands
from controller.cli.arguments import EXIT_BAD_INPUT, EXIT_FAILED
from controller.cli.terminal import complain
from emulator.errors import InputError, explain_os_error

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"hopyard {version('hopyard')}")
        raise typer.Exit


@app.callback()
def hopyard(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A testbed for wireless multi-hop routing."""


def _add_commands() -> None:
    for module in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{module.name}").command
        name = module.name.replace("_", "-")
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)


def main() -> None:
    # Imports make objects that last. Searching them for garbage is a tenth of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        _add_commands()
        app(prog_name="hopyard")
    except InputError as error:
        complain("error", str(error))
        sys.exit(EXIT_BAD_INPUT)
    except BrokenPipeError:  # as after `| head`; Python would complain again when it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(EXIT_FAILED)
    except OSError as error:
        complain("error", explain_os_error(error))
        sys.exit(EXIT_FAILED)
