"""The `mobility` key."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from emulator.moments import parse_moment
from emulator.scenario.base import (
    AnyCase,
    AsSpan,
    InOrder,
    Length,
    Nodes,
    Position,
    Probability,
    Strict,
    Time,
    Whole,
    tagged,
)
from emulator.units import LONGEST_S, MetresPerSecond, Seconds


def _not_negative(extent: tuple[float, float]) -> tuple[float, float]:
    if min(extent) < 0:
        raise ValueError("a width and a height must be at least 0")
    return extent


Speed = Annotated[MetresPerSecond, Field(ge=0, le=1e5)]
Speeds = Annotated[tuple[Speed, Speed], AsSpan, InOrder]
Times = Annotated[tuple[Time, Time], AsSpan, InOrder]
Interval = Annotated[Seconds, Field(ge=1e-3, le=LONGEST_S)]


class Roaming(Strict):
    """What every random model takes."""

    kind: str
    speed: Speeds
    area: Annotated[Position, AfterValidator(_not_negative)] | None = None
    nodes: Nodes | None = None


class RandomWaypoint(Roaming):
    kind: Literal["waypoint"]
    pause: Times = (0.0, 0.0)


class RandomWalk(Roaming):
    kind: Literal["walk"]
    interval: Interval = 10.0


class GaussMarkov(Roaming):
    kind: Literal["gauss_markov"]
    alpha: Probability = 0.75
    interval: Interval = 1.0
    speed_sd: Speed | None = None
    heading_sd: Annotated[float, Field(ge=0, le=360)] = 45.0  # degrees


class Group(Roaming):
    kind: Literal["group"]
    pause: Times = (0.0, 0.0)
    groups: Annotated[Whole, Field(ge=1)] = 1
    radius: Length = 100.0


def _moment(value: object) -> str:
    """As it was written, since it may be a time or a date."""
    parse_moment(text := str(value).strip())
    return text


class Trace(Strict):
    kind: Literal["trace"]
    file: str
    format: str | None = None
    start: Annotated[str, BeforeValidator(_moment)] | None = None
    absent: Annotated[Literal["down", "stay"], AnyCase] | None = None
    zero_speed: Annotated[Literal["stay", "jump"], AnyCase] | None = None
    nodes: Nodes | None = None


_Kinds = RandomWaypoint | RandomWalk | GaussMarkov | Group | Trace
Mobility = Annotated[_Kinds, Field(discriminator="kind"), tagged("kind", _Kinds)]
