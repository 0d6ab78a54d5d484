from typing import Annotated

import typer

from controller.cli.arguments import (
    JsonOption,
    ProtocolOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
)

_SAMPLE_RATE_HELP = "Packets in one correlation time. Trails then fade between samples."


def command(
    scenario: ScenarioArgument,
    flow: Annotated[int, typer.Option(metavar="N", help="The flow to predict.")] = 0,
    sample_rate: Annotated[float | None, typer.Option(metavar="X", help=_SAMPLE_RATE_HELP)] = None,
    protocol: ProtocolOption = None,
    assignments: SetOption = None,
    seed: SeedOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute where termite or aco settles, without a run."""
    from controller.cli.common import load_experiment
    from controller.cli.predict import predict

    predict(load_experiment(scenario, assignments, protocol, seed), flow, sample_rate, as_json)
