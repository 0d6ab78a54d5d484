"""The `mobility` key."""

from typing import Annotated, Literal

from pydantic import Field

from emulator.scenario.base import AsSpan, Extent, InOrder, Nodes, Strict, Time, tagged
from emulator.units import MetresPerSecond

Speed = Annotated[MetresPerSecond, Field(ge=0, le=1e5)]
Speeds = Annotated[tuple[Speed, Speed], AsSpan, InOrder]
Times = Annotated[tuple[Time, Time], AsSpan, InOrder]


class RandomWaypoint(Strict):
    kind: Literal["waypoint"]
    speed: Speeds
    pause: Times = (0.0, 0.0)
    area: Extent | None = None
    nodes: Nodes | None = None


class Trace(Strict):
    kind: Literal["trace"]
    file: str
    nodes: Nodes | None = None


_Kinds = RandomWaypoint | Trace
Mobility = Annotated[_Kinds, Field(discriminator="kind"), tagged("kind", _Kinds)]
