"""Plain text for the terminal."""

import contextlib
import sys
from collections.abc import Iterable, Sequence

from hopyard.text import printable


def say(text: str, *, to_errors: bool = False) -> None:
    with contextlib.suppress(OSError):  # a closed terminal or pipe must not cost the results
        print(printable(text), file=sys.stderr if to_errors else sys.stdout, flush=True)


def complain(level: str, message: str) -> None:
    for line in message.splitlines():
        print(f"{level}: {printable(line)}", file=sys.stderr)


def columns(rows: Iterable[Sequence[object]], indent: str = "  ") -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join((indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in cells)
