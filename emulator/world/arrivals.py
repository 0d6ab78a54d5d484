"""When a flow's packets are generated."""

import math
from collections.abc import Iterator
from itertools import count
from random import Random

from emulator.units import NS_PER_S


def arrival_times(
    kind: str, rate: float, start_ns: int, from_ns: int, stop_ns: int, rng: Random
) -> Iterator[int]:
    """The times in [from, stop) of a flow that began at `start_ns`."""
    times = _poisson(rate, from_ns, rng) if kind == "poisson" else _steady(rate, start_ns, from_ns)
    for time_ns in times:
        if time_ns >= stop_ns:
            return
        if time_ns >= from_ns:
            yield time_ns


def _steady(rate: float, start_ns: int, from_ns: int) -> Iterator[int]:
    first = math.floor((from_ns - start_ns) * rate / NS_PER_S)
    return (start_ns + round(k * NS_PER_S / rate) for k in count(first))


def _poisson(rate: float, time_ns: int, rng: Random) -> Iterator[int]:
    while True:
        time_ns += round(rng.expovariate(rate) * NS_PER_S)
        yield time_ns
