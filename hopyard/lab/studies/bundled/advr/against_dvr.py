"""The paper's claims of ADVR against DVR. Its text has no values for them, so most are orders."""

from collections.abc import Callable, Iterator

from hopyard.lab.studies.bundled.advr import runs
from hopyard.lab.studies.bundled.advr.networks import NODES
from hopyard.lab.studies.bundled.advr.runs import CROWD, USUAL
from hopyard.lab.sweeps.statistics import BySeed
from hopyard.study import Claim, Data, finding, ordering, ratio

COMPARABLE = (0.5, 2)  # our reading of a word to which the paper puts no figure

ALL_LINKS = "DVR sends on every link at once, and ADVR on one link for each agent."
LARGER_TABLES = "In a larger network, each agent also has more entries to carry."
CODE = (
    "Each hop costs 100 bytes of code, however little news it brings. The paper does not say how "
    "many agents it took to outrun DVR."
)

Sides = dict[str, BySeed]  # DVR, then ADVR


def _both(data: Data, metric: str, size: int = NODES) -> Sides:
    return {
        "DVR": data["growth-dvr"].values(metric, protocol="DVR", size=size),
        "ADVR": data["growth-advr"].values(metric, size=size),
    }


def _sizes(data: Data) -> list[int]:
    return [int(size) for size in data["growth-advr"].labels("size")]


def _by_reading(data: Data, metric: str, judged: Callable[[Sides], Claim]) -> Claim:
    """On 40 nodes. A protocol that a reading does not touch keeps its usual figures."""
    usual = _both(data, metric)
    claim = judged(usual)
    for reading in (runs.LENGTH, runs.TOGETHER, runs.HOP_COUNT, runs.LINK_BY_LINK):
        touched = {
            name: results.values(metric, reading=reading)
            for name in usual
            if reading in (results := data[f"readings-{name.lower()}"]).labels("reading")
        }
        claim = claim.beside(reading, judged({**usual, **touched}))
    both_ends = data["both-ends"].values(metric, agents=USUAL)
    return claim.beside(runs.BOTH_ENDS, judged({**usual, "ADVR": both_ends}))


def overhead(data: Data) -> Iterator[Claim]:
    for size in _sizes(data):

        def judged(sides: Sides, size: int = size) -> Claim:
            text = f"Sent until convergence, {size} nodes"
            return ordering(text, sides, unit="KB", source="Figure 8a")

        if size == NODES:
            yield _by_reading(data, "total", judged)
        else:
            yield judged(_both(data, "total", size))
    gathering = data["growth-dvr"].values("total", protocol="DVR, gathering", size=NODES)
    text = "Sent until convergence, ADVR over a DVR that gathers changes for up to 1 ms"
    yield finding(text, _both(data, "total")["ADVR"], gathering)


def load(data: Data) -> Iterator[Claim]:
    def loads(metric: str, *names: str) -> Sides:
        return {name: data["load"].values(metric, protocol=name) for name in names}

    source = "Figure 7b"
    yield ordering("Peak load", loads("peak", "DVR", "ADVR"), unit="KB/ms", source=source)
    yield ordering("Lowest load", loads("least", "ADVR", "DVR"), unit="KB/ms", source=source)
    variation = loads("variation", "DVR", "ADVR")
    yield ordering("Load's deviation over its mean", variation, source=source)
    yield finding("Mean load in 200 ms, ADVR over DVR", *loads("mean", "ADVR", "DVR").values())
    first, *_, last = _sizes(data)
    small, large = _both(data, "peak", first), _both(data, "peak", last)
    rises = {
        name: {seed: peaks[seed] - small[name][seed] for seed in peaks if seed in small[name]}
        for name, peaks in large.items()
    }
    text = f"Rise in peak load, {first} to {last} nodes"
    yield ordering(text, rises, unit="KB/ms", source="Figure 8b")
    text = f"ADVR's peak load goes with its agents, {last} over {first} nodes"
    yield ratio(
        text, last / first, large["ADVR"], small["ADVR"], source="Figure 8b", reason=LARGER_TABLES
    )


def speed(data: Data) -> Iterator[Claim]:
    def comparable(times: Sides) -> Claim:
        text = "Convergence is comparable, ADVR over DVR"
        return ratio(
            text, COMPARABLE, times["ADVR"], times["DVR"], source="4.2.2", reason=ALL_LINKS
        )

    for name, metric, source in (
        ("Convergence", "converged", "Figure 9a"),
        ("Route discovery", "discovered", "Figure 9b"),
    ):
        order = dict(reversed(_both(data, metric).items()))
        yield ordering(f"{name}, {USUAL} agents", order, unit="ms", source=source)
    yield _by_reading(data, "converged", comparable)
    for name, metric, unit in (
        ("Route discovery", "discovered", "ms"),
        ("Sent until convergence", "total", "KB"),
    ):
        order = {**_both(data, metric), "ADVR": data["crowd"].values(metric)}
        yield ordering(f"{name}, {CROWD} agents", order, unit=unit, source="4.2.2", reason=CODE)
    text = f"Convergence, {CROWD} agents over DVR"
    yield finding(text, data["crowd"].values("converged"), _both(data, "converged")["DVR"])
