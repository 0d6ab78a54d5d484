"""How far one transmission carries.

In every model, `range` is where the mean power meets the receiver's threshold, and power falls as
distance to the `exponent`. So a random gain is the same as stretching the range for that receiver.
"""

import math
from collections.abc import Callable
from typing import Any

from emulator.radio.network import Network
from emulator.scenario.radio import AnyRadio, Nakagami, SensingRadio, Shadowing
from emulator.streams import NodeStreams, stream
from emulator.units import NS_PER_S

_FURTHEST_SIGMAS = 3.3  # receivers that need a rarer gain (1 in 2,000) are left out

# Who can decode a transmission, and who notices it at all. The second includes the first.
Coverage = tuple[list[int], list[int]]


class UnitDisk:
    def __init__(self, network: Network, radio: AnyRadio, seed: int) -> None:
        self._network = network
        self._range_m = radio.range
        wider = radio.sense_range if isinstance(radio, SensingRadio) else None
        self._sense_m = wider or radio.range

    def cover(self, sender: int, time_ns: int) -> Coverage:
        heard = self._network.reach(sender, time_ns)
        if self._sense_m == self._range_m:
            return heard, heard
        return heard, self._network.reach(sender, time_ns, self._sense_m)


class _Fading(UnitDisk):
    _most_stretch: float

    def __init__(self, network: Network, radio: AnyRadio, seed: int) -> None:
        super().__init__(network, radio, seed)
        self._streams = NodeStreams(seed, "fading")

    def _stretch(self, sender: int, receiver: int) -> float:
        raise NotImplementedError

    def cover(self, sender: int, time_ns: int) -> Coverage:
        tracks, time_s = self._network.tracks, time_ns / NS_PER_S
        here = tracks[sender].position(time_s)
        heard, sensed = [], []
        for node in self._network.reach(sender, time_ns, self._sense_m * self._most_stretch):
            distance_m = math.dist(here, tracks[node].position(time_s))
            stretch = self._stretch(sender, node)
            if distance_m <= self._sense_m * stretch:
                sensed.append(node)
                if distance_m <= self._range_m * stretch:
                    heard.append(node)
        return heard, sensed


class LogNormal(_Fading):
    """Log-distance path loss with a normal gain in dB: for each frame, or fixed for each pair."""

    def __init__(self, network: Network, radio: AnyRadio, seed: int) -> None:
        super().__init__(network, radio, seed)
        model = radio.propagation
        assert isinstance(model, Shadowing)
        self._sigma = math.log(10) * model.sigma_db / (10 * model.exponent)
        self._most_stretch = math.exp(_FURTHEST_SIGMAS * self._sigma)
        self._seed = seed
        self._fixed: dict[tuple[int, int], float] | None = {} if model.fixed else None

    def _stretch(self, sender: int, receiver: int) -> float:
        if self._fixed is None:
            return self._streams[sender].lognormvariate(0, self._sigma)
        pair = min(sender, receiver), max(sender, receiver)
        if pair not in self._fixed:
            self._fixed[pair] = stream(self._seed, "shadow", *pair).lognormvariate(0, self._sigma)
        return self._fixed[pair]


class NakagamiFading(_Fading):
    """Each frame's power at each receiver is gamma-distributed with shape m. 1 is Rayleigh."""

    def __init__(self, network: Network, radio: AnyRadio, seed: int) -> None:
        super().__init__(network, radio, seed)
        model = radio.propagation
        assert isinstance(model, Nakagami)
        self._m, self._root = model.m, 1 / model.exponent
        variance = 1 / (9 * model.m)  # a gamma's cube root is nearly normal (Wilson and Hilferty)
        most_gain = (1 - variance + _FURTHEST_SIGMAS * math.sqrt(variance)) ** 3
        self._most_stretch = most_gain**self._root

    def _stretch(self, sender: int, receiver: int) -> float:
        return math.pow(self._streams[sender].gammavariate(self._m, 1 / self._m), self._root)


PROPAGATIONS: dict[str, Callable[[Network, Any, int], UnitDisk]] = {
    "disk": UnitDisk,
    "shadowing": LogNormal,
    "nakagami": NakagamiFading,
}
