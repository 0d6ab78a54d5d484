"""Measures that cost time, and so are taken only on request."""

from typing import Annotated

from pydantic import Field

from emulator.scenario.base import Strict, key_error
from emulator.units import LONGEST_S, Seconds

MOST_ROWS = 10_000_000

Interval = Annotated[Seconds, Field(ge=1e-4, le=LONGEST_S)]


class Measures(Strict):
    """Each gives the time between two rows of its table."""

    convergence: Interval | None = None
    routing_load: Interval | None = None
    population: Interval | None = None

    def require_fit(self, duration_s: float) -> None:
        for name, interval_s in self:
            if interval_s and duration_s / interval_s > MOST_ROWS:
                message = f"`{name}` would make over {MOST_ROWS:,} rows; lengthen its interval"
                raise key_error("measures", message)
