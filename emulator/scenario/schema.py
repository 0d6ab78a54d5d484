"""The whole scenario."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from emulator.scenario.base import (
    AnyCase,
    OneOrMany,
    Period,
    Strict,
    Time,
    Whole,
    as_list,
    as_node,
    key_error,
)
from emulator.scenario.events import Event
from emulator.scenario.measures import Measures
from emulator.scenario.mobility import Mobility
from emulator.scenario.organisation import Organisation
from emulator.scenario.power import Energy, Sleep
from emulator.scenario.programs import Program
from emulator.scenario.radio import IdealRadio, Radio
from emulator.scenario.topology import Topology
from emulator.scenario.traffic import Traffic
from emulator.units import Seconds

FORMAT = 1
EXCEPT = "except"


def _known_format(value: Any) -> Any:
    if value != FORMAT:
        raise ValueError(f"this Hopyard reads format {FORMAT}, not {value}; upgrade Hopyard")
    return value


def _protocol(value: Any) -> dict[str, Any]:
    """A name and parameters. The protocol's own class checks the parameters."""
    if isinstance(value, str):
        return {"name": value}
    if not isinstance(value, dict):
        raise ValueError("expected a mapping, such as {name: dvr}")
    spec = _spelt(value, "name", EXCEPT)
    if not isinstance(spec.get("name"), str):
        raise key_error("name", "missing; name a protocol, such as dvr or file.py:Class")
    if EXCEPT in spec:
        spec[EXCEPT] = [_exception(entry) for entry in as_list(spec[EXCEPT])]
    return spec


def _spelt(spec: dict[Any, Any], *ours: str) -> dict[str, Any]:
    return {str(k).lower() if str(k).lower() in ours else str(k): v for k, v in spec.items()}


def _exception(entry: Any) -> dict[str, Any]:
    """Another class, or other parameters, on some nodes."""
    spec = _spelt(entry, "name", "nodes", EXCEPT) if isinstance(entry, dict) else {}
    if "nodes" not in spec or EXCEPT in spec or not isinstance(spec.get("name", ""), str):
        raise key_error(EXCEPT, "expected entries such as {nodes: [3], name: file.py:Class}")
    try:
        return spec | {"nodes": [as_node(node) for node in as_list(spec["nodes"])]}
    except ValueError as error:
        raise key_error(EXCEPT, f"nodes: {error}") from None


class Scenario(Strict):
    format: Annotated[int, BeforeValidator(_known_format)] = FORMAT
    description: str | None = None
    duration: Period
    warmup: Time | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    clock: Annotated[Literal["real", "virtual"], AnyCase] = "real"
    topology: Topology | None = None
    mobility: Annotated[list[Mobility], OneOrMany] = Field(default_factory=list)
    radio: Radio = Field(default_factory=IdealRadio)
    sleep: Annotated[list[Sleep], OneOrMany] = Field(default_factory=list)
    energy: Energy | None = None
    protocol: Annotated[dict[str, Any], BeforeValidator(_protocol)]
    traffic: Annotated[list[Traffic], OneOrMany] = Field(default_factory=list)
    organisation: Organisation | None = None
    ip: bool | None = None
    programs: Annotated[list[Program], OneOrMany] | None = None
    events: Annotated[list[Event], OneOrMany] = Field(default_factory=list)
    turnaround: Annotated[Seconds, Field(ge=1e-9, le=1)] = 100e-6
    max_lag: Period = 0.01
    daemon_timeout: Annotated[Seconds, Field(ge=0.1, le=1e7)] = 30.0
    sample_interval: Annotated[Seconds, Field(ge=1e-3, le=1e7)] = 1.0
    measures: Measures | None = None

    @model_validator(mode="after")
    def _times_fit(self) -> Self:
        if self.warmup and self.warmup >= self.duration:
            raise key_error("warmup", f"must be less than the duration, {self.duration:g}s")
        if self.measures:
            self.measures.require_fit(self.duration)
        return self
