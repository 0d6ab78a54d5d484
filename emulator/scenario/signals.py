"""The parts of the `radio` key that say how strong a signal is where it arrives."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from emulator.scenario.base import Length, Position, Strict, key_error, tagged
from emulator.units import Db, Dbm, Hertz

Exponent = Annotated[float, Field(ge=1, le=10)]
Level = Annotated[Dbm, Field(ge=-200, le=100)]
Loss = Annotated[Db, Field(ge=0, le=300)]


def _radio_frequency(hertz: float) -> float:
    if hertz < 1e6:
        raise ValueError(f"{hertz:g}Hz is below 1MHz; write one such as 2.4GHz or 868MHz")
    return hertz


Frequency = Annotated[Hertz, AfterValidator(_radio_frequency)]


class LogDistance(Strict):
    kind: Literal["log_distance"] = "log_distance"
    exponent: Exponent = 3.0
    reference_loss: Loss = 46.7  # at 1 m


class Friis(Strict):
    kind: Literal["friis"]
    frequency: Frequency = 2.4e9


class TwoRay(Strict):
    kind: Literal["two_ray"]
    frequency: Frequency = 2.4e9
    antenna_height: Length = 1.5  # above the node


_PathLosses = LogDistance | Friis | TwoRay
PathLoss = Annotated[_PathLosses, Field(discriminator="kind"), tagged("kind", _PathLosses)]


class Disk(Strict):
    kind: Literal["disk"] = "disk"
    max_range: Length | None = None


class Shadowing(Strict):
    kind: Literal["shadowing"]
    exponent: Exponent | None = 3.0  # None beside a `path_loss`
    sigma_db: Annotated[float, Field(ge=0, le=30)] = 4.0
    fixed: bool = False
    max_range: Length | None = None


class Nakagami(Strict):
    kind: Literal["nakagami"]
    exponent: Exponent | None = 3.0
    m: Annotated[float, Field(ge=0.5, le=1000)] = 1.0
    max_range: Length | None = None


_Propagations = Disk | Shadowing | Nakagami
Propagation = Annotated[_Propagations, Field(discriminator="kind"), tagged("kind", _Propagations)]


class Wall(Strict):
    start: Position = Field(alias="from")
    to: Position
    loss: Loss

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start == self.to:
            raise key_error("to", "is where the wall starts; give its other end")
        return self
