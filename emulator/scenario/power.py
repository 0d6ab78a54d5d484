"""The `sleep` and `energy` keys."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from emulator.scenario.base import (
    AnyCase,
    AsSpan,
    InOrder,
    Node,
    Nodes,
    Period,
    Probability,
    Strict,
    lower_keys,
)
from emulator.units import TIME, Joules, Watts

Power = Annotated[Watts, Field(ge=0)]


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


# The CC2420's data sheet, at 3 V: 20 uA powered down, 18.8 mA receiving, 17.4 mA sending 0 dBm.
_CC2420 = {"sleep": 60e-6, "listen": 0.0564, "receive": 0.0564, "transmit": 0.0522}


class Energy(Strict):
    """The Mica2's powers are those of Förster and Murphy's Table 2; its battery is two AA cells."""

    preset: Annotated[Literal["mica2", "cc2420"], AnyCase] = "mica2"
    capacity: Annotated[Joules, Field(ge=1e-6)] = 27_000.0
    sleep: Power = 0.036
    listen: Power = 0.117
    receive: Power = 0.117
    transmit: Power = 0.117
    level: Annotated[tuple[Probability, Probability], AsSpan, InOrder] = (1.0, 1.0)
    levels: dict[Node, Probability] = Field(default_factory=dict)
    mains: Nodes | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, dict) and str(lower_keys(data).get("preset")).lower() == "cc2420":
            return _CC2420 | lower_keys(data)
        return data
