"""The set-up of the paper's section 4, and what is kept from each run."""

from itertools import combinations
from random import Random
from statistics import fmean, pstdev
from typing import Any

from hopyard.study import RunView

NODES, DEGREE = 40, 7
COSTS = (1, 10)  # the paper states none
TIMED_UPDATE_S = 0.1
WINDOW_S = 0.003
SETTLED_S, POPULATION_S = 0.15, 0.4

# Section 4.1 gives its links both 10 Mb/s and about 2,500 packets a second, so there are two
# readings. For the second, a long header, which counts as no load, makes a packet's own length
# all but irrelevant: a full one takes 0.41 ms, as at 10 Mb/s, and an empty one 0.39 ms.
_LINK_BPS, _FULL_BYTES, _PADDING_BYTES = 10e6, 512, 10_000
BY_LENGTH = {"bandwidth": _LINK_BPS, "header": 0}
BY_PACKET = {"bandwidth": _LINK_BPS * (1 + _PADDING_BYTES / _FULL_BYTES), "header": _PADDING_BYTES}


def random_links(
    seed: int, nodes: int = NODES, costs: tuple[int, int] = COSTS
) -> list[dict[str, Any]]:
    """Drawn evenly from the connected graphs with this many nodes and the paper's mean degree."""
    import networkx as nx  # slow to import, and listing studies does without

    rng, pairs = Random(f"advr {nodes} {seed}"), list(combinations(range(nodes), 2))
    while True:
        chosen = sorted(rng.sample(pairs, nodes * DEGREE // 2))
        graph = nx.Graph(chosen)
        if len(graph) == nodes and nx.is_connected(graph):
            return [{"link": list(pair), "cost": rng.randint(*costs)} for pair in chosen]


def network(seed: int) -> dict[str, Any]:
    return {
        "duration": 0.2,
        "topology": {"kind": "links", "wired": True, "links": random_links(seed)},
        # The paper's buffers are of no stated size. These lose nothing, which spares DVR.
        "radio": BY_PACKET | {"queue": 10_000},
        "turnaround": "2.5us",  # 400,000 packets a second
        "protocol": "advr",
        "measures": {"routing_load": WINDOW_S},
    }


def measure_load(run: RunView) -> dict[str, Any]:
    """In the paper's KB/ms, with 1,000 bytes to a KB."""
    load = [row["load_bps"] / 8e6 for row in run.table("routing_load")]
    mean = fmean(load)
    extremes = {"peak": max(load), "least": min(load)}
    return {"load": load, "mean": mean, "variation": pstdev(load) / mean, **extremes}


def measure_convergence(run: RunView) -> dict[str, Any]:
    looks, found = run.table("convergence"), run.summary["measures"]
    time_s, sent = found["converged_s"], found["bytes_to_converge"]
    if time_s is None or sent is None:  # to leave it out in silence would flatter the mean
        raise RuntimeError("the routes had not converged when the run ended")
    return {
        "converged": time_s,
        "discovered": found["discovered_s"],
        "total": sent / 1e3,
        "overhead": sent / time_s / 1e6,  # Table 1's average
        "peak": measure_load(run)["peak"],
        "times_ms": [look["time_s"] * 1e3 for look in looks],
        "optimal": [100 * look["optimal"] / look["pairs"] for look in looks],
        "complete_nodes": [look["complete_nodes"] for look in looks],
    }


def measure_population(run: RunView) -> dict[str, Any]:
    windows = run.table("population")[:-1]  # the last is low
    settled = [window["agents"] for window in windows if window["time_s"] > SETTLED_S]
    mean, spread = fmean(settled), pstdev(settled)
    return {
        "times_s": [window["time_s"] for window in windows],
        "agents": [window["agents"] for window in windows],
        "settled": mean,
        "spread": spread,
        "relative_spread": spread / mean if mean else None,
        "fewest": min(settled),
        "extinct": fmean(not agents for agents in settled),
    }
