"""A sweep's runs as numbers: by run, by point, and between protocols."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from hopyard.lab.sweeps.statistics import Estimate, mean_interval, paired_difference

Label = str | int | float
# A label for `protocol` and each other factor. None where the protocol has no such parameter.
Point = dict[str, Label | None]

_NOT_METRICS = ("format", "seed")
_LARGEST = 1e150  # so that a variance is still a number


@dataclass(frozen=True)
class Record:
    point: Point
    seed: int
    folder: str  # within the sweep's; `hopyard run` replays it
    status: Literal["complete", "failed", "pending"]
    error: str | None = None
    traceback: str | None = None
    cpu_s: float | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    measures: dict[str, Any] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)  # empty unless complete


class Difference(NamedTuple):
    point: Point
    baseline: Point
    metric: str
    estimate: Estimate  # of the point minus the baseline


@dataclass(frozen=True)
class SweepResults:
    path: Path
    name: str
    version: str
    factors: list[str]  # `protocol` first
    points: list[Point]
    seeds: list[int]
    runs: list[Record]  # point by point, and seed by seed

    @cached_property
    def metrics(self) -> list[str]:
        return list(dict.fromkeys(name for run in self.runs for name in run.metrics))

    @cached_property
    def _runs_by_point(self) -> dict[tuple[Label | None, ...], list[Record]]:
        found: dict[tuple[Label | None, ...], list[Record]] = {}
        for run in self.runs:
            found.setdefault(tuple(run.point[name] for name in self.factors), []).append(run)
        return found

    def labels(self, factor: str) -> list[Label]:
        return list(dict.fromkeys(x for point in self.points if (x := point[factor]) is not None))

    def runs_at(self, point: Point) -> list[Record]:
        return self._runs_by_point[tuple(point[name] for name in self.factors)]

    @cached_property
    def has_real_clock(self) -> bool:
        return any(run.summary.get("clock") == "real" for run in self.runs)

    def fidelity(self, point: Point) -> str:
        """Whether the host kept up with a point's runs."""
        real = [r.summary for r in self.runs_at(point) if r.summary.get("clock") == "real"]
        late = sum(not summary["fidelity"]["ok"] for summary in real)
        return "virtual" if not real else f"NOT OK in {late} of {len(real)}" if late else "ok"

    def by_seed(self, point: Point, metric: str) -> dict[int, float]:
        runs = self.runs_at(point)
        return {run.seed: run.metrics[metric] for run in runs if metric in run.metrics}

    def values(self, metric: str, where: Point | None = None, **labels: Label) -> dict[int, float]:
        """By seed, at the one point with these labels. `where` takes names with dots in them."""
        return self.by_seed(self.point(where, **labels), metric)

    def point(self, where: Point | None = None, **labels: Label) -> Point:
        wanted = {**(where or {}), **labels}
        found = [p for p in self.points if all(p[k] in (x, None) for k, x in wanted.items())]
        if len(found) != 1:
            raise LookupError(f"{len(found)} points of {self.path.name} match {wanted}")
        return found[0]

    def mean(self, point: Point, metric: str) -> Estimate:
        return mean_interval(self.by_seed(point, metric).values())

    def difference(self, point: Point, baseline: Point, metric: str) -> Estimate:
        return paired_difference(self.by_seed(point, metric), self.by_seed(baseline, metric))

    def pairs(self) -> Iterator[tuple[Point, Point]]:
        """Each point, with each point of an earlier protocol that had the same settings."""
        for index, point in enumerate(self.points):
            for other in self.points[:index]:
                settings = ((point[name], other[name]) for name in self.factors[1:])
                alike = all(a == b or a is None or b is None for a, b in settings)
                if alike and point["protocol"] != other["protocol"]:
                    yield point, other

    def differences(self) -> Iterator[Difference]:
        for point, baseline in self.pairs():
            for metric in self.metrics:
                yield Difference(point, baseline, metric, self.difference(point, baseline, metric))


def describe_point(point: Point) -> str:
    settings = (f"{k}={v}" for k, v in point.items() if k != "protocol" and v is not None)
    return " ".join([str(point["protocol"]), *settings])


def fill_metrics(runs: list[Record]) -> None:
    """Every number of a complete run's summary and measures, under its dotted name."""
    complete = [run for run in runs if run.status == "complete"]
    documents = [run.summary | run.measures for run in complete]
    # A summary's table of counts, such as `drops`, leaves out what never happened.
    zeros: dict[str, dict[str, int]] = {}
    for run in complete:
        for key, value in run.summary.items():
            if isinstance(value, dict) and all(type(count) is int for count in value.values()):
                zeros.setdefault(key, {}).update(dict.fromkeys(value, 0))
    for run, document in zip(complete, documents, strict=True):
        for key, counts in zeros.items():
            if isinstance(document.get(key), dict):
                document[key] = dict(sorted((counts | document[key]).items()))
        for name, number in _numbers(document):
            if name not in _NOT_METRICS:
                run.metrics[f"summary.{name}" if name in run.point else name] = number
        if run.summary.get("clock") == "real":
            run.metrics["fidelity.ok"] = int(run.summary["fidelity"]["ok"])


def _numbers(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _numbers(value, f"{prefix}{key}.")
        elif type(value) in (int, float) and abs(value) < _LARGEST:
            yield prefix + key, value
