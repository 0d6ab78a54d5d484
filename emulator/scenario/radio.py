"""The `radio` key."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from emulator.scenario.base import (
    Bandwidth,
    Length,
    Period,
    Probability,
    Strict,
    Time,
    Whole,
    key_error,
    tagged,
)
from emulator.scenario.topology import LinkSettings
from emulator.units import Bytes

HeaderSize = Annotated[Bytes, Field(ge=0, le=10_000)]
Exponent = Annotated[float, Field(ge=1, le=10)]
Window = Annotated[Whole, Field(ge=0, le=65_535)]


class Disk(Strict):
    kind: Literal["disk"] = "disk"


class Shadowing(Strict):
    kind: Literal["shadowing"]
    exponent: Exponent = 3.0
    sigma_db: Annotated[float, Field(ge=0, le=30)] = 4.0
    fixed: bool = False


class Nakagami(Strict):
    kind: Literal["nakagami"]
    exponent: Exponent = 3.0
    m: Annotated[float, Field(ge=0.5, le=1000)] = 1.0


_Propagations = Disk | Shadowing | Nakagami
Propagation = Annotated[_Propagations, Field(discriminator="kind"), tagged("kind", _Propagations)]


class Bursts(Strict):
    good: Annotated[Period, Field(ge=1e-3)]
    bad: Annotated[Period, Field(ge=1e-3)]
    loss: Probability = 1.0


class LinkFailures(Strict):
    probability: Probability
    step: Period = 1.0


class AnyRadio(Strict):
    mac: str
    range: Length = 250.0
    bandwidth: Bandwidth = 2e6
    delay: Time = 0.0
    jitter: Time = 0.0
    loss: Probability = 0.0
    queue: Annotated[Whole, Field(ge=0, le=1_000_000)] = 50
    header: HeaderSize = 8
    propagation: Propagation = Field(default_factory=Disk)
    bursts: Bursts | None = None
    link_failures: LinkFailures | None = None
    links: list[LinkSettings] = Field(default_factory=list)


class IdealRadio(AnyRadio):
    mac: Literal["ideal"] = "ideal"


class SensingRadio(AnyRadio):
    sense_range: Length | None = None

    @model_validator(mode="after")
    def _senses_what_it_hears(self) -> Self:
        if self.sense_range is not None and self.sense_range < self.range:
            raise key_error("sense_range", f"must be at least the range, {self.range:g}m")
        return self


class WifiRadio(SensingRadio):
    """802.11b with the long preamble."""

    mac: Literal["wifi"]
    # MAC, LLC, IP and UDP headers come to 64 bytes, and a packet brings 10 of its own.
    header: HeaderSize = 54
    rts_threshold: Annotated[Bytes, Field(ge=0)] | None = None
    attempts: Annotated[Whole, Field(ge=1, le=255)] = 7
    preamble: Time = 192e-6
    slot: Period = 20e-6
    sifs: Period = 10e-6
    cw_min: Window = 31
    cw_max: Window = 1023

    @model_validator(mode="after")
    def _windows_in_order(self) -> Self:
        if self.cw_max < self.cw_min:
            raise key_error("cw_max", f"must be at least cw_min, {self.cw_min}")
        return self


class BmacRadio(SensingRadio):
    mac: Literal["bmac"]
    bandwidth: Bandwidth = 19_200.0
    interval: Annotated[Period, Field(ge=1e-3)] = 0.05
    listen: Period = 0.0025

    @model_validator(mode="after")
    def _listens_briefly(self) -> Self:
        if self.listen > self.interval:
            raise key_error("listen", f"must be at most the interval, {self.interval:g}s")
        return self


class LmacRadio(SensingRadio):
    mac: Literal["lmac"]
    bandwidth: Bandwidth = 19_200.0
    header: HeaderSize = 12
    slots: Annotated[Whole, Field(ge=1, le=1024)] = 32
    slot: Annotated[Period, Field(ge=1e-4)] = 0.06

    @property
    def slot_bytes(self) -> int:
        """The room in a slot after the control header."""
        return int(round(self.slot * self.bandwidth, 6) // 8) - self.header

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.slot_bytes < 1:
            raise key_error("slot", "too short for more than the header at this bandwidth")
        return self


_Radios = IdealRadio | WifiRadio | BmacRadio | LmacRadio
Radio = Annotated[_Radios, Field(discriminator="mac"), tagged("mac", _Radios, default="ideal")]
