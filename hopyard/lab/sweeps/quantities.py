"""A factor's labels as numbers, whatever units they were given in."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from emulator import units

Label = str | int | float

# In the order in which they are tried, each with the unit of its numbers and a column's ending.
_DIMENSIONS = (
    (units.TIME, "s", "s"),
    (units.DISTANCE, "m", "m"),
    (units.SPEED, "m/s", "mps"),
    (units.SIZE, "B", "bytes"),
    (units.BANDWIDTH, "bit/s", "bps"),
    (units.RATE, "packets/s", "per_s"),
    (units.POWER, "W", "w"),
    (units.ENERGY, "J", "j"),
    (units.LEVEL, "dBm", "dbm"),
    (units.RATIO, "dB", "db"),
    (units.FREQUENCY, "Hz", "hz"),
    (units.FRACTION, "", "fraction"),
)


class Quantities(NamedTuple):
    numbers: dict[Label, float]  # in base units
    unit: str  # empty if no label has one
    ending: str


def as_quantities(labels: Sequence[Label]) -> Quantities | None:
    """None unless all are of one kind, and differ."""
    with suppress(ValueError):
        plain = {x: float(x) if isinstance(x, str) else x for x in labels}
        if len(set(plain.values())) == len(labels) and all(x - x == 0 for x in plain.values()):
            return Quantities(plain, "", "")
    for dimension, unit, ending in _DIMENSIONS:
        with suppress(ValueError):
            numbers = {label: dimension.parse(label) for label in labels}
            return (
                Quantities(numbers, unit, ending)
                if len({*numbers.values()}) == len(labels)
                else None
            )
    return None
