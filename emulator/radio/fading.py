"""Random gains on top of the path loss.

Power falls as distance to an exponent, so a gain is the same as stretching the range for one
receiver. That is how it is drawn.
"""

import math
from functools import lru_cache

from emulator.scenario.signals import Nakagami, Propagation, Shadowing
from emulator.streams import NodeStreams, stream

_FURTHEST_SIGMAS = 3.3  # receivers that need a rarer gain (1 in 2,000) are left out
_PAIRS_KEPT_PER_NODE = 200


class Fading:
    most_stretch: float

    def __init__(self, exponent: float, seed: int) -> None:
        self.exponent = exponent
        self._streams = NodeStreams(seed, "fading")

    def stretches(self, sender: int, receivers: list[int]) -> list[float]:
        """For one transmission."""
        raise NotImplementedError

    def lasting_gain(self, sender: int, receiver: int) -> float:
        """The part of the gain that is the same for every transmission. This draws nothing."""
        return 1.0


class LogNormal(Fading):
    """A normal gain in dB: for each frame, or fixed for each pair."""

    def __init__(self, model: Shadowing, exponent: float, seed: int, nodes: int) -> None:
        super().__init__(exponent, seed)
        self._sigma = math.log(10) * model.sigma_db / (10 * exponent)
        self.most_stretch = math.exp(_FURTHEST_SIGMAS * self._sigma)
        self._is_fixed = model.fixed

        @lru_cache(_PAIRS_KEPT_PER_NODE * nodes)
        def of_pair(a: int, b: int) -> float:
            return stream(seed, "shadow", a, b).lognormvariate(0, self._sigma)

        self._of_pair = of_pair

    def stretches(self, sender: int, receivers: list[int]) -> list[float]:
        if self._is_fixed:
            return [self._of_pair(min(sender, node), max(sender, node)) for node in receivers]
        draw = self._streams[sender].lognormvariate
        return [draw(0, self._sigma) for _ in receivers]

    def lasting_gain(self, sender: int, receiver: int) -> float:
        if not self._is_fixed:
            return 1.0
        return math.pow(self.stretches(sender, [receiver])[0], self.exponent)


class Gamma(Fading):
    """Nakagami: each frame's power at each receiver is gamma-distributed. Shape 1 is Rayleigh."""

    def __init__(self, model: Nakagami, exponent: float, seed: int) -> None:
        super().__init__(exponent, seed)
        self._m, self._root = model.m, 1 / exponent
        variance = 1 / (9 * model.m)  # a gamma's cube root is nearly normal (Wilson and Hilferty)
        most_gain = (1 - variance + _FURTHEST_SIGMAS * math.sqrt(variance)) ** 3
        self.most_stretch = most_gain**self._root

    def stretches(self, sender: int, receivers: list[int]) -> list[float]:
        rng, m, root = self._streams[sender], self._m, self._root
        if m == 1:  # an exponential gain, which is much quicker to draw
            return [math.pow(-math.log(1 - rng.random()), root) for _ in receivers]
        return [math.pow(rng.gammavariate(m, 1 / m), root) for _ in receivers]


def fading_for(model: Propagation, exponent: float, seed: int, nodes: int) -> Fading | None:
    if isinstance(model, Shadowing):
        return LogNormal(model, exponent, seed, nodes)
    return Gamma(model, exponent, seed) if isinstance(model, Nakagami) else None
