"""Plain text for the terminal."""

import contextlib
import sys
from collections.abc import Iterable, Sequence


def printable(text: object) -> str:
    """Users' text, without the control characters that could drive a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(text))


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


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def seconds(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.2f} s" if value >= 1 else f"{value * 1e3:.2f} ms"


def scaled(value: float, unit: str) -> str:
    for prefix, factor in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if value >= factor:
            return f"{value / factor:.1f} {prefix}{unit}"
    return f"{value:.0f} {unit}"


def share(part: int, whole: int) -> str:
    return f"{part / whole:.1%}" if whole else "-"
