"""The networks of the paper's section 6, as settings over one base scenario."""

import math
from functools import partial
from random import Random
from typing import Any

Settings = dict[str, Any]

SPACING_M, AT_THE_EDGE_M = 200, 249
SETTLED_S = 30  # traffic starts here, so that no protocol is judged on its start

# ns-2's radio is too slow for CASA's loads. At these speeds `static` carries all of them: the
# 150 kbit/s of 6.3, only just, and the radars of 6.4.2.
CASA_SPEED, RADAR_SPEED = 2.5, 8.0
RADARS = 8

BASE: Settings = {
    "duration": 1,
    "topology": {"kind": "line", "nodes": 2},
    "protocol": "static",
    "sample_interval": SETTLED_S,
}


def radio(speed: float = 1) -> Settings:
    """ns-2's radio as shipped. Another speed scales its 1 Mbit/s, and every timing with it."""
    return {
        "mac": "wifi",
        "range": 250,
        "sense_range": 550,
        "path_loss": {"kind": "two_ray", "frequency": "914MHz"},
        "capture": "10dB",
        "control_first": True,
        "rts_threshold": 0,
        "bandwidth": 1e6 * speed,
        "preamble": 192e-6 / speed,
        "slot": 20e-6 / speed,
        "sifs": 10e-6 / speed,
    }


def unstable(failing: float, outage_s: float = 1, share: float = 1) -> Settings:
    """CASA's radio. The paper's links fail "at each time step", of a length that it leaves open."""
    failures = {"probability": failing, "step": outage_s}
    return {"radio": radio(CASA_SPEED * share) | {"link_failures": failures}}


def grid(side: int, spacing_m: float = SPACING_M) -> Settings:
    return {"kind": "grid", "rows": side, "cols": side, "spacing": spacing_m}


def filled_grid(side: int, nodes: int, seed: int) -> Settings:
    """A grid, with the other nodes at random inside it."""
    rng, width_m = Random(seed), (side - 1) * SPACING_M
    places: list[list[float]] = [
        [n % side * SPACING_M, n // side * SPACING_M] for n in range(side**2)
    ]
    places += [[rng.uniform(0, width_m), rng.uniform(0, width_m)] for _ in range(nodes - side**2)]
    return {"kind": "positions", "positions": places}


def cnas(sensors: list[int], heads: list[int], rate: float) -> Settings:
    """The paper's experiments leave the regional node out, so each head is its own."""
    return {
        "preset": "cnas",
        "roles": {"sensor": sensors, "cluster_head": heads, "regional": heads},
        "edges": [{"from": "sensor", "to": "cluster_head", "rate": rate}],
    }


def line(neighbours: int, rate: float, hops: int = 2) -> Settings:
    """Figure 10: at each end, neighbours that can reach no relay.

    The text gives no length. Over two hops, ns-2's radio carries nearly its 180 kbit/s.
    """
    places: list[list[float]] = [[node * SPACING_M, 0] for node in range(hops + 1)]
    for end_m, outward in ((0, -1), (hops * SPACING_M, 1)):
        for index in range(neighbours):
            angle = math.pi * ((index + 0.5) / neighbours - 0.5)
            places.append([end_m + outward * 200 * math.cos(angle), 200 * math.sin(angle)])
    topology = {"kind": "positions", "positions": places}
    return {"topology": topology, "organisation": cnas([0], [hops], rate)}


def corners(side: int, rate: float) -> Settings:
    """Figure 12."""
    sensors, head = [0, side - 1, side * (side - 1)], side**2 - 1
    return {"topology": grid(side), "organisation": cnas(sensors, [head], rate)}


def dense(nodes: int, rate: float) -> Settings:
    return corners(5, rate) | {"topology": partial(filled_grid, 5, nodes)}


def many_heads(heads: int, rate: float) -> Settings:
    def organisation(seed: int) -> Settings:
        return cnas(list(range(100)), Random(seed).sample(range(100), heads), rate)

    return {"topology": grid(10), "organisation": organisation}


def diagonals(rates: tuple[float, float, float, float]) -> Settings:
    """Figure 18: each corner sends one kind of message to the corner across from it."""
    ends = (("rad", "fd"), ("fd", "fr"), ("fr", "opt"), ("opt", "rad"))
    organisation = {
        "preset": "casa",
        "roles": {"rad": [0, 4], "fd": 24, "fr": [0, 4], "opt": 20},
        "clusters": [[0, 24], [4, 20]],
        "edges": [{"from": a, "to": b, "rate": r} for (a, b), r in zip(ends, rates, strict=True)],
    }
    return {"topology": grid(5, AT_THE_EDGE_M), "organisation": organisation}


def quarters(nodes: int, seed: int) -> Settings:
    """Figure 25. In each quarter, one node is FD and FR, one is Opt, and the rest are radars."""
    clusters: dict[tuple[bool, bool], list[int]] = {}
    for node, (x, y) in enumerate(filled_grid(4, nodes, seed)["positions"]):
        clusters.setdefault((x < 1.5 * SPACING_M, y < 1.5 * SPACING_M), []).append(node)
    rng = Random(f"roles {seed}")
    chosen = [rng.sample(cluster, 2) for cluster in clusters.values()]
    merged, opts = [pair[0] for pair in chosen], [pair[1] for pair in chosen]
    radars = [node for node in range(nodes) if node not in (*merged, *opts)]
    edges = [{"from": "fr", "to": "opt", "rate": 25, "priority": 0.6}]
    if len(radars) > RADARS:  # more of them share the same load
        share = RADARS / len(radars)
        edges += [{"from": "rad", "to": "fd", "rate": 100 * share}]
        edges += [{"from": "opt", "to": "rad", "rate": 5 * share}]
    return {
        "preset": "casa",
        "roles": {"rad": radars, "fd": merged, "fr": merged, "opt": opts},
        "clusters": list(clusters.values()),
        "edges": edges,
    }


def radar_field(nodes: int, share: float) -> Settings:
    """At a share of 1 the radio carries everything."""
    return {
        "topology": partial(filled_grid, 4, nodes),
        "organisation": partial(quarters, nodes),
        "radio": radio(share * RADAR_SPEED),
    }


def timed(settings: Settings, seconds: float) -> Settings:
    """Traffic for this long."""
    return settings | {"duration": SETTLED_S + seconds, "organisation.traffic.start": SETTLED_S}


def sleeping(settings: Settings, awake_s: float, asleep_s: float, wakes: int) -> Settings:
    """The first waking period is for settling. Traffic starts shortly before it ends."""
    return settings | {
        "duration": awake_s + wakes * (awake_s + asleep_s),
        "sleep": {"awake": awake_s, "asleep": asleep_s},
        "organisation.traffic.start": awake_s - 5,
    }
