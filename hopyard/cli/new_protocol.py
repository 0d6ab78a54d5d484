"""`hopyard new-protocol`: writes the scaffold, and says what to do next."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hopyard.scaffold import write_protocol


def command(
    name: Annotated[str, typer.Argument(metavar="NAME")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write them.")] = Path(),
) -> None:
    protocol, test, class_name = write_protocol(name, out)
    print(f"Wrote {protocol} and {test}. Next:")
    print(f"  hopyard run grid --protocol {shlex.quote(f'{protocol}:{class_name}')}")
    print(f"  pytest {shlex.quote(str(test))}")
