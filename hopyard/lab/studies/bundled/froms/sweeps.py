"""The paper's experiments, as sweeps."""

from functools import partial
from typing import Any, NamedTuple

from hopyard.lab.studies.bundled.froms import networks
from hopyard.lab.sweeps.plan import Settings
from hopyard.study import Sweep

RIVALS = ("mdd", "udd", "msteam-const", "msteam")
EVERYONE = ("froms", *RIVALS)
STRATEGIES = ("decreasing", "greedy", "epsilon", "temperature", "stochastic")
FADING, CLEAR = "fading", "no fading"

_CHANNELS: dict[str, Settings] = {FADING: {}, CLEAR: {"radio.propagation": {"kind": "disk"}}}
_TIMERS = {"protocol.announce_interval": 100, "protocol.jitter": 2}  # a frame takes 70 ms


class Size(NamedTuple):
    nodes: int = 50
    sources: int = 1
    sinks: int = 3

    @property
    def label(self) -> str:
        return f"{self.nodes} nodes {self.sources} to {self.sinks}"

    @property
    def settings(self) -> Settings:
        flows = partial(networks.traffic, sinks=self.sinks, sources=self.sources)
        return {"topology.nodes": self.nodes, "traffic": flows}


def axes(full: bool) -> dict[str, dict[int, Size]]:
    """The three rows of Figure 9."""
    counts = (1, 2, 3, 4, 5) if full else (1, 3, 5)
    nodes = (50, 100, 150, 200) if full else (50, 100)
    return {
        "Sinks": {n: Size(sinks=n) for n in counts},
        "Sources": {n: Size(sources=n) for n in counts},
        "Nodes": {n: Size(nodes=n, sinks=2 if full else 3) for n in nodes},
    }


def _moving(sinks: int, speed: float) -> Settings:
    return {"mobility": {"kind": "waypoint", "speed": speed, "nodes": list(range(sinks))}}


def sweeps(full: bool) -> dict[str, Sweep]:
    span_s, seeds = (2000, range(1, 51)) if full else (600, range(1, 5))
    sizes = {size.label: size.settings for row in axes(full).values() for size in row.values()}

    def on_field(protocols: Any, mac: str = "bmac", **vary: Any) -> Sweep:
        scenario = partial(networks.field, span_s=span_s, mac=mac)
        return Sweep(scenario, protocols, vary, seeds, _TIMERS, networks.measure, networks.sample)

    def failing(count: int) -> Settings:
        return {"energy.levels": partial(networks.weak_batteries, span_s=span_s, count=count)}

    strategies = {name: {"name": "froms", "strategy": name} for name in STRATEGIES}
    tried = sizes if full else {Size().label: Size().settings}
    by_cost = {name: {"name": "froms", "cost": name} for name in ("hops", "battery")}
    four = EVERYONE[:4]  # 8.2 and 8.3 leave `msteam` out
    failed = {n: failing(n) for n in ((2, 4, 6, 8, 10) if full else (4, 10))}
    speeds = {v: _moving(1, v) for v in ((0.5, 1, 2, 3, 4, 5) if full else (0.5, 2, 5))}
    mobile = {n: _moving(n, 1) for n in ((1, 2, 3) if full else (3,))}
    return {
        "failures": on_field(four, channel=_CHANNELS, failed=failed),
        "speed": on_field(four, channel=_CHANNELS, speed=speeds),
        "mobile": on_field(four, channel=_CHANNELS, mobile=mobile),
        "trees": Sweep(
            networks.small,
            {"froms": "froms", "greedy": strategies["greedy"], "mdd": "mdd"},
            seeds=range(1, 501 if full else 31),
            set={"protocol.announce_interval": 100},
            measure=networks.measure_tree,
            sample=networks.count_data,
        ),
        "battery": Sweep(
            partial(networks.draining, span_s=span_s),
            by_cost,
            seeds=seeds,
            set=_TIMERS,
            measure=networks.measure_batteries,
            sample=networks.sample_batteries,
        ),
        "etx": on_field({"froms": {"name": "froms", "cost": "etx"}}),
        "clear": on_field(EVERYONE, channel={CLEAR: _CHANNELS[CLEAR]}),
        "strategies": on_field(strategies, channel=_CHANNELS, size=tried),
        "scale": on_field(EVERYONE, size=sizes),
        "lmac": on_field(EVERYONE, "lmac"),
    }
