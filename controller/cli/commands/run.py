from pathlib import Path
from typing import Annotated

import typer

from controller.cli.arguments import (
    EXIT_FAILED,
    EXIT_INTERRUPTED,
    ClusterOption,
    JsonOption,
    ProtocolOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
)


def command(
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
    cluster: ClusterOption = None,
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
    pcap: Annotated[
        bool, typer.Option("--pcap", help="Write every transmission to capture.pcapng.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Run a scenario."""
    from controller.cli.common import load_experiment
    from controller.cli.run import run_in_terminal
    from controller.options import Options

    experiment = load_experiment(scenario, assignments, protocol, seed)
    clock = clock or experiment.world.scenario.clock
    options = Options(clock, speed, workers, out, pcap=pcap, cluster=cluster)
    status = run_in_terminal(experiment, options, api, token, keep_open, as_json)
    raise typer.Exit({"failed": EXIT_FAILED, "interrupted": EXIT_INTERRUPTED}.get(status, 0))
