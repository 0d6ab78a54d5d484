"""The league's five networks, and what it measures on them."""

from collections.abc import Callable
from itertools import zip_longest
from statistics import fmean
from typing import Any

from controller.experiment.loading import load
from controller.results.tally import ratio
from emulator.radio.network import Network
from hopyard.study import RunView

SETTLED_S, KILL_S, STOP_S, DURATION_S = 70, 90, 145, 150
MOST_KILLS = 3


def still(seed: int) -> dict[str, Any]:
    flow = {"src": "random", "dst": "random", "count": 4, "rate": 2, "arrivals": "poisson"}
    return {
        "duration": DURATION_S,
        "seed": seed,
        "topology": {"kind": "random", "nodes": 25, "area": [1200, 500], "connected": True},
        "radio": {"mac": "wifi"},
        # Idle listening costs every protocol the same, and would hide what differs.
        "energy": {"transmit": 1.3, "receive": 1.0, "listen": 0, "sleep": 0},
        "protocol": "static",
        "traffic": [flow | {"start": 10, "stop": STOP_S}],
    }


def moving(seed: int) -> dict[str, Any]:
    return still(seed) | {"mobility": {"kind": "waypoint", "speed": [1, 10], "pause": 5}}


def lossy(seed: int) -> dict[str, Any]:
    return still(seed) | {"radio": {"mac": "wifi", "loss": 0.25}}


def sleeping(seed: int) -> dict[str, Any]:
    return still(seed) | {"sleep": {"awake": 15, "asleep": 10, "phase": 10}}


def faults(seed: int) -> dict[str, Any]:
    """Relays of the shortest paths die at once, as far as every flow keeps a way round."""
    import networkx as nx  # slow to import, and listing studies does without

    world = load(still(seed)).world
    graph = nx.Graph({node: list(near) for node, near in Network(world).graph(0).items()})
    ends = [(flow.src, flow.dsts[0]) for flow in world.script.flows]
    relays = zip_longest(*(nx.shortest_path(graph, *pair)[1:-1] for pair in ends))
    victims: list[int] = []
    for node in dict.fromkeys(node for step in relays for node in step if node is not None):
        rest = graph.subgraph(set(graph) - {node, *victims})
        spared = all(a in rest and b in rest and nx.has_path(rest, a, b) for a, b in ends)
        if spared and len(victims) < MOST_KILLS:
            victims.append(node)
    return still(seed) | {"events": [{"at": KILL_S, "action": "kill", "node": n} for n in victims]}


NETWORKS: dict[str, Callable[[int], dict[str, Any]]] = {
    network.__name__: network for network in (still, moving, lossy, sleeping, faults)
}


def sample(run: RunView) -> tuple[int, float]:
    """Control bytes and joules so far."""
    nodes = run.nodes
    return sum(node.control_bytes for node in nodes), sum(node.energy_j for node in nodes)


def measure(run: RunView) -> dict[str, float | None]:
    """Only what follows a minute of traffic counts, so that no protocol is judged on its start."""
    packets = [packet for packet in run.packets if packet.sent_s >= SETTLED_S]
    delays_s = [packet.delay_s for packet in packets if packet.delay_s is not None]
    (bytes_before, joules_before), summary = run.samples[SETTLED_S], run.summary
    span_s = DURATION_S - SETTLED_S
    return {
        "delivery": ratio(len(delays_s), len(packets)),
        "delay": fmean(delays_s) if delays_s else None,
        "overhead": (summary["control_bytes"] - bytes_before) / span_s,
        "energy": ratio(sample(run)[1] - joules_before, len(delays_s)),
        "recovery": _recovery_s(run) if run.scenario["events"] else None,
    }


def _recovery_s(run: RunView) -> float:
    """For the slowest flow. One that is down and stays down is given all the time there was."""
    from hopyard.lab.reports.measure import recoveries_in

    return max(
        STOP_S - KILL_S if each.unrecovered or each.already_down else each.time_s or 0.0
        for each in recoveries_in(run)
    )
