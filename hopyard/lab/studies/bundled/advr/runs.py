"""The runs. Each lasts not much longer than it takes to converge, since agents never rest."""

from functools import partial
from typing import Any

from hopyard.lab.studies.bundled.advr.networks import (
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

DVR = {"name": "dvr", "period": TIMED_UPDATE_S, "trigger_delay": 0}
GATHERING_DVR = DVR | {"trigger_delay": 0.001}  # not in the paper
ADVR = {
    "name": "advr",
    "population": "fixed",
    "agents_per_node": USUAL / NODES,
    "dwell": 0,
    "flag_period": TIMED_UPDATE_S,
}


def _watched(duration_s: float, every_s: float) -> dict[str, Any]:
    return {"duration": round(duration_s, 4), "measures.convergence": round(every_s, 5)}


def _agents(count: int) -> dict[str, Any]:
    return {"protocol.agents_per_node": count / NODES}


def _sized(nodes: int) -> dict[str, Any]:
    return {"topology.links": partial(random_links, nodes=nodes)}


def sweeps(full: bool) -> dict[str, Sweep]:
    seeds, more_seeds = (range(1, 31),) * 2 if full else (range(1, 7), range(1, 11))
    sizes = (24, NODES, 64, 96, 128) if full else (24, NODES, 64)
    converging = partial(Sweep, network, seeds=seeds, measure=measure_convergence)
    # Times go with 1 / agents, and so does the interval, so that it biases no ratio.
    populations = {n: _agents(n) | _watched(0.6 / n, 0.006 / n) for n in POPULATIONS}
    migrations = {
        "random": {"protocol.migration": "random", **_watched(0.08, 0.001)},
        "depth_first": {"protocol.migration": "depth_first", **_watched(0.25, 0.002)},
    }
    conditions = {
        "from 1": _agents(1),
        "from 100": _agents(100),
        "half the volatility": _agents(100) | {"protocol.volatility": 1},
        "20% loss": _agents(100) | {"radio.loss": 0.2},
    }
    return {
        "table1": converging({"ADVR": ADVR}, {"agents": populations}, seeds=more_seeds),
        "growth-advr": converging(
            {"ADVR": ADVR},
            {"size": {n: _sized(n) | _watched(0.005 + n / 1100, 0.0005) for n in sizes}},
        ),
        "growth-dvr": converging(
            {"DVR": DVR, "DVR, gathering": GATHERING_DVR},
            {"size": {n: _sized(n) | _watched(0.006 + n / 10_000, 0.0001) for n in sizes}},
        ),
        "crowd": converging(
            {"ADVR": ADVR | {"agents_per_node": CROWD / NODES}}, set=_watched(0.009, 0.0001)
        ),
        "migration": converging({"ADVR": ADVR}, {"migration": migrations}),
        "load": Sweep(network, {"ADVR": ADVR, "DVR": DVR}, seeds=seeds, measure=measure_load),
        # The paper gives no thresholds and no volatility, so these runs have our defaults.
        "population": Sweep(
            network,
            vary={"condition": conditions},
            seeds=seeds,
            set={"duration": POPULATION_S, "measures": {"population": 0.25}},
            measure=measure_population,
        ),
    }
