from typing import Annotated

import typer

from controller.cli.arguments import (
    ClusterOption,
    JobsOption,
    ResumedOutOption,
    ScenarioArgument,
    SetOption,
)


def command(
    scenario: ScenarioArgument,
    protocols: Annotated[
        list[str] | None,
        typer.Option(
            "--protocol",
            metavar="A,B,...",
            help="Protocols to compare: names or file.py:Class. May be repeated.",
        ),
    ] = None,
    variations: Annotated[
        list[str] | None,
        typer.Option(
            "--vary", metavar="KEY.PATH=A,B,...", help="Values of one key. May be repeated."
        ),
    ] = None,
    seeds: Annotated[
        list[str] | None,
        typer.Option(metavar="N|A-B|A,B,...", help="How many seeds, or which. Default: 5."),
    ] = None,
    assignments: SetOption = None,
    out: ResumedOutOption = None,
    jobs: JobsOption = None,
    cluster: ClusterOption = None,
) -> None:
    """Run a scenario across protocols, settings and seeds."""
    from controller.cli.sweep import sweep_in_terminal
    from controller.cli.sweep_flags import parse_sweep

    sweep = parse_sweep(scenario, protocols or [], variations or [], seeds or [], assignments or [])
    raise typer.Exit(sweep_in_terminal(sweep, out, jobs, cluster))
