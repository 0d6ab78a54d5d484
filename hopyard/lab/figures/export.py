"""A figure as bytes that depend on the figure alone: no date, and no random ids."""

import io
from pathlib import Path
from typing import Any, Literal

from matplotlib.figure import Figure

from hopyard.lab.figures.style import paper_style

Format = Literal["pdf", "svg"]

FORMATS: tuple[Format, ...] = ("pdf", "svg")

_RASTER_DPI = 300  # of the parts that are too dense to keep as vectors
_METADATA: dict[Format, dict[str, Any]] = {
    "pdf": {"Creator": "Hopyard", "Producer": None, "CreationDate": None},
    "svg": {"Creator": "Hopyard", "Date": None, "Format": None, "Type": None},
}


def render(figure: Figure, kind: Format) -> bytes:
    data = io.BytesIO()
    with paper_style():
        figure.savefig(data, format=kind, metadata=_METADATA[kind], dpi=_RASTER_DPI)
    figure.set_layout_engine("none")  # laying out again would shift everything a little
    return data.getvalue()


def export(figure: Figure, folder: Path, name: str) -> list[Path]:
    """Write `name.pdf` and `name.svg`."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{name}.{kind}" for kind in FORMATS]
    for path, kind in zip(paths, FORMATS, strict=True):
        path.write_bytes(render(figure, kind))
    return paths


def is_ours(data: bytes) -> bool:
    """Whether a file's content is a figure that `render` made."""
    return b"/Creator (Hopyard)" in data or b"<dc:title>Hopyard</dc:title>" in data
