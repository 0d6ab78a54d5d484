"""The cost functions of Table 3."""

import math
from collections.abc import Callable, Collection
from typing import Any, ClassVar

from node_daemon.api import Protocol
from node_daemon.protocols.multicast import geometry

_NEW_SAMPLE = 0.2  # its weight in a running mean

# The hop count multipliers of Figure 14, by the battery's level. The constant one is `Hops`.
MULTIPLIERS: dict[str, Callable[[float], float]] = {
    "linear": lambda battery: 2 - battery,
    "steep": lambda battery: 5 - 4 * battery,
    "exponential": lambda battery: math.pow(5, 1 - battery),
}


class Cost:
    """What a route costs. Each node has one instance."""

    needs: ClassVar[Collection[str]] = ()  # as a protocol's; "battery" makes feedback carry it
    least_link: ClassVar[float] = 0  # no link costs less

    def __init__(self, node: Protocol) -> None:
        self.node = node

    def tag(self) -> Any:
        """What this node's next frame tells its neighbours' `link`."""

    def link(self, neighbour: int, tag: Any) -> float:
        """The cost of sending to a neighbour. Called for each frame that is heard from it."""
        raise NotImplementedError

    def weigh(self, total: float, battery: float) -> float:
        """The number to compare routes by, from their links' sum and their lowest battery."""
        return total


class Hops(Cost):
    least_link = 1

    def link(self, neighbour: int, tag: Any) -> float:
        return 1


class HopsAndBattery(Hops):
    needs = ("battery",)

    def weigh(self, total: float, battery: float) -> float:
        """Equation 11."""
        return MULTIPLIERS[self.node.params.multiplier](battery) * total


class _Measured(Cost):
    def __init__(self, node: Protocol) -> None:
        super().__init__(node)
        self._means: dict[int, float] = {}

    def smoothed(self, neighbour: int, sample: float) -> float:
        mean = self._means.get(neighbour, sample)
        self._means[neighbour] = mean = mean + _NEW_SAMPLE * (sample - mean)
        return mean


class Etx(_Measured):
    """Frames are numbered, so the gaps give a link's loss. It is taken to be the same both ways."""

    least_link = 1
    _NUMBERS = 128
    _LONGEST_GAP = 10  # a longer one is more likely a restart or a sleep

    def __init__(self, node: Protocol) -> None:
        super().__init__(node)
        self._sent = 0
        self._last: dict[int, int] = {}

    def tag(self) -> int:
        self._sent = (self._sent + 1) % self._NUMBERS
        return self._sent

    def link(self, neighbour: int, tag: int) -> float:
        gap = (tag - self._last.get(neighbour, 0) - 1) % self._NUMBERS + 1
        self._last[neighbour] = tag
        return self.smoothed(neighbour, min(gap, self._LONGEST_GAP)) ** 2


class Latency(_Measured):
    """Milliseconds that a neighbour's frames take to come, queue included. Clocks must agree."""

    def tag(self) -> int:
        return round(self.node.now * 1e4)

    def link(self, neighbour: int, tag: int) -> float:
        return self.smoothed(neighbour, max(1, self.tag() - tag) / 10)


class Distance(Cost):
    """In metres."""

    needs = ("position",)

    def tag(self) -> geometry.Point:
        return geometry.to_point(self.node.position())

    def link(self, neighbour: int, tag: geometry.Point) -> float:
        return geometry.distance_m(self.tag(), tag)


class Energy(Distance):
    """For a radio that sends no louder than it must, with the defaults of `msteam`."""

    least_link = 1

    def link(self, neighbour: int, tag: geometry.Point) -> float:
        return geometry.radio_energy(super().link(neighbour, tag), exponent=4, break_even_m=100)


COSTS: dict[str, type[Cost]] = {
    "hops": Hops,
    "etx": Etx,
    "latency": Latency,
    "energy": Energy,
    "distance": Distance,
    "battery": HopsAndBattery,
}
