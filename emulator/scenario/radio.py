"""The `radio` and `sleep` keys."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from emulator.scenario.base import (
    AnyCase,
    Bandwidth,
    Length,
    Nodes,
    Period,
    Probability,
    Strict,
    Time,
    Whole,
)
from emulator.scenario.topology import LinkSettings
from emulator.units import TIME, Bytes


class Radio(Strict):
    mac: Annotated[Literal["ideal"], AnyCase] = "ideal"
    range: Length = 250.0
    bandwidth: Bandwidth = 2e6
    delay: Time = 0.0
    jitter: Time = 0.0
    loss: Probability = 0.0
    queue: Annotated[Whole, Field(ge=0, le=1_000_000)] = 50
    header: Annotated[Bytes, Field(ge=0, le=10_000)] = 8
    links: list[LinkSettings] = Field(default_factory=list)


def _phase(value: Any) -> str | float:
    if isinstance(value, str) and value.lower() == "random":
        return "random"
    try:
        return TIME.parse(value)
    except ValueError as error:
        raise ValueError(f"{error}; or write 'random'") from None


class Sleep(Strict):
    awake: Period
    asleep: Period
    phase: Annotated[Literal["random"] | float, BeforeValidator(_phase)] = 0.0
    nodes: Nodes | None = None
