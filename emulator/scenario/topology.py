"""The `topology` key."""

from typing import Annotated, Any, Literal

from pydantic import Field

from emulator.names import MAX_NODES
from emulator.scenario.base import (
    Bandwidth,
    Ends,
    Extent,
    Length,
    Node,
    Place,
    Probability,
    Strict,
    Time,
    Whole,
    tagged,
)

NodeCount = Annotated[Whole, Field(ge=1, le=MAX_NODES)]


class LinkSettings(Strict):
    """One link, and whatever about it differs from the radio's settings."""

    link: Ends
    one_way: bool = False
    loss: Probability | None = None
    delay: Time | None = None
    jitter: Time | None = None
    bandwidth: Bandwidth | None = None
    cost: Annotated[float, Field(gt=0, le=1e12)] | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"link": data} if isinstance(data, list | tuple) else data

    def values(self) -> dict[str, float]:
        keys = ("loss", "delay", "jitter", "bandwidth", "cost")
        return {key: value for key in keys if (value := getattr(self, key)) is not None}


class Line(Strict):
    kind: Literal["line"]
    nodes: NodeCount
    spacing: Length = 200.0


class Grid(Strict):
    kind: Literal["grid"]
    rows: NodeCount
    cols: NodeCount
    spacing: Length = 200.0


class Scattered(Strict):
    kind: Literal["random"]
    nodes: NodeCount
    area: Extent
    connected: bool = False


class Positions(Strict):
    kind: Literal["positions"]
    positions: Annotated[list[Place], Field(min_length=1, max_length=MAX_NODES)]


class Links(Strict):
    kind: Literal["links"]
    links: list[LinkSettings]
    nodes: NodeCount | list[Node] | None = None
    wired: bool = False


class TopologyFile(Strict):
    kind: Literal["file"]
    file: str
    format: str | None = None
    wired: bool = False


_Kinds = Line | Grid | Scattered | Positions | Links | TopologyFile
Topology = Annotated[_Kinds, Field(discriminator="kind"), tagged("kind", _Kinds)]
