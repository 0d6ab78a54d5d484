"""The network as it is now: where nodes are, who reaches whom, and what each link is like."""

import math
from bisect import bisect_left
from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

from emulator.geometry import Place, Point
from emulator.radio.link_states import RandomFailures
from emulator.units import NS_PER_S, to_ns
from emulator.world.mobility.track import Track, locator
from emulator.world.proximity import Proximity, Surroundings
from emulator.world.topology import LinkValues, Pair
from emulator.world.world import World

if TYPE_CHECKING:
    from emulator.world.levels import Levels

_SCENARIO = -1  # stands in for a fault's number


class Link(NamedTuple):
    loss: float
    delay_ns: int
    jitter_ns: int
    bandwidth_bps: float
    cost: float


class Network:
    """Faults are layers, each under its own number, so that undoing one leaves the others."""

    def __init__(self, world: World) -> None:
        self.size = len(world.names)
        self.tracks = list(world.tracks or [])
        self._locate = locator(self.tracks)
        self.special: dict[int, dict[int, Link]] = {}  # links that differ from the default
        self._world = world
        radio = world.scenario.radio
        self._defaults = {
            "loss": radio.loss,
            "delay": radio.delay,
            "jitter": radio.jitter,
            "bandwidth": radio.bandwidth,
            "cost": 1.0,
        }
        self.default = self._merge([])
        self.budget = world.budget
        self._surroundings: dict[float | None, Surroundings] = {}  # by range; None is the radio's
        self._levels: Levels | None = None
        seed = world.scenario.seed
        self._failures = RandomFailures(radio.link_failures, seed) if radio.link_failures else None
        self._fixed: list[list[int]] | None = None
        if world.layout.links is not None:
            self._fixed = [[] for _ in range(self.size)]
            for sender, receiver in sorted(world.layout.links):
                self._fixed[sender].append(receiver)
        self._cuts: dict[Pair, set[int]] = {}
        self._partitions: dict[int, dict[int, int]] = {}
        self._changes = 0  # to those two
        self._pins: dict[int, dict[int, Place]] = defaultdict(dict)
        self._layers: dict[Pair, dict[int, LinkValues]] = defaultdict(dict)
        for pair, values in world.link_values.items():
            self.set_link(pair, _SCENARIO, values)

    @property
    def has_faults(self) -> bool:
        return bool(self._cuts or self._partitions or self._failures)

    def fault_state(self, time_ns: int) -> object:
        """While this stays equal, so does every answer of `blocked`."""
        return self._changes, self._failures and time_ns // self._failures.step_ns

    def position(self, node: int, time_ns: int) -> Point | None:
        return self.tracks[node].position(time_ns / NS_PER_S) if self.tracks else None

    def height(self, node: int, time_ns: int) -> float:
        return self.tracks[node].place(time_ns / NS_PER_S)[2] if self.tracks else 0.0

    def reach(self, sender: int, time_ns: int, range_m: float | None = None) -> list[int]:
        """The nodes in range with nothing in the way, by address. Do not change the list."""
        near = self._near(sender, time_ns, range_m)
        if self._cuts or self._partitions or self._failures:
            return [node for node in near if not self.blocked(sender, node, time_ns)]
        return near

    def reaches(self, sender: int, receiver: int, time_ns: int) -> bool:
        near = self._near(sender, time_ns)
        at = bisect_left(near, receiver)
        return near[at : at + 1] == [receiver] and not self.blocked(sender, receiver, time_ns)

    def missing(self, sender: int, covered: list[int], time_ns: int) -> list[int]:
        """The nodes in range that a fault or fading kept a transmission from."""
        near = self._near(sender, time_ns)
        return [] if near is covered else sorted(set(near).difference(covered))

    def _near(self, sender: int, time_ns: int, range_m: float | None = None) -> list[int]:
        if self._fixed is not None:
            return self._fixed[sender]
        known = self._surroundings
        if range_m not in known:
            within_m = range_m or self.budget.disk_m
            known[range_m] = Proximity(self.tracks, within_m) if within_m else self.levels
        return known[range_m].near(sender, time_ns / NS_PER_S)

    @property
    def levels(self) -> "Levels":
        if self._levels is None:
            from emulator.world.levels import Levels  # here, so that plain runs never load numpy

            self._levels = Levels(self.budget, self.tracks)
        return self._levels

    def mean_levels(self, sender: int, receivers: list[int], time_ns: int) -> list[float]:
        """In milliwatts."""
        budget = self.budget
        if not budget.disk_m:
            return list(self.levels.row(sender, time_ns / NS_PER_S)[receivers].tolist())
        distances_m = self.distances(sender, receivers, time_ns)
        return [budget.sent[sender] * budget.law.gain(distance_m) for distance_m in distances_m]

    def distances(self, sender: int, receivers: list[int], time_ns: int) -> list[float]:
        tracks, locate, time_s = self.tracks, self._locate, time_ns / NS_PER_S
        here = locate(tracks[sender], time_s)
        return [math.dist(here, locate(tracks[node], time_s)) for node in receivers]

    @property
    def is_fixed(self) -> bool:
        return self._fixed is not None

    def wires(self, node: int) -> list[int]:
        """The far ends of a node's fixed links, cut or not."""
        return self._fixed[node] if self._fixed else []

    def blocked(self, sender: int, receiver: int, time_ns: int) -> str | None:
        """The fault that stands between two nodes, as a drop reason."""
        if (sender, receiver) in self._cuts:
            return "link_down"
        for group_of in self._partitions.values():
            if group_of.get(sender) != group_of.get(receiver):
                return "partition"
        if self._failures and self._failures.is_down(sender, receiver, time_ns):
            return "link_failed"
        return None

    def link(self, sender: int, receiver: int) -> Link:
        special = self.special.get(sender)
        return special.get(receiver, self.default) if special else self.default

    def costs(self, node: int) -> dict[int, float]:
        """The costs of a node's own links, where they are not 1."""
        links = self.special.get(node, {})
        return {other: link.cost for other, link in links.items() if link.cost != 1}

    def graph(self, time_ns: int, *, with_faults: bool = True) -> dict[int, dict[int, float]]:
        """Every node's neighbours, with the cost of the link to each."""
        near = self.reach if with_faults else self._near
        return {
            node: {b: self.link(node, b).cost for b in near(node, time_ns)}
            for node in range(self.size)
        }

    def set_link(self, pair: Pair, fault: int, values: LinkValues | None) -> None:
        """Lay values over one direction of a link, or with None take them off."""
        layers = self._layers[pair]
        if values is None:
            del layers[fault]
        else:
            layers[fault] = values
        self.special.setdefault(pair[0], {})[pair[1]] = self._merge(list(layers.values()))

    def _merge(self, layers: list[LinkValues]) -> Link:
        values = self._defaults.copy()
        for layer in layers:
            values.update(layer)
        delay_ns, jitter_ns = to_ns(values["delay"]), to_ns(values["jitter"])
        return Link(values["loss"], delay_ns, jitter_ns, values["bandwidth"], values["cost"])

    def cut(self, pair: Pair, fault: int) -> None:
        self._cuts.setdefault(pair, set()).add(fault)
        self._changes += 1

    def mend(self, pair: Pair, fault: int | None = None) -> None:
        """Undo one cut of a link, or all of them."""
        faults = self._cuts.pop(pair, set())
        self._changes += 1
        if fault is not None and (others := faults - {fault}):
            self._cuts[pair] = others

    def partition(self, group_of: dict[int, int], fault: int) -> None:
        self._partitions[fault] = group_of
        self._changes += 1

    def heal(self, fault: int | None = None) -> None:
        """End one partition, or all of them."""
        self._changes += 1
        if fault is None:
            self._partitions.clear()
        else:
            self._partitions.pop(fault, None)

    def pin(self, node: int, fault: int, place: Place | None, time_ns: int) -> None:
        """Hold a node at a place, or with None let it go. At a point, it keeps its height."""
        pins = self._pins[node]
        if place is None:
            del pins[fault]
        else:
            pins[fault] = (*place, self.height(node, time_ns))[:3]
        assert self._world.tracks
        latest = next(reversed(pins.values()), None)
        self.tracks[node] = Track.still(latest) if latest else self._world.tracks[node]
        self._locate = locator(self.tracks)
        self._surroundings.clear()
        self._levels = None
