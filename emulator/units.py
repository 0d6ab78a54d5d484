"""Quantities with units, such as `250m` and `2Mbps`, and the integer clock."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

NS_PER_S = 1_000_000_000
NEVER = 2**62  # later than any run, and still a 64-bit integer on the wire
LARGEST = 1e15
LONGEST_S = 1e7  # up to here, a time in seconds still names one nanosecond

_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)", re.ASCII)


def to_ns(seconds: float) -> int:
    return round(seconds * NS_PER_S)


def to_s(time_ns: int) -> float:
    return time_ns / NS_PER_S


@dataclass(frozen=True)
class Dimension:
    """One kind of quantity. In `Annotated`, it makes pydantic read and write the units."""

    name: str
    example: str
    units: tuple[tuple[str, float], ...]  # the first is what a bare number means
    whole: bool = False

    def parse(self, value: object) -> float:
        if isinstance(value, str):
            value = self._parse_text(value.strip())
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"expected a {self.name}, such as {self.example}")
        if abs(value) > LARGEST or math.isnan(value):
            raise ValueError(f"expected a finite {self.name}, such as {self.example}")
        if not self.whole:
            return float(value)
        if value != int(value):
            raise ValueError(f"a {self.name} is a whole number, such as {self.example}")
        return int(value)

    def _parse_text(self, text: str) -> float:
        match = _QUANTITY.fullmatch(text)
        if not match:
            raise ValueError(f"'{text}' is not a {self.name}; write one such as {self.example}")
        number, unit = match.groups()
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number):
            as_decimal, as_thousands = number.replace(",", "."), number.replace(",", "")
            raise ValueError(f"'{number}' is ambiguous; write {as_decimal} or {as_thousands}")
        return float(Decimal(number.replace(",", ".")) * Decimal(str(self._factor(unit))))

    def _factor(self, unit: str) -> float:
        if not unit:
            return 1
        # Case is forgiven, except where it tells bits from bytes.
        if not re.fullmatch(r"[kKMG]?(Bps|B/s|b)", unit):
            for name, factor in self.units:
                if name.lower() == unit.lower():
                    return factor
        names = ", ".join(name for name, _ in self.units if name)
        raise ValueError(f"'{unit}' is not a unit of {self.name}; use {names}")

    def format(self, value: float) -> str | float:
        """The value with its unit, in a form that reads back exactly."""
        number = int(value) if value == int(value) else value
        unit = self.units[0][0]
        return f"{number!r}{unit}" if unit else number

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema  # here, so that daemons never load it

        return core_schema.no_info_before_validator_function(
            self.parse,
            handler(source),
            serialization=core_schema.plain_serializer_function_ser_schema(self.format),
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": ["number", "string"], "examples": [self.example]}


class _Share(Dimension):
    def parse(self, value: object) -> float:
        share = super().parse(value)
        if not 0 <= share <= 1:
            raise ValueError(f"must be from 0 to 1, not {share:g}; a percentage is written as 5%")
        return share


class _Decibels(Dimension):
    """A bare number is refused, because dB and dBm are easily confused."""

    def parse(self, value: object) -> float:
        unit, text = self.units[0][0], str(value).strip().replace("\N{MINUS SIGN}", "-")
        match = _QUANTITY.fullmatch(text)
        if match and not match[2]:
            raise ValueError(f"a {self.name} needs its unit; write {match[1]}{unit}")
        if match and {match[2].lower(), unit.lower()} == {"db", "dbm"}:
            kinds = "dBm is a power, and dB a ratio"
            raise ValueError(f"{kinds}; this is a {self.name}, such as {self.example}")
        number = super().parse(text if isinstance(value, str) else value)
        if match and match[2].lower() != unit.lower():
            if number <= 0:
                raise ValueError(
                    f"a power in watts is above 0; or write one such as {self.example}"
                )
            return 10 * math.log10(number)
        return number


TIME = Dimension(
    "time",
    "30s",
    (("s", 1), ("ms", 1e-3), ("us", 1e-6), ("µs", 1e-6), ("ns", 1e-9), ("min", 60), ("h", 3600)),
)
DISTANCE = Dimension("distance", "250m", (("m", 1), ("km", 1e3), ("cm", 1e-2)))
SPEED = Dimension("speed", "5m/s", (("m/s", 1), ("km/h", 1 / 3.6)))
SIZE = Dimension("size", "512B", (("B", 1), ("bytes", 1), ("kB", 1e3), ("KiB", 1024)), whole=True)
BANDWIDTH = Dimension(
    "bandwidth",
    "2Mbps",
    tuple(
        (prefix + unit, factor)
        for unit in ("bps", "b/s", "bit/s")
        for prefix, factor in (("", 1), ("k", 1e3), ("M", 1e6), ("G", 1e9))
    ),
)
RATE = Dimension("packet rate", "4/s", (("/s", 1), ("pps", 1), ("Hz", 1), ("/min", 1 / 60)))
POWER = Dimension("power", "117mW", (("W", 1), ("mW", 1e-3), ("uW", 1e-6), ("µW", 1e-6)))
ENERGY = Dimension(
    "quantity of energy", "100J", (("J", 1), ("mJ", 1e-3), ("kJ", 1e3), ("mWh", 3.6), ("Wh", 3600))
)
LEVEL = _Decibels("signal level", "-82dBm", (("dBm", 1), ("mW", 1), ("W", 1e3)))
RATIO = _Decibels("ratio of powers", "10dB", (("dB", 1),))
FREQUENCY = Dimension("frequency", "2.4GHz", (("Hz", 1), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9)))
FRACTION = Dimension("fraction", "0.05 or 5%", (("", 1), ("%", 1e-2)))

Seconds = Annotated[float, TIME]
Metres = Annotated[float, DISTANCE]
MetresPerSecond = Annotated[float, SPEED]
Bytes = Annotated[int, SIZE]
BitsPerSecond = Annotated[float, BANDWIDTH]
PerSecond = Annotated[float, RATE]
Watts = Annotated[float, POWER]
Dbm = Annotated[float, LEVEL]
Db = Annotated[float, RATIO]
Hertz = Annotated[float, FREQUENCY]
Joules = Annotated[float, ENERGY]
Fraction = Annotated[float, _Share(FRACTION.name, FRACTION.example, FRACTION.units)]
