"""The paper's networks (Table 2), and what is measured on them (7.1.2)."""

from random import Random
from statistics import fmean, pstdev
from typing import Any

from controller.experiment.loading import load
from controller.results.tally import ratio
from emulator.radio.network import Network
from emulator.world.topology import reachable
from hopyard.study import RunView

RANGE_M = 550  # gives the paper's diameter of 5 to 7 hops; at its 300 m, 50 nodes are not connected
START_S = 20  # by when LMAC's nodes have their slots
PERIOD_S = 10
SOURCE = 5  # the first
CAPACITY_J = 27_000
_IDLE_W = {"bmac": 0.04005, "lmac": 0.04275}  # a Mica2 that hears nothing
_OUTLAST = 1.1  # a run is this much longer than the span that is measured


def field(
    seed: int,
    *,
    span_s: int,
    mac: str = "bmac",
) -> dict[str, Any]:
    """A battery lasts an idle node for the run, so the first death comes just after the span."""
    duration_s = round(span_s * _OUTLAST)
    return {
        "duration": duration_s,
        "seed": seed,
        "sample_interval": span_s,
        "topology": {"kind": "random", "nodes": 50, "area": [2000, 2000], "connected": True},
        "radio": {"mac": mac, "range": RANGE_M, "propagation": {"kind": "nakagami"}},
        "energy": {"level": _IDLE_W[mac] * duration_s / CAPACITY_J, "capacity": CAPACITY_J},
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


def weak_batteries(seed: int, *, span_s: int, count: int) -> dict[int, float]:
    """Levels with which some nodes die early (8.2). No set is drawn that would cut a sink off."""
    graph = Network(load(field(seed, span_s=span_s)).world).graph(0)
    sinks, source = range(3), SOURCE
    rng = Random(seed)
    spare = [node for node in graph if node not in (*sinks, source)]
    levels: dict[int, float] = {}
    for node in rng.sample(spare, len(spare)):
        dead = {*levels, node}
        rest = {n: [other for other in near if other not in dead] for n, near in graph.items()}
        if len(levels) < count and set(sinks) <= reachable(source, rest.__getitem__):
            levels[node] = rng.uniform(0.1, 0.9) * span_s * _IDLE_W["bmac"] / CAPACITY_J
    return levels


def sample(run: RunView) -> dict[str, float]:
    nodes = run.nodes
    used_j, control = [node.energy_j for node in nodes], sum(node.control_frames for node in nodes)
    return {
        "energy": sum(used_j),
        "spread": pstdev(used_j),
        "data": count_data(run),
        "frames": count_data(run) + control,
    }


def measure(run: RunView) -> dict[str, float | None]:
    """All but the first death is taken at the end of the span."""
    ((span_s, figures),) = run.samples.items()
    packets = [packet for packet in run.packets if packet.sent_s < span_s - PERIOD_S]
    idle_j = _IDLE_W[run.scenario["radio"]["mac"]] * span_s * run.summary["nodes"]
    return {
        **figures,
        "delivery": ratio(sum(each.outcome == "delivered" for each in packets), len(packets)),
        "above_idle": figures["energy"] - idle_j,
    }


def draining(seed: int, *, span_s: int) -> dict[str, Any]:
    """For 10.1.2. The same joules, but as a full battery, since the cost reads its level."""
    scenario = field(seed, span_s=span_s, mac="lmac")
    energy = {"capacity": _IDLE_W["lmac"] * scenario["duration"]}
    return scenario | {"energy": energy, "sample_interval": 1}


def sample_batteries(run: RunView) -> float:
    capacity_j = _IDLE_W["lmac"] * run.summary["duration_s"]
    return fmean(node.battery for node in run.nodes) * capacity_j


def measure_batteries(run: RunView) -> dict[str, float]:
    """The mean joules left at the first death, carried on from the last two samples before it."""
    death_s, left_j = run.summary["first_death_s"], run.samples
    assert death_s
    last_s = int(death_s)
    return {"left": left_j[last_s] + (left_j[last_s] - left_j[last_s - 1]) * (death_s - last_s)}


def small(seed: int) -> dict[str, Any]:
    """For 9.1: 15 nodes without loss, and 2 or 3 sinks, three hops from the source if possible."""
    scenario: dict[str, Any] = {
        "duration": 200,
        "seed": seed,
        "sample_interval": 50,
        "topology": {"kind": "random", "nodes": 15, "area": [900, 900], "connected": True},
        "protocol": "static",
    }
    import networkx as nx  # slow to import, and listing studies does without

    links = Network(load(scenario).world).graph(0)
    graph = nx.Graph({node: list(near) for node, near in links.items()})
    source = min(nx.periphery(graph))
    hops = nx.shortest_path_length(graph, source)
    drawn = Random(seed).sample(sorted(graph), len(graph))
    dsts = sorted(drawn, key=lambda node: -min(hops[node], 3))[: 2 + seed % 2]
    return scenario | {"traffic": [{"src": source, "dst": dsts, "rate": 1, "size": 8}]}


def count_data(run: RunView) -> int:
    return run.summary["data_frames"]


def measure_tree(run: RunView) -> dict[str, float | None]:
    """`settled` is the transmissions for each of the last 50 packets."""
    (flow,) = run.summary["flows"]
    best = flow["best_tree"]
    assert best
    assert flow["src"] is not None
    learned = run.protocol(flow["src"]).show_gauges().get("tree_cost")
    settled = (run.summary["data_frames"] - run.samples[150]) / (run.now - 150)
    return {
        "best": best,
        "settled": settled,
        "learned": learned,
        "optimal": None if learned is None else float(learned == best),
    }
