"""What is measured on a run (7.1.2).

Routing by hops never reads a battery. So one run, with batteries that last, gives the energy and
the first death at either sleep power.
"""

from collections.abc import Mapping
from itertools import pairwise
from statistics import fmean, pstdev

from hopyard.lab.studies.bundled.froms.networks import LOW_SLEEP_W, SLEEP_W, idle_w
from hopyard.study import RunView

LOW = "_low"  # ends the name of a metric at the lower sleep power
_POWERS_W = {"": SLEEP_W, LOW: LOW_SLEEP_W}


def _used_j(run: RunView) -> dict[str, list[float]]:
    nodes = run.nodes
    return {
        ending: [node.energy_j - node.sleep_s * (SLEEP_W - sleep_w) for node in nodes]
        for ending, sleep_w in _POWERS_W.items()
    }


def sample_busiest(run: RunView) -> dict[str, float]:
    return {ending: max(used_j) for ending, used_j in _used_j(run).items()}


def _reaches_s(rising: Mapping[float, float], level: float) -> float | None:
    for (from_s, low), (to_s, high) in pairwise(rising.items()):
        if low < level <= high:
            return from_s + (to_s - from_s) * (level - low) / (high - low)
    return None


def measure_field(run: RunView) -> dict[str, float | None]:
    """The first death is when a node has used all that an idle one would in the whole run."""
    summary, used_j = run.summary, _used_j(run)
    busiest = {0.0: dict.fromkeys(_POWERS_W, 0.0), **run.samples, run.now: sample_busiest(run)}
    figures: dict[str, float | None] = {
        "frames": summary["data_frames"] + summary["control_frames"],
        "overflow": summary["drops"].get("queue_full", 0) / max(1, summary["sent"]),
        "spread": pstdev(used_j[""]),
    }
    for ending, sleep_w in _POWERS_W.items():
        idle_j = idle_w(run.scenario["radio"]["mac"], sleep_w) * run.now
        figures[f"energy{ending}"] = sum(used_j[ending])
        figures[f"idle{ending}"] = idle_j * summary["nodes"]
        figures[f"idle_lifetime{ending}"] = run.now
        rising = {time_s: most_j[ending] for time_s, most_j in busiest.items()}
        figures[f"lifetime{ending}"] = _reaches_s(rising, idle_j)
    return figures


def sample_batteries(run: RunView) -> float:
    return fmean(node.battery for node in run.nodes)


def measure_batteries(run: RunView) -> dict[str, float]:
    """The mean level at the first death, carried on from the last two samples before it."""
    death_s = run.summary["first_death_s"]
    assert death_s
    *_, (from_s, high), (to_s, low) = (each for each in run.samples.items() if each[0] <= death_s)
    return {"left": low + (low - high) * (death_s - to_s) / (to_s - from_s)}


def count_data(run: RunView) -> int:
    return run.summary["data_frames"]


def measure_tree(run: RunView) -> dict[str, float]:
    """`settled` is the transmissions for each packet since the last sample."""
    (flow,) = run.summary["flows"]
    best, source, since_s = flow["best_tree"], flow["src"], max(run.samples)
    assert best
    assert source is not None
    settled = (count_data(run) - run.samples[since_s]) / (run.now - since_s)
    figures = {"best": best, "settled": settled}
    if routes_to := getattr(run.protocol(source), "routes_to", None):
        sinks = tuple(sorted(sink["dst"] for sink in flow["sinks"]))
        figures["optimal"] = float(routes_to(sinks).cost == best)
    return figures
