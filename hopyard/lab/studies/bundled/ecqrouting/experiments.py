"""The sweeps for each experiment of section 6.

A run of the paper's length takes up to minutes, so a curve has only a few of the points that
the text gives a figure for. A point that needs other protocols is in `NAME-more`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from hopyard.lab.studies.bundled.ecqrouting import networks as net
from hopyard.lab.studies.bundled.ecqrouting.measures import measure, sample
from hopyard.lab.studies.bundled.ecqrouting.networks import Settings, sleeping, timed, unstable
from hopyard.study import Sweep

ECQ, NO_KALMAN, OLSR, DSDV, CQ = "eCQ", "eCQ, no Kalman", "OLSR", "DSDV", "CQ"
PRIORITY, LOSS, BOTH = "eCQ + priority", "eCQ + loss", "eCQ + both"
CENTRED, STATIC = "eCQ + centred priority", "Static"
MEAN_PRIORITY = 0.6  # of CASA's four edges


def aged(label: str) -> str:
    return f"{label}, ageing"


_ECQ = {"name": "ecqrouting", "priority": False, "message_loss": False}
_BASELINES = {OLSR: "olsr", DSDV: "dsdv", CQ: "cqrouting"}
PROTOCOLS: dict[str, Settings] = {
    ECQ: _ECQ,
    NO_KALMAN: _ECQ | {"kalman": False},
    PRIORITY: _ECQ | {"priority": True},
    # With 3.4's threshold of 0.5, the formula of 5.5.1 can only make a pair explore less.
    CENTRED: _ECQ | {"priority": True, "threshold": 0.5 / MEAN_PRIORITY},
    LOSS: _ECQ | {"message_loss": True},
    BOTH: _ECQ | {"priority": True, "message_loss": True},
    STATIC: {"name": "static"},
    **{label: {"name": name} for label, name in _BASELINES.items()},
    **{aged(label): {"name": name, "age_in_sleep": True} for label, name in _BASELINES.items()},
}

TWO, FOUR = (ECQ, OLSR), (ECQ, OLSR, DSDV, CQ)
TWO_ASLEEP = (*TWO, aged(OLSR))
FOUR_ASLEEP = (*TWO_ASLEEP, aged(DSDV), aged(CQ))

FLOOD_RATE, TRICKLE_RATE = 180, 4  # a second, of 1 kbit each
CROWD_RATE = 12  # for each of 100 sources: more than even ten destinations can take
CASA_RATES = (100, 25, 20, 5)
AS_PRINTED = 0.002  # the "0.2%" of 6.4.1
BRIEF_S = 0.001
SEEDS, MORE_SEEDS, MOST_SEEDS = 3, 10, 30  # more where three leave a headline claim inconclusive


def _sweep(
    protocols: Sequence[str], factor: str, points: Mapping[Any, Settings], seeds: int = SEEDS
) -> Sweep:
    return Sweep(
        net.BASE,
        {label: PROTOCOLS[label] for label in protocols},
        {factor: {x: {"radio": net.radio()} | settings for x, settings in points.items()}},
        range(1, seeds + 1),
        measure=measure,
        sample=sample,
    )


def _awake(full: bool) -> dict[str, Sweep]:
    line_s, span_s = (150, 150) if full else (20, 4)
    lines = {n: timed(net.line(n, FLOOD_RATE), line_s) for n in (1, 10)}
    longer = {10: timed(net.line(10, FLOOD_RATE, hops=3), line_s)}
    grids = {side**2: timed(net.corners(side, FLOOD_RATE), span_s) for side in (2, 5, 10)}
    density = {n: timed(net.dense(n, FLOOD_RATE), span_s) for n in ((50, 200) if full else (50,))}
    heads = {10: timed(net.many_heads(10, CROWD_RATE), span_s)}
    return {
        "line": _sweep(FOUR, "neighbours", lines),
        "line-more": _sweep([STATIC], "neighbours", {1: lines[1]}),
        "line-longer": _sweep(TWO, "neighbours", longer),
        "grid": _sweep(FOUR, "nodes", grids, MORE_SEEDS if full else SEEDS),
        "density": _sweep(TWO, "nodes", density),
        "destinations": _sweep(TWO, "heads", heads),
    }


def _asleep(full: bool) -> dict[str, Sweep]:
    wakes, long_cycle_s = (10, (60, 240)) if full else (1, (20, 40))
    few, many = ({n: sleeping(net.line(n, TRICKLE_RATE), 20, 40, wakes)} for n in (1, 10))
    grids = {n**2: sleeping(net.corners(n, TRICKLE_RATE), *long_cycle_s, wakes) for n in (2, 10)}
    sparse, dense = ({n: sleeping(net.dense(n, TRICKLE_RATE), 20, 40, wakes)} for n in (25, 150))
    return {
        "line-asleep": _sweep((*FOUR_ASLEEP, NO_KALMAN, DSDV, CQ), "neighbours", few, MORE_SEEDS),
        "line-asleep-more": _sweep(TWO_ASLEEP, "neighbours", many, MORE_SEEDS),
        "grid-asleep": _sweep(TWO_ASLEEP, "nodes", grids),
        "density-asleep": _sweep(FOUR_ASLEEP, "nodes", sparse),
        **({"density-asleep-more": _sweep(TWO_ASLEEP, "nodes", dense)} if full else {}),
    }


def _unstable(full: bool) -> dict[str, Sweep]:
    """The paper gives these runs no length."""
    span_s, wakes = (20, 3) if full else (5, 1)
    casa, trickle = net.diagonals(CASA_RATES), net.diagonals((TRICKLE_RATE,) * 4)

    def awake(protocols: Sequence[str], outage_s: float, *failing: float) -> Sweep:
        points = {p: timed(casa | unstable(p, outage_s), span_s) for p in failing}
        return _sweep(protocols, "failing", points, MORE_SEEDS if full else SEEDS)

    def asleep(outage_s: float) -> Sweep:
        point = sleeping(trickle | unstable(0.2, outage_s), 20, 40, wakes)
        return _sweep(FOUR_ASLEEP if full else TWO_ASLEEP, "failing", {0.2: point})

    five, failing = (*FOUR, NO_KALMAN), (0.2, 0.5) if full else (0.2,)
    return {
        "unstable": awake(five, 1, *failing),
        "unstable-more": awake((ECQ, STATIC), 1, AS_PRINTED),
        "unstable-brief": awake(five, BRIEF_S, *failing),
        "unstable-asleep": asleep(1),
        "unstable-asleep-brief": asleep(BRIEF_S),
    }


def _priority(full: bool) -> dict[str, Sweep]:
    """Only 6.4.1 has a length in the paper. A share of 1 is run to check the premise."""
    span_s, check_s, radar_s = (150, 30, 5) if full else (5, 5, 2)

    def casa(share: float, seconds: float) -> dict[float, Settings]:
        flows = net.diagonals((32,) * 4)
        return {share: timed(flows | unstable(AS_PRINTED, share=share), seconds)}

    def radars(nodes: int, *shares: float) -> dict[float, Settings]:
        return {x: timed(net.radar_field(nodes, x), radar_s) for x in shares}

    more, most = (MORE_SEEDS, MOST_SEEDS) if full else (SEEDS, SEEDS)
    found = {
        "priority": _sweep((ECQ, PRIORITY, CENTRED), "share", casa(0.7, span_s), more),
        "priority-premise": _sweep([ECQ], "share", casa(1, check_s)),
        "curves": _sweep((*FOUR, PRIORITY, LOSS, BOTH), "share", radars(16, 0.18, 0.3), most),
        "curves-more": _sweep([ECQ], "share", radars(16, 1), most),
    }
    if full:
        found["curves-160"] = _sweep((PRIORITY, OLSR), "share", radars(160, 0.18, 0.3))
    return found


def sweeps(full: bool) -> dict[str, Sweep]:
    return _awake(full) | _asleep(full) | _unstable(full) | _priority(full)
