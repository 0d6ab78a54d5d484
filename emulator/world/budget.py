"""The link budget: what each node's radio sends, what it needs, and what lies between."""

import math
from dataclasses import dataclass
from statistics import mode

from emulator.errors import KeyPath, bad_key
from emulator.names import Names
from emulator.scenario.radio import AnyRadio
from emulator.scenario.signals import Friis, LogDistance, TwoRay, Wall

LIGHT_M_PER_S = 299_792_458
_NEAREST_DB = 100  # with only a `range`, no level is further than this above the sensitivity


def linear(decibels: float) -> float:
    return math.pow(10, decibels / 10)


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)


@dataclass(frozen=True)
class PathLaw:
    """The share of a signal that arrives: the least of a cap, a power law and the ground's law."""

    at_1m: float
    exponent: float
    most: float
    antenna_m: float | None = None  # if the ground reflects

    def gain(self, distance_m: float) -> float:
        """Between two nodes on the ground."""
        distance_m = max(distance_m, 1e-9)
        gain = min(self.most, self.at_1m * distance_m**-self.exponent)
        return float(min(gain, (self.antenna_m / distance_m) ** 4) if self.antenna_m else gain)

    def distance_m(self, gain: float) -> float:
        """Up to where so much arrives."""
        distance_m = math.pow(self.at_1m / gain, 1 / self.exponent) if gain <= self.most else 0.0
        return min(distance_m, self.antenna_m * gain**-0.25) if self.antenna_m else distance_m


@dataclass(frozen=True)
class Budget:
    """Lists are by address, and powers are in milliwatts."""

    law: PathLaw
    sent: list[float]
    sensitivities: list[float]
    needed: list[float]  # to decode a signal, which noise may raise above the sensitivity
    noticed: list[float]  # to sense one
    noise: float
    queues: list[int]
    walls: list[Wall]
    max_range_m: float
    disk_m: float | None  # the range, if nothing but distance decides who hears whom

    def range_m(self, sender: int, receiver: int) -> float:
        """On the ground and in the open, without fading."""
        gain = self.needed[receiver] / self.sent[sender]
        return self.disk_m or min(self.max_range_m, self.law.distance_m(gain))

    def ranges_m(self) -> list[float]:
        """How far each node is heard by a receiver of the commonest kind."""
        usual = self.needed.index(mode(self.needed))
        return [self.range_m(node, usual) for node in range(len(self.sent))]


def plan_budget(radio: AnyRadio, names: Names) -> Budget:
    sensitivity, noise = _thresholds_dbm(radio)
    law = _law(radio)

    def power_for(range_m: float) -> float:
        return linear(sensitivity) / law.gain(range_m)

    power = power_for(radio.range) if radio.range else linear(radio.power or 0)
    sent, queues = [power] * len(names), [radio.queue] * len(names)
    sensitivities = [linear(sensitivity)] * len(names)
    for index, group in enumerate(radio.nodes or ()):
        path: KeyPath = ("radio", "nodes", index)
        if radio.range and group.power is not None:
            fix = "give these nodes a `range`, or set radio.power"
            raise bad_key((*path, "power"), f"the radio has a range and no power; {fix}")
        if group.range and not radio.range:
            raise bad_key((*path, "range"), "follows from radio.power; give these nodes a `power`")
        for node in names.addresses(group.nodes, (*path, "nodes")):
            if group.range or group.power is not None:
                sent[node] = power_for(group.range) if group.range else linear(group.power or 0)
            if group.sensitivity is not None:
                sensitivities[node] = linear(group.sensitivity)
            if group.queue is not None:
                queues[node] = group.queue

    faintest = math.inf
    if sense_m := getattr(radio, "sense_range", None):
        faintest = power * law.gain(sense_m)
        if not radio.range and faintest > linear(sensitivity):
            range_m = law.distance_m(linear(sensitivity) / power)
            raise bad_key(("radio", "sense_range"), f"must be at least the range, {range_m:.4g}m")
    clear = 0.0 if radio.capture is None else linear(noise + radio.capture)
    needed = [max(own, clear) for own in sensitivities]
    noticed = [min(own, faintest) for own in sensitivities]
    walls, max_range_m = radio.walls or [], radio.propagation.max_range or math.inf
    alike = set(sent) == {power} and set(needed) == set(sensitivities) == {linear(sensitivity)}
    plain = alike and not (walls or radio.path_loss or radio.propagation.max_range)
    disk_m = radio.range if plain else None
    return Budget(
        law, sent, sensitivities, needed, noticed, linear(noise), queues, walls, max_range_m, disk_m
    )


def _thresholds_dbm(radio: AnyRadio) -> tuple[float, float]:
    """The sensitivity and the noise."""
    low_rate = radio.mac == "ieee802154"
    sensitivity = (-95.0 if low_rate else -82.0) if radio.sensitivity is None else radio.sensitivity
    if radio.noise is None:
        # 802.15.4 defines sensitivity as where 1% of 20-byte frames are lost. Its curve says where.
        by_curve = low_rate and radio.capture is None
        return sensitivity, sensitivity - (0.4 if by_curve else max(20, (radio.capture or 0) + 10))
    if radio.noise > sensitivity and not low_rate:
        message = f"is above the sensitivity, {sensitivity:g}dBm, which would decode noise"
        raise bad_key(("radio", "noise"), f"{message}; lower it, or raise radio.sensitivity")
    return sensitivity, radio.noise


def _law(radio: AnyRadio) -> PathLaw:
    model = radio.path_loss
    if isinstance(model, Friis | TwoRay):
        at_1m = (LIGHT_M_PER_S / model.frequency / (4 * math.pi)) ** 2
        return PathLaw(at_1m, 2, 1, model.antenna_height if isinstance(model, TwoRay) else None)
    if model is None:
        model = LogDistance()
        at_1m = linear(-model.reference_loss)
        exponent = getattr(radio.propagation, "exponent", None) or model.exponent
        most = at_1m * radio.range**-exponent * linear(_NEAREST_DB) if radio.range else at_1m
        return PathLaw(at_1m, exponent, most)
    return PathLaw(linear(-model.reference_loss), model.exponent, linear(-model.reference_loss))
