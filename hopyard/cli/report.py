"""`hopyard report`: one page about folders of results."""

from pathlib import Path
from typing import Annotated

import typer

from hopyard.lab.reports.writing import write_report
from hopyard.text import counted, printable


def command(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Folders of runs, sweeps or studies.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Default: report.html, in DIR if there is only one."),
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write each figure as PDF and SVG.")
    ] = None,
    metrics: Annotated[
        list[str] | None,
        typer.Option("--metric", metavar="A,B,...", help="Plot these metrics. May be repeated."),
    ] = None,
) -> None:
    names = [name.strip() for text in metrics or () for name in text.split(",")]
    page, *exported = write_report(folders, out, figures, names)
    print(printable(f"Report: {page}"))
    if figures:
        print(printable(f"Figures: {counted(len(exported), 'file')} in {figures}"))
