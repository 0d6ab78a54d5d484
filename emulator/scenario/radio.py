"""The `radio` key."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from emulator.scenario.base import (
    Bandwidth,
    Length,
    Nodes,
    OneOrMany,
    Period,
    Probability,
    Strict,
    Time,
    Whole,
    key_error,
    lower_keys,
    tagged,
)
from emulator.scenario.signals import Disk, Level, PathLoss, Propagation, Wall
from emulator.scenario.topology import LinkSettings
from emulator.units import Bytes, Db

HeaderSize = Annotated[Bytes, Field(ge=0, le=10_000)]
QueueLength = Annotated[Whole, Field(ge=0, le=1_000_000)]
Window = Annotated[Whole, Field(ge=0, le=65_535)]


class Bursts(Strict):
    good: Annotated[Period, Field(ge=1e-3)]
    bad: Annotated[Period, Field(ge=1e-3)]
    loss: Probability = 1.0


class LinkFailures(Strict):
    probability: Probability
    step: Period = 1.0


class NodeSettings(Strict):
    """Some nodes, and whatever about their radios differs from the others'."""

    nodes: Nodes
    power: Level | None = None
    range: Length | None = None
    sensitivity: Level | None = None
    queue: QueueLength | None = None

    @model_validator(mode="after")
    def _sets_something(self) -> Self:
        if (self.power, self.range, self.sensitivity, self.queue) == (None,) * 4:
            raise ValueError("this changes nothing; give power, range, sensitivity or queue")
        return self


class AnyRadio(Strict):
    mac: str
    range: Length | None = 250.0  # None beside a `power`
    bandwidth: Bandwidth = 2e6
    delay: Time = 0.0
    jitter: Time = 0.0
    loss: Probability = 0.0
    queue: QueueLength = 50
    header: HeaderSize = 8
    propagation: Propagation = Field(default_factory=Disk)
    bursts: Bursts | None = None
    link_failures: LinkFailures | None = None
    links: list[LinkSettings] = Field(default_factory=list)
    power: Level | None = None
    sensitivity: Level | None = None
    noise: Level | None = None
    path_loss: PathLoss | None = None
    capture: Annotated[Db, Field(ge=0, le=100)] | None = None
    control_first: bool | None = None
    walls: Annotated[list[Wall], OneOrMany, Field(max_length=10_000)] | None = None
    nodes: Annotated[list[NodeSettings], OneOrMany] | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        """A default gives way to the key that replaces it."""
        if not isinstance(data, dict):
            return data
        data = lower_keys(data)
        if data.get("power") is not None:
            data.setdefault("range", None)
        if data.get("path_loss") is not None and isinstance(data.get("propagation"), dict):
            fading = data["propagation"] = lower_keys(data["propagation"])
            if str(fading.get("kind")).lower() != "disk":
                fading.setdefault("exponent", None)
        return data

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        if self.power is not None and self.range is not None:
            raise key_error(
                "range", "follows from `power` and the path loss; remove one of the two"
            )
        if self.power is None and self.range is None:
            raise key_error("range", "missing; give a range, such as 250m, or a power, as 16dBm")
        if self.path_loss and getattr(self.propagation, "exponent", None):
            raise key_error("path_loss", "replaces propagation.exponent; remove one of the two")
        return self


class IdealRadio(AnyRadio):
    mac: Literal["ideal"] = "ideal"


class SensingRadio(AnyRadio):
    sense_range: Length | None = None

    @model_validator(mode="after")
    def _senses_what_it_hears(self) -> Self:
        if self.sense_range is not None and self.range and self.sense_range < self.range:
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


class Ieee802154Radio(SensingRadio):
    """2.4 GHz O-QPSK, with short addresses and no beacons."""

    mac: Literal["ieee802154"]
    bandwidth: Bandwidth = 250_000.0
    header: Annotated[Bytes, Field(ge=0, le=100)] = (
        11  # with the checksum, and without the preamble
    )
    attempts: Annotated[Whole, Field(ge=1, le=8)] = 4


_Radios = IdealRadio | WifiRadio | BmacRadio | LmacRadio | Ieee802154Radio
Radio = Annotated[_Radios, Field(discriminator="mac"), tagged("mac", _Radios, default="ideal")]
