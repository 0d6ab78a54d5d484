"""One experiment's results, by protocol and by the one factor that it varies."""

from statistics import fmean

import numpy as np

from hopyard.lab.sweeps.results import Figures, Record
from hopyard.study import Data

BANDWIDTH, RESPONSE = "application_bandwidth_bps", "response_time_s"


class Curves:
    """The sweep of this name together with `NAME-more`, as far as this size ran them."""

    def __init__(self, data: Data, name: str) -> None:
        self.runs: dict[str, dict[float, list[Record]]] = {}
        for results in (data[each] for each in (name, f"{name}-more") if each in data.sweeps):
            for run in results.all_runs:
                protocol, x = (str(run.point[factor]) for factor in results.factors)
                self.runs.setdefault(protocol, {}).setdefault(float(x), []).append(run)

    def protocols_at(self, x: float) -> list[str]:
        return [protocol for protocol, points in self.runs.items() if x in points]

    def at(self, metric: str, protocol: str, x: float, scale: float = 1) -> Figures:
        runs = [run for run in self.runs[protocol][x] if metric in run.metrics]
        by_seed = {run.seed: scale * run.metrics[metric] for run in runs}
        return Figures(by_seed, self.mean("delivery_ratio", protocol, x))

    def mean(self, metric: str, protocol: str, x: float) -> float:
        """0 if no run has it."""
        runs = self.runs[protocol][x]
        return fmean([run.metrics[metric] for run in runs if metric in run.metrics] or [0])

    def best_delivery(self, x: float) -> float:
        return max(self.mean("delivery_ratio", protocol, x) for protocol in self.protocols_at(x))

    def performance_at(self, protocol: str, loss: float) -> Figures:
        """By seed, between the runs on either side of this loss. With no loss, performance is 1."""
        points: dict[int, list[tuple[float, float]]] = {}
        for run in (run for runs in self.runs[protocol].values() for run in runs):
            if "performance" in run.metrics:
                measured = run.metrics["loss"], run.metrics["performance"]
                points.setdefault(run.seed, [(0, 1)]).append(measured)
        lines = {seed: np.array(sorted(each)).T for seed, each in points.items()}
        found = {s: float(np.interp(loss, x, y)) for s, (x, y) in lines.items() if x[-1] >= loss}
        return Figures(found, 1 - loss)
