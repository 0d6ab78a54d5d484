"""What an edge's attributes say about each direction of its link."""

from emulator.files.reading import Record, number, quantity
from emulator.files.text import TextFile
from emulator.scenario.base import LONGEST_S
from emulator.units import BANDWIDTH, FRACTION, LARGEST, TIME

# attribute: the setting, its dimension, and a plain number's factor. The first one present counts.
_ATTRIBUTES = {
    "loss": ("loss", FRACTION, 1.0),
    "tq": ("loss", FRACTION, 1.0),
    "cost": ("cost", None, 1.0),
    "weight": ("cost", None, 1.0),
    "bandwidth": ("bandwidth", BANDWIDTH, 1.0),
    "linkspeedraw": ("bandwidth", BANDWIDTH, 1.0),
    "bandwidth_mbit": ("bandwidth", None, 1e6),
    "delay": ("delay", TIME, 1.0),
    "delay_ms": ("delay", None, 1e-3),
    "latency_ms": ("delay", None, 1e-3),
    "jitter": ("jitter", TIME, 1.0),
}
_LIMITS = {
    "loss": (0, 1),
    "cost": (1e-12, 1e12),
    "bandwidth": (1, LARGEST),
    "delay": (0, LONGEST_S),
    "jitter": (0, LONGEST_S),
}

LINK_KEYS = tuple(end + name for end in ("", "source_", "target_") for name in _ATTRIBUTES)


def link_values(file: TextFile, edge: Record, sender: str) -> dict[str, float]:
    """The settings for frames that leave one end, `source` or `target`."""
    values: dict[str, float] = {}
    for prefix in (f"{sender}_", ""):
        for name, (setting, dimension, factor) in _ATTRIBUTES.items():
            key = prefix + name
            if key not in edge.cells or setting in values:
                continue
            if dimension is None:
                value = number(file, edge.line, edge.cells[key]) * factor
            else:
                value = quantity(file, edge, key, dimension)
            least, most = _LIMITS[setting]
            if not least <= value <= most:
                limits = f"from {least / factor:g} to {most / factor:g}"
                raise file.error(edge.line, f"{key}: must be {limits}, not {edge.cells[key]}")
            values[setting] = 1 - value if name == "tq" else value
    return values
