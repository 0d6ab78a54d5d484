"""The runs. Each lasts not much longer than it takes to converge, since agents never rest."""

from functools import partial
from typing import Any

from hopyard.lab.studies.bundled.advr.networks import (
    BY_LENGTH,
    DEGREE,
    NODES,
    POPULATION_S,
    TIMED_UPDATE_S,
    measure_convergence,
    measure_load,
    measure_population,
    network,
    random_links,
)
from hopyard.study import Sweep

POPULATIONS = (10, 15, 20, 25, 30)
USUAL = 15  # the paper's best trade-off on 40 nodes; other sizes get the same share
CROWD = NODES * DEGREE  # an agent for each direction of each link
RIP_PERIOD_S = 30  # the paper shortens it only for Figure 7b, so no other run sees a timed update

# The delay only lets a router find all its links before it speaks, as the paper's know theirs.
DVR = {
    "name": "dvr",
    "period": RIP_PERIOD_S,
    "in_step": True,
    "at_once": True,
    "trigger_delay": 50e-6,
}
GATHERING_DVR = DVR | {"at_once": False, "trigger_delay": 0.001}  # not in the paper
ADVR = {
    "name": "advr",
    "population": "fixed",
    "agents_per_node": USUAL / NODES,
    "migration": "pheromone",
    "edge_marks": "one_end",  # with both, agents can keep to one direction and never converge
    "packing": "apart",
    "dwell": 0,
    "flag_period": RIP_PERIOD_S,
}
# The paper gives none of these. Pheromone fades by a tenth in a hop, as with our defaults.
VOLATILITY = 250
ADAPTIVE = ADVR | {
    "population": "adaptive",
    "volatility": VOLATILITY,
    "terminate_above": 0.95,
    "clone_below": 0.5,
}

# What the paper leaves open, set the other way.
LENGTH = "packets timed by their length"
TOGETHER = "entries packed with the code"
LENGTH_AND_TOGETHER = "both of these"
HOP_COUNT = "every link costs 1"
LINK_BY_LINK = "DVR announces its links one by one"
BOTH_ENDS = "pheromone on both ends of a link"
TIMED = "a timed update every 100 ms"


def _watched(duration_s: float, every_s: float) -> dict[str, Any]:
    return {"duration": round(duration_s, 4), "measures.convergence": round(every_s, 5)}


def _agents(count: int) -> dict[str, Any]:
    return {"protocol.agents_per_node": count / NODES}


def _population(count: int, agent_s: float = 1.5) -> dict[str, Any]:
    """Times go with 1 / agents, and so does the interval, so that it biases no ratio."""
    return _agents(count) | _watched(agent_s / count, 0.015 / count)


def _sized(nodes: int) -> dict[str, Any]:
    return {"topology.links": partial(random_links, nodes=nodes)}


def _readings() -> tuple[dict[str, Any], dict[str, Any]]:
    """For ADVR, and for DVR."""
    length = {f"radio.{key}": setting for key, setting in BY_LENGTH.items()}
    together = {"protocol.packing": "together"}
    hop_count = {"topology.links": partial(random_links, costs=(1, 1))}
    advr = {
        LENGTH: length | _watched(0.045, 0.0005),
        TOGETHER: together | _watched(0.065, 0.0008),
        LENGTH_AND_TOGETHER: length | together | _watched(0.04, 0.0004),
        HOP_COUNT: hop_count | _watched(0.07, 0.0008),
        TIMED: _population(POPULATIONS[0], 1.8) | {"protocol.flag_period": TIMED_UPDATE_S},
    }
    dvr = {
        LENGTH: length | _watched(0.006, 0.0001),
        HOP_COUNT: hop_count | _watched(0.015, 0.0002),
        LINK_BY_LINK: {"protocol.trigger_delay": 0} | _watched(0.06, 0.0008),
    }
    return advr, dvr


def sweeps(full: bool) -> dict[str, Sweep]:
    all_seeds = range(1, 31)
    seeds = all_seeds if full else range(1, 9)
    sizes = (24, NODES, 64, 96, 128) if full else (24, NODES, 64)
    converging = partial(Sweep, network, seeds=seeds, measure=measure_convergence)
    populations = {n: _population(n) for n in POPULATIONS}
    advr_readings, dvr_readings = _readings()
    migrations = {
        "random": {"protocol.migration": "random", **_watched(0.25, 0.003)},
        "depth_first": {"protocol.migration": "depth_first", **_watched(0.5, 0.005)},
    }
    timed = {
        "ADVR": ADVR | {"flag_period": TIMED_UPDATE_S},
        "DVR": DVR | {"period": TIMED_UPDATE_S},
    }
    lossy = {"radio.loss": 0.2, "protocol.patience": 0.008, "protocol.hello_interval": 0.05}
    conditions = {
        "from 1": _agents(1),
        "from 100": _agents(100),
        "twice the volatility": _agents(100) | {"protocol.volatility": VOLATILITY * 2},
        "half the volatility": _agents(100) | {"protocol.volatility": VOLATILITY / 2},
        "20% loss": _agents(100) | lossy,
    }
    return {
        "table1": converging({"ADVR": ADVR}, {"agents": populations}, seeds=all_seeds),
        "both-ends": converging(
            {"ADVR": ADVR | {"edge_marks": "both_ends"}},
            {"agents": {n: _population(n, 3.6) for n in POPULATIONS}},  # a few take far longer
        ),
        "growth-advr": converging(
            {"ADVR": ADVR},
            {"size": {n: _sized(n) | _watched(0.02 + n / 500, n / 40_000) for n in sizes}},
        ),
        "growth-dvr": converging(
            {"DVR": DVR, "DVR, gathering": GATHERING_DVR},
            {"size": {n: _sized(n) | _watched(0.005 + n / 1300, n / 100_000) for n in sizes}},
        ),
        "readings-advr": converging({"ADVR": ADVR}, {"reading": advr_readings}),
        "readings-dvr": converging({"DVR": DVR}, {"reading": dvr_readings}),
        "crowd": converging(
            {"ADVR": ADVR | {"agents_per_node": CROWD / NODES}}, set=_watched(0.016, 0.0004)
        ),
        "migration": converging({"ADVR": ADVR}, {"migration": migrations}),
        "load": Sweep(network, timed, seeds=seeds, measure=measure_load),
        "population": Sweep(
            network,
            {"ADVR": ADAPTIVE},
            {"condition": conditions},
            seeds=seeds,
            set={"duration": POPULATION_S, "measures": {"population": 0.002}},
            measure=measure_population,
        ),
    }
