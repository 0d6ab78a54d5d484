"""The `traffic` key."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from emulator.scenario.base import AnyCase, Node, Nodes, Strict, Time, Whole
from emulator.units import Bytes, PerSecond

MAX_PAYLOAD_BYTES = 60_000
MAX_FLOWS = 100_000  # of one entry

Payload = Annotated[Bytes, Field(ge=1, le=MAX_PAYLOAD_BYTES)]
Sources = Annotated[
    Annotated[Node, Tag("<one>")] | Annotated[list[Node], Field(min_length=1), Tag("<many>")],
    Discriminator(lambda value: "<many>" if isinstance(value, list | tuple) else "<one>"),
]


class FlowSettings(Strict):
    """What a flow is, apart from when it runs."""

    src: Sources
    dst: Nodes
    rate: Annotated[PerSecond, Field(ge=1e-7, le=1e6)]
    size: Payload = 512
    arrivals: Annotated[Literal["constant", "poisson"], AnyCase] = "constant"
    count: Annotated[Whole, Field(ge=1, le=MAX_FLOWS)] = 1
    redraw: bool = False
    name: str | None = None
    reply: Payload | None = None


class TimedFlow(FlowSettings):
    start: Time = 0.0
    stop: Time | None = None


class FlowFile(Strict):
    file: str


class FlowTrace(Strict):
    trace: str


def _form(data: Any) -> str:
    keys = [str(key).lower() for key in data] if isinstance(data, dict) else ()
    if "trace" in keys or isinstance(data, FlowTrace):
        return "<trace>"
    return "<file>" if "file" in keys or isinstance(data, FlowFile) else "<flow>"


Traffic = Annotated[
    Annotated[TimedFlow, Tag("<flow>")]
    | Annotated[FlowFile, Tag("<file>")]
    | Annotated[FlowTrace, Tag("<trace>")],
    Discriminator(_form),
]
