import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    name: Annotated[str, typer.Argument(metavar="NAME")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write them.")] = Path(),
) -> None:
    """Write a working protocol and its test, to start from."""
    from controller.scaffold import write_protocol

    protocol, test, class_name = write_protocol(name, out)
    print(f"Wrote {protocol} and {test}. Next:")
    print(f"  hopyard run grid --protocol {shlex.quote(f'{protocol}:{class_name}')}")
    print(f"  pytest {shlex.quote(str(test))}")
