"""The `hopyard` command. Each command imports what it needs, so that `--help` is quick."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from emulator.errors import InputError

EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ScenarioArgument = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A YAML or JSON file, a run folder or a bundled name."),
]
ProtocolOption = Annotated[
    str | None, typer.Option(metavar="NAME|file.py:Class", help="Use this protocol instead.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY.PATH=VALUE", help="Change one key. May be repeated."),
]
SeedOption = Annotated[int | None, typer.Option(metavar="N", help="Use this seed instead.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]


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


@app.command()
def run(
    scenario: ScenarioArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run's folder. Default: one in runs/.")
    ] = None,
    protocol: ProtocolOption = None,
    assignments: SetOption = None,
    seed: SeedOption = None,
    clock: Annotated[
        str | None, typer.Option(metavar="real|virtual", help="Default: the scenario's, or real.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Scenario seconds in one wall second.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Pack the nodes into N processes; 0 is in this one."),
    ] = None,
    api: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT|off", help="Default: 127.0.0.1:8420, or the next free."),
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(envvar="HOPYARD_TOKEN", help="The API's token. Needed off loopback."),
    ] = None,
    keep_open: Annotated[
        bool, typer.Option("--keep-open", help="Serve the API after the end, until Ctrl-C.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Run a scenario."""
    from controller.cli.common import load_experiment
    from controller.cli.run import run_in_terminal
    from controller.options import Options

    experiment = load_experiment(scenario, assignments, protocol, seed)
    options = Options(clock or experiment.world.scenario.clock, speed, workers, out)
    status = run_in_terminal(experiment, options, api, token, keep_open, as_json)
    raise typer.Exit({"failed": EXIT_FAILED, "interrupted": EXIT_INTERRUPTED}.get(status, 0))


@app.command()
def check(
    scenario: ScenarioArgument,
    at: Annotated[str, typer.Option(metavar="TIME", help="The time to describe.")] = "0s",
    protocol: ProtocolOption = None,
    assignments: SetOption = None,
    seed: SeedOption = None,
    as_json: JsonOption = False,
) -> None:
    """Validate a scenario, and describe its network."""
    from controller.cli.check import describe_network
    from controller.cli.common import load_experiment

    describe_network(load_experiment(scenario, assignments, protocol, seed), at, as_json)


@app.command("list")
def list_all() -> None:
    """List protocols, their parameters, and bundled scenarios."""
    from controller.cli.catalogue import print_catalogue

    print_catalogue()


def main() -> None:
    try:
        app(prog_name="hopyard")
    except InputError as error:
        from controller.cli.terminal import complain

        complain("error", str(error))
        sys.exit(EXIT_BAD_INPUT)
    except BrokenPipeError:  # as after `| head`; Python would complain again when it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(EXIT_FAILED)
