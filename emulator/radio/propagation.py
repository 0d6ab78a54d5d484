"""How far one transmission carries, where distance alone decides that."""

from typing import Any, Protocol

from emulator.radio.fading import Fading
from emulator.radio.network import Network

# Who can decode a transmission, and who notices it at all. The second includes the first.
# Then, if levels are worked out, the milliwatts that arrive at each node.
Coverage = tuple[list[int], list[int], Any]


class Propagation(Protocol):
    def cover(self, sender: int, time_ns: int) -> Coverage: ...


class ByDistance:
    """Gives the same nodes as `ByLevel` would, from the same draws, by looking only nearby."""

    def __init__(self, network: Network, sense_m: float | None, fading: Fading | None) -> None:
        assert network.budget.disk_m
        self._network = network
        self._range_m = network.budget.disk_m
        self._sense_m = sense_m or self._range_m
        self._fading = fading

    def cover(self, sender: int, time_ns: int) -> Coverage:
        network, fading = self._network, self._fading
        if not fading:
            heard = network.reach(sender, time_ns)
            if self._sense_m == self._range_m:
                return heard, heard, None
            return heard, network.reach(sender, time_ns, self._sense_m), None
        around = network.reach(sender, time_ns, self._sense_m * fading.most_stretch)
        distances_m = network.distances(sender, around, time_ns)
        heard, sensed, sense_m, range_m = [], [], self._sense_m, self._range_m
        for node, distance_m, stretch in zip(
            around, distances_m, fading.stretches(sender, around), strict=True
        ):
            if distance_m <= sense_m * stretch:
                sensed.append(node)
                if distance_m <= range_m * stretch:
                    heard.append(node)
        return heard, sensed, None
