"""Sizes, colours and type. Make, draw and export a figure inside `paper_style()`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from emulator.errors import one_line

COLUMN_IN = 3.4  # one column of a two-column paper
PAGE_IN = 7.0

# Okabe and Ito's colours, with dark and light in turn. Dashes and markers differ too, for grey.
COLOURS = ("#0072b2", "#e69f00", "#000000", "#56b4e9", "#d55e00", "#009e73", "#cc79a7")
FAULT_COLOUR = "#b2182b"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2.2, 2.2)))
_MARKERS = "os^Dv<>PX"
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx")
_LEGEND_CHARACTERS_PER_IN = 15

_SETTINGS: Any = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "hatch.linewidth": 0.5,
    "errorbar.capsize": 2,
    "text.parse_math": False,  # a dollar sign in a user's name is a dollar sign
    "pdf.fonttype": 42,  # embedded TrueType: publishers refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "hopyard",
}


@contextmanager
def paper_style() -> Iterator[None]:
    """Matplotlib's defaults and our settings, whatever the user's matplotlibrc says."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def new_figure(width_in: float = COLUMN_IN, height_in: float = 2.2) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    return figure, figure.add_subplot()


def series_style(index: int, *, markers: bool = True) -> dict[str, Any]:
    """Keywords for `plot` or `errorbar`."""
    style = {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}
    return style | {"marker": _MARKERS[index % len(_MARKERS)]} if markers else style


def bar_style(index: int) -> dict[str, Any]:
    """Keywords for `bar` or `barh`."""
    colour, hatch = COLOURS[index % len(COLOURS)], _HATCHES[index % len(_HATCHES)]
    return {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}


def plain(text: object, longest: int = 40) -> str:
    """A user's text as a label: on one line, without control characters, and not too long."""
    shown = one_line(text)
    if len(shown) > longest:
        shown = f"{shown[: longest // 2]}…{shown[len(shown) - (longest - 1) // 2 :]}"
    return f" {shown}" if shown.startswith("_") else shown  # a legend would leave it out


def log_ticks(axis: Axis) -> None:
    """Plain numbers on a logarithmic axis, whose own labels would need mathtext."""
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 5 * low else range(1, 10)
    axis.set_major_locator(LogLocator(subs=tuple(steps)))
    axis.set_major_formatter(FuncFormatter(lambda value, position: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def add_legend(figure: Figure) -> None:
    """Each label once, above the axes, where it hides no data. The figure grows to hold it."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        room = figure.get_figwidth() * _LEGEND_CHARACTERS_PER_IN
        columns = max(1, min(len(entries), int(room // (max(map(len, entries)) + 6))))
        figure.set_figheight(figure.get_figheight() + 0.15 * -(-len(entries) // columns))
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
