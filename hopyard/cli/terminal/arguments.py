"""The arguments and exit statuses that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.errors import InputError
from emulator.units import LONGEST_S, TIME, to_ns

EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130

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
ClusterOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
]
ResumedOutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder to fill or resume. Default: one in runs/."),
]
JobsOption = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Runs at once. Default: one a core.")
]
ApiOption = Annotated[
    str, typer.Option(metavar="HOST:PORT", envvar="HOPYARD_API", help="The run's API.")
]
TokenOption = Annotated[str | None, typer.Option(envvar="HOPYARD_TOKEN", help="Its token.")]
RunFolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help="A finished run's folder.")]


def parse_time_ns(text: str, flag: str) -> int:
    try:
        time_s = TIME.parse(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    if not 0 <= time_s <= LONGEST_S:
        raise InputError(f"{flag}: must be from 0 to {LONGEST_S:g}s")
    return to_ns(time_s)
