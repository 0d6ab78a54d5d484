"""The random networks of section IV-B, for the model and as a scenario.

They fill a square of one metre, so that the paper's thresholds fit costs in square metres.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

from emulator.streams import stream
from emulator.world.topology import reachable
from node_daemon.protocols.swarm.equations import squared_distance

NODES, DEGREE = 50, 8
THRESHOLD = NOISE = 0.01  # of section IV-C
CORRELATION_TIME_S, RATE = 10, 1
SAMPLE_RATE = RATE * CORRELATION_TIME_S
SETTLED_S, DURATION_S = 100, 180


class Network(NamedTuple):
    points: Sequence[tuple[float, float]]
    range_m: float
    graph: dict[int, dict[int, float]]
    src: int
    dst: int


@cache
def network(seed: int, nodes: int = NODES) -> Network:
    """Connected, with the range that gives a node eight neighbours on average."""
    rng = stream(seed, "termite study")
    links = nodes * DEGREE // 2
    while True:
        points = [(rng.random(), rng.random()) for _ in range(nodes)]
        pairs = combinations(range(nodes), 2)
        nearest = sorted((squared_distance(points[a], points[b]), a, b) for a, b in pairs)
        graph: dict[int, dict[int, float]] = {node: {} for node in range(nodes)}
        for cost, a, b in nearest[:links]:
            graph[a][b] = graph[b][a] = cost
        if len(reachable(0, {a: list(near) for a, near in graph.items()}.__getitem__)) == nodes:
            range_m = math.sqrt((nearest[links - 1][0] + nearest[links][0]) / 2)
            src, dst = rng.sample(range(nodes), 2)
            return Network(points, range_m, graph, src, dst)


def scenario(seed: int) -> dict[str, Any]:
    drawn = network(seed)
    return {
        "duration": DURATION_S,
        "sample_interval": CORRELATION_TIME_S,
        "topology": {"kind": "positions", "positions": [list(point) for point in drawn.points]},
        "radio": {"range": drawn.range_m},
        "protocol": "termite",
        "traffic": [{"src": drawn.src, "dst": drawn.dst, "rate": RATE, "arrivals": "poisson"}],
    }


# As near to the model as the protocols go: it has no repulsion, and no packet dies in it.
_SHARED = {
    "cost": "distance2",
    "estimator": "box",
    "correlation_time": CORRELATION_TIME_S,
    "ant_rate": RATE,
    "hello": CORRELATION_TIME_S,
    "repulsion": 0,
    "max_hops": 10_000,
}
PROTOCOLS = {
    "termite": {"name": "termite", "threshold": THRESHOLD, **_SHARED},
    "aco": {"name": "aco", "noise": NOISE, **_SHARED},
}
