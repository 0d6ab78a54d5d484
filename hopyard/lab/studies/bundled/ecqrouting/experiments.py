"""A sweep for each experiment of section 6."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from hopyard.lab.studies.bundled.ecqrouting import networks as net
from hopyard.lab.studies.bundled.ecqrouting.measures import measure, sample
from hopyard.lab.studies.bundled.ecqrouting.networks import Settings, sleeping, timed
from hopyard.study import Sweep

T = TypeVar("T")

ECQ, NO_KALMAN, OLSR, DSDV, CQ = "eCQ", "eCQ, no Kalman", "OLSR", "DSDV", "CQ"
PRIORITY, LOSS, BOTH = "eCQ + priority", "eCQ + loss", "eCQ + both"
FEEDBACK = "OLSR + feedback"


def aged(label: str) -> str:
    return f"{label}, ageing"


_ECQ = {"name": "ecqrouting", "priority": False, "message_loss": False}
_BASELINES = {OLSR: "olsr", DSDV: "dsdv", CQ: "cqrouting"}
PROTOCOLS: dict[str, Settings] = {
    ECQ: _ECQ,
    NO_KALMAN: _ECQ | {"kalman": False},
    PRIORITY: _ECQ | {"priority": True},
    LOSS: _ECQ | {"message_loss": True},
    BOTH: _ECQ | {"priority": True, "message_loss": True},
    FEEDBACK: {"name": "olsr", "link_feedback": True},
    **{label: {"name": name} for label, name in _BASELINES.items()},
    **{aged(label): {"name": name, "age_in_sleep": True} for label, name in _BASELINES.items()},
}

FOUR = (ECQ, OLSR, DSDV, CQ)
SLEEPERS = (*FOUR, aged(OLSR), NO_KALMAN, aged(DSDV), aged(CQ))
FLOOD_RATE, TRICKLE_RATE = 180, 4  # a second, of 1 kbit each
CASA_RATES = (100, 25, 20, 5)


def _sweep(
    protocols: Sequence[str], factor: str, points: Mapping[Any, Settings], seeds: int
) -> Sweep:
    radio = {"radio": net.radio(net.CNAS_SPEED)}
    return Sweep(
        net.BASE,
        {label: PROTOCOLS[label] for label in protocols},
        {factor: {label: radio | settings for label, settings in points.items()}},
        range(1, seeds + 1),
        measure=measure,
        sample=sample,
    )


def _unstable(failing: float, share: float = 1) -> Settings:
    failures = {"link_failures": {"probability": failing}}
    return {"radio": net.radio(net.CASA_SPEED * share) | failures}


def sweeps(full: bool) -> dict[str, Sweep]:
    def size(default: T, papers: T) -> T:
        return papers if full else default

    span_s, seeds, more_seeds = size(8, 150), size(2, 10), size(2, 20)
    neighbours = size([1, 10], list(range(1, 11)))
    sides = size([2, 5, 10], list(range(2, 11)))
    failing = size([0, 0.2, 0.5], [tenths / 10 for tenths in range(9)])
    sleepers: Sequence[str] = size(SLEEPERS[:5], SLEEPERS)
    wakes = size(1, 10)

    line = {n: timed(net.line(n, FLOOD_RATE), span_s) for n in neighbours}
    grids = {side**2: timed(net.corners(side, FLOOD_RATE), span_s) for side in sides}
    density = {
        n: timed(net.dense(n, FLOOD_RATE), span_s) for n in size([50, 200], [*range(25, 226, 25)])
    }
    heads = {n: timed(net.many_heads(n, 3), span_s) for n in size([1, 10], [*range(1, 11)])}

    line_asleep = {n: sleeping(net.line(n, TRICKLE_RATE), 20, 40, size(2, 10)) for n in neighbours}
    cycle_s = size((20, 40), (60, 240))
    grids_asleep = {
        side**2: sleeping(net.corners(side, TRICKLE_RATE), *cycle_s, wakes) for side in sides
    }
    density_asleep = {
        n: sleeping(net.dense(n, TRICKLE_RATE), 20, 40, wakes)
        for n in size([25, 150], [*range(25, 251, 25)])
    }

    casa = net.diagonals(CASA_RATES)
    unstable = {p: timed(casa | _unstable(p), span_s) for p in failing}
    trickle = net.diagonals((TRICKLE_RATE,) * 4)
    unstable_asleep = {
        p: sleeping(trickle | _unstable(p), 20, 40, wakes) for p in size(failing[1:], failing)
    }
    priority = {
        share: timed(net.diagonals((32,) * 4) | _unstable(0.2, share), span_s)
        for share in size([0.42, 0.7], [0.3, 0.42, 0.55, 0.7, 0.85, 1])
    }
    shares = size([0.35, 0.5], [0.15, 0.25, 0.35, 0.4, 0.5, 0.6, 1])
    variants = (ECQ, PRIORITY, LOSS, BOTH, *FOUR[1:])

    def curves(nodes: int) -> Sweep:
        points = {share: timed(net.radar_field(nodes, share), size(4, 150)) for share in shares}
        return _sweep(variants, "share", points, seeds)

    return {
        "line": _sweep(FOUR, "neighbours", line, size(3, 10)),
        "grid": _sweep(FOUR, "nodes", grids, seeds),
        "density": _sweep(FOUR, "nodes", density, more_seeds),
        "destinations": _sweep(FOUR, "heads", heads, more_seeds),
        "line-asleep": _sweep(SLEEPERS, "neighbours", line_asleep, size(3, 10)),
        "grid-asleep": _sweep(sleepers, "nodes", grids_asleep, seeds),
        "density-asleep": _sweep(sleepers, "nodes", density_asleep, more_seeds),
        "unstable": _sweep((ECQ, NO_KALMAN, OLSR, FEEDBACK, DSDV, CQ), "failing", unstable, seeds),
        "unstable-asleep": _sweep(sleepers, "failing", unstable_asleep, seeds),
        "priority": _sweep((PRIORITY, *FOUR), "share", priority, seeds),
        "curves": curves(16),
        **({"curves-160": curves(160)} if full else {}),
    }
