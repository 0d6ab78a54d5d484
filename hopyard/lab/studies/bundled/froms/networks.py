"""The paper's networks: Table 2's field, and Figure 1."""

from itertools import count, pairwise
from random import Random
from typing import Any

from controller.experiment.loading import load
from emulator.radio.network import Network
from emulator.world.topology import reachable

RANGE_M = 550  # gives the paper's diameter of 5 to 7 hops; at its 300 m, 50 nodes are not connected
START_S = 20  # by when LMAC's nodes have their slots
PERIOD_S = 10
SOURCE = 5  # the first
CAPACITY_J = 27_000
SLEEP_W = 0.036  # Table 2's
LOW_SLEEP_W = 48e-6  # 16 uA at 3 V
_AWAKE_W = 0.117
_LISTENING = {"bmac": 2.5 / 50, "lmac": 5 / 60}  # the share of its time, for a node that is idle
_RANDOM = {"kind": "random", "nodes": 50, "area": [2000, 2000], "connected": True}


def idle_w(mac: str, sleep_w: float = SLEEP_W) -> float:
    """The power of a node that hears nothing."""
    return sleep_w + _LISTENING[mac] * (_AWAKE_W - sleep_w)


def field(seed: int, *, span_s: int, mac: str = "bmac") -> dict[str, Any]:
    return {
        "duration": span_s,
        "seed": seed,
        "sample_interval": 2 * PERIOD_S,
        "topology": dict(_RANDOM),
        "radio": {"mac": mac, "range": RANGE_M, "propagation": {"kind": "nakagami"}},
        "energy": {"capacity": CAPACITY_J},
        "protocol": "static",
        "traffic": traffic(seed),
    }


def traffic(seed: int, *, sinks: int = 3, sources: int = 1) -> list[dict[str, Any]]:
    """Places are random, so fixed numbers are random nodes. Sinks count from 0."""
    offsets = Random(seed)
    flow = {"dst": list(range(sinks)), "rate": 1 / PERIOD_S, "size": 8}
    return [
        flow | {"src": SOURCE + index, "start": START_S + round(offsets.uniform(0, PERIOD_S), 3)}
        for index in range(sources)
    ]


def weak_batteries(seed: int, *, span_s: int, failing: int) -> dict[int, float]:
    """Levels with which some nodes die early (8.2). No set is drawn that would cut a sink off."""
    graph = Network(load(field(seed, span_s=span_s)).world).graph(0)
    sinks, source = range(3), SOURCE
    rng = Random(seed)
    spare = [node for node in graph if node not in (*sinks, source)]
    levels: dict[int, float] = {}
    for node in rng.sample(spare, len(spare)):
        dead = {*levels, node}
        rest = {n: [other for other in near if other not in dead] for n, near in graph.items()}
        if len(levels) < failing and set(sinks) <= reachable(source, rest.__getitem__):
            levels[node] = rng.uniform(0.1, 0.9) * span_s * idle_w("bmac") / CAPACITY_J
    return levels


def draining(mac: str, sleep_w: float, span_s: int) -> dict[str, float]:
    """A full battery that lasts an idle node for the span, so that a busy one dies within it."""
    return {"sleep": sleep_w, "capacity": idle_w(mac, sleep_w) * span_s}


def lossless(seed: int) -> dict[str, Any]:
    """Table 2's field with the perfect links of 5.1, and as many packets as in 2,000 s."""
    return _perfect(_RANDOM, SOURCE, [0, 1, 2]) | {"seed": seed, "radio": {"range": RANGE_M}}


def trunk(hops: int) -> dict[str, Any]:
    """Each sink has a path of so many hops, and they can share one that is a hop longer.

    With 3, this is Figure 1:

    +-- o -- o -- 1
    |        |    |
    0 - o -- o -- o
    |             |
    +-- o -- o -- 2
    """
    fresh = count(3)
    upper, lower = ([0, *(next(fresh) for _ in range(hops - 1)), sink] for sink in (1, 2))
    shared = [0, *(next(fresh) for _ in range(hops))]
    links = [*pairwise(upper), *pairwise(lower), *pairwise(shared)]
    links += [(shared[-1], 1), (shared[-1], 2), (upper[2], shared[2])]
    return _perfect({"kind": "links", "links": [list(link) for link in links]}, 0, [1, 2])


def _perfect(topology: dict[str, Any], source: int, sinks: list[int]) -> dict[str, Any]:
    return {
        "duration": 200,
        "sample_interval": 50,
        "topology": dict(topology),
        "protocol": "static",
        "traffic": [{"src": source, "dst": sinks, "rate": 1, "size": 8}],
    }
