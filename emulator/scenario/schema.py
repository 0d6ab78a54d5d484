"""The whole scenario."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from emulator.scenario.base import AnyCase, OneOrMany, Period, Strict, Whole, key_error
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
    spec = {"name" if str(key).lower() == "name" else str(key): v for key, v in value.items()}
    if not isinstance(spec.get("name"), str):
        raise key_error("name", "missing; name a protocol, such as dvr or file.py:Class")
    return spec


class Scenario(Strict):
    format: Annotated[int, BeforeValidator(_known_format)] = FORMAT
    description: str | None = None
    duration: Period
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
    def _measures_fit(self) -> Self:
        if self.measures:
            self.measures.require_fit(self.duration)
        return self
