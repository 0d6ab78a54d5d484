"""The `traffic` key."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from emulator.scenario.base import AnyCase, Node, Nodes, Strict, Time, Whole
from emulator.units import Bytes, PerSecond

MAX_PAYLOAD_BYTES = 60_000


class FlowSettings(Strict):
    """What a flow is, apart from when it runs."""

    src: Node
    dst: Nodes
    rate: Annotated[PerSecond, Field(ge=1e-7, le=1e6)]
    size: Annotated[Bytes, Field(ge=1, le=MAX_PAYLOAD_BYTES)] = 512
    arrivals: Annotated[Literal["constant", "poisson"], AnyCase] = "constant"
    count: Annotated[Whole, Field(ge=1, le=100_000)] = 1
    redraw: bool = False
    name: str | None = None


class TimedFlow(FlowSettings):
    start: Time = 0.0
    stop: Time | None = None


class FlowFile(Strict):
    file: str


def _form(data: Any) -> str:
    named_file = isinstance(data, dict) and "file" in (str(key).lower() for key in data)
    return "<file>" if named_file or isinstance(data, FlowFile) else "<flow>"


Traffic = Annotated[
    Annotated[TimedFlow, Tag("<flow>")] | Annotated[FlowFile, Tag("<file>")], Discriminator(_form)
]
