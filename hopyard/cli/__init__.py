"""The `hopyard` command."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from emulator.errors import InputError, explain_os_error
from hopyard.cli.terminal.arguments import EXIT_BAD_INPUT, EXIT_FAILED
from hopyard.output import complain
from hopyard.own_packages import HiddenPackage, claim

# Each is a module here, with a function or a Typer group named `command`.
COMMANDS = {
    "check": "Validate a scenario, and describe its network.",
    "exec": "Open a shell, or run a command, inside a live node.",
    "list": "List protocols and their parameters, bundled scenarios and studies.",
    "new-protocol": "Write a working protocol and its test, to start from.",
    "predict": "Compute where termite or aco settles, without a run.",
    "report": "Write one HTML page about runs, sweeps or studies.",
    "run": "Run a scenario.",
    "study": "Run a paper's experiments, or your own, and judge each claim.",
    "sweep": "Run a scenario across protocols, settings and seeds.",
    "trace": "Follow one packet through a finished run, hop by hop.",
    "view": "Open a finished run on the live page, at any time of it.",
    "ctl": "Inspect and disturb a live run.",
}

_RUNS_CODE = (
    "If the scenario or run folder names a protocol in a Python file, that file is executed, "
    "as you. Read one that you were sent before you give it to this command."
)
_CAUTIONS = dict.fromkeys(("check", "predict", "run", "sweep"), f"\n\n{_RUNS_CODE}")
_REPLAYS = (
    "Unless the run was recorded with --trace, it is run again. A protocol in a Python file in its "
    "folder is then executed, as you. Read one that you were sent first."
)
_CAUTIONS |= dict.fromkeys(("trace", "view"), f"\n\n{_REPLAYS}")
_CAUTIONS["study"] = (
    "\n\nA study in a Python file is executed, as you. Read one that you were sent."
)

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


def _add_commands(chosen: str | None) -> None:
    """Only the chosen one is imported. The others are there to be listed and suggested."""
    for name, about in COMMANDS.items():
        if name != chosen:
            app.command(name, help=about)(lambda: None)
            continue
        command = import_module(f"{__name__}.{name.replace('-', '_')}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, help=about)
        else:
            app.command(name, help=about + _CAUTIONS.get(name, ""))(command)


def main() -> None:
    # Imports make objects that last. Searching them for garbage is a tenth of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack the letters of users' names
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        claim("controller")
        _add_commands(next((word for word in sys.argv[1:] if not word.startswith("-")), None))
        app(prog_name="hopyard")
    except (InputError, HiddenPackage) as error:
        complain("error", str(error))
        sys.exit(EXIT_BAD_INPUT)
    except BrokenPipeError:  # as after `| head`; Python would complain again when it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(EXIT_FAILED)
    except OSError as error:
        complain("error", explain_os_error(error))
        sys.exit(EXIT_FAILED)
