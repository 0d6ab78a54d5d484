from typing import Annotated

import typer

from controller.cli.arguments import (
    JsonOption,
    ProtocolOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
)


def command(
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
