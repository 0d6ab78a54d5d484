"""The paper's experiments, as sweeps."""

from functools import partial
from typing import Any, NamedTuple

from hopyard.lab.studies.bundled.froms import measures, networks
from hopyard.lab.sweeps.plan import Settings
from hopyard.study import Sweep

SPAN_S = 2000  # Figure 9's
SPEEDS = 0.5, 5  # the ends of Figure 11, in m/s
RIVALS = ("mdd", "udd", "msteam-const", "msteam")
NEAR_RIVALS = RIVALS[:3]  # 8.2 and 8.3 leave `msteam` out
STRATEGIES = ("epsilon", "temperature", "stochastic")  # Figure 8's, beside `decreasing`
AGAIN, ONE_TRY, TIMEOUT = "froms, announce_again", "froms, no follow_up", "froms, timeout"
FADING, CUT_OFF, CLEAR = "fading", "fading with a cut-off", "no fading"
HIGH_SLEEP, LOW_SLEEP = "36 mW asleep", "48 uW asleep"
FIGURE_1, LONG_TRUNK = "Figure 1", "Figure 1 with paths of 6 hops"

CHANNELS: dict[str, Settings] = {
    FADING: {},
    CUT_OFF: {"radio.propagation.max_range": networks.RANGE_M},
    CLEAR: {"radio.propagation": {"kind": "disk"}},
}
_TIMERS = {
    "protocol.announce_interval": 100,
    "protocol.jitter": 2,  # a frame takes 70 ms
    "protocol.sink_lifetime": 20,  # the span. No sink dies, and to give one up would save frames
}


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


AXES = {  # the three rows of Figure 9
    "Sinks": {n: Size(sinks=n) for n in (1, 2, 3, 5)},
    "Sources": {n: Size(sources=n) for n in (1, 5)},
    "Nodes": {n: Size(nodes=n, sinks=2) for n in (50, 200)},
}


def _froms(**params: object) -> Settings:
    """As in the paper, where a sink announces itself once (6.1, 8.3)."""
    return {"name": "froms", "announce_again": False, **params}


def _moving(sinks: int, speed: float) -> Settings:
    return {"mobility": {"kind": "waypoint", "speed": speed, "nodes": list(range(sinks))}}


def _on_fields(full: bool) -> dict[str, Sweep]:
    seeds, short_s = (25, SPAN_S) if full else (8, 600)
    fading = {FADING: CHANNELS[FADING]}

    def on_field(protocols: Any, span_s: int, mac: str = "bmac", **vary: Any) -> Sweep:
        scenario = partial(networks.field, span_s=span_s, mac=mac)
        hooks = measures.measure_field, measures.sample_busiest
        return Sweep(scenario, protocols, {"channel": CHANNELS} | vary, seeds, _TIMERS, *hooks)

    def failing(count: int) -> Settings:
        return {"energy.levels": partial(networks.weak_batteries, span_s=short_s, failing=count)}

    everyone = {"froms": _froms()} | {name: name for name in RIVALS}
    again = {AGAIN: _froms(announce_again=True)}
    strategies = {"froms": _froms()} | {name: _froms(strategy=name) for name in STRATEGIES}
    near = {name: everyone[name] for name in ("froms", *NEAR_RIVALS)} | again
    recovering = {"epsilon": strategies["epsilon"], TIMEOUT: _froms(neighbour_timeout=100)}
    failed = {n: failing(n) for n in ((3, 10) if full else (6,))}
    speeds = {v: _moving(1, v) for v in (SPEEDS if full else (2,))}
    sweeps = {
        "still": on_field(everyone | again, SPAN_S),
        "strategies": on_field(strategies, SPAN_S, channel=CHANNELS if full else fading),
        "lmac": on_field(everyone, short_s, "lmac", channel=fading),
        "failures": on_field(near | recovering, short_s, failed=failed),
        "speed": on_field(near, short_s, speed=speeds),
        "battery": _battery(full, short_s),
    }
    if full:
        sizes = {size.label: size.settings for row in AXES.values() for size in row.values()}
        sweeps["mobile"] = on_field(near, SPAN_S, mobile={3: _moving(3, 1)})
        sweeps["scale"] = on_field(everyone, SPAN_S, channel=fading, size=sizes)
    return sweeps


def _battery(full: bool, span_s: int) -> Sweep:
    """Batteries that run right down are slow to simulate, and most so at the lower sleep power."""
    powers_w = {HIGH_SLEEP: networks.SLEEP_W} | ({LOW_SLEEP: networks.LOW_SLEEP_W} if full else {})
    batteries = {
        label: {"energy": networks.draining("lmac", sleep_w, span_s)}
        for label, sleep_w in powers_w.items()
    }
    return Sweep(
        partial(networks.field, span_s=span_s, mac="lmac"),
        {name: _froms(cost=name) for name in ("hops", "battery")},
        {"sleep_power": batteries},
        12 if full else 6,
        _TIMERS,
        measures.measure_batteries,
        measures.sample_batteries,
    )


def _without_loss(full: bool) -> dict[str, Sweep]:
    lossless = partial(
        Sweep,
        set={"protocol.announce_interval": 100},
        measure=measures.measure_tree,
        sample=measures.count_data,
    )
    trunks = {
        label: {"topology": networks.trunk(hops)["topology"]}
        for label, hops in ((FIGURE_1, 3), (LONG_TRUNK, 6))
    }
    learners = {"froms": _froms(), ONE_TRY: _froms(follow_up=False)}
    on_hardware: dict[str, Any] = {
        "froms": _froms(strategy="epsilon"),
        "mdd": "mdd",
    }  # as in section 9
    figure_1 = networks.trunk(3)
    return {
        "trunks": lossless(figure_1, learners, {"network": trunks}, 200 if full else 40),
        "testbed": lossless(figure_1, on_hardware, seeds=50 if full else 10),
        "trees": lossless(
            networks.lossless, {"froms": _froms(), "mdd": "mdd"}, seeds=100 if full else 20
        ),
    }


def sweeps(full: bool) -> dict[str, Sweep]:
    return _without_loss(full) | _on_fields(full)
