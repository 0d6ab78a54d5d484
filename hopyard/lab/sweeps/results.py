"""A sweep's runs as numbers: by run, by point, and between protocols."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any, Literal

from emulator.errors import suggest
from hopyard.lab.sweeps.quantities import Label as Label
from hopyard.lab.sweeps.quantities import Quantities, as_quantities
from hopyard.lab.sweeps.statistics import Estimate, mean_interval, paired_difference

# A label for `protocol` and each other factor. None where the protocol has no such parameter.
Point = dict[str, Label | None]
Row = dict[str, Any]

ESTIMATE = ("metric", "mean", "ci_low", "ci_high", "n")
_NOT_METRICS = ("format", "seed", "loop.example")
_LARGEST = 1e150  # so that a variance is still a number


class Figures(dict[int, float]):
    """By seed. A verdict also wants to know what share of its packets the point delivered."""

    def __init__(self, by_seed: Mapping[int, float], delivery: float | None) -> None:
        super().__init__(by_seed)
        self.delivery = delivery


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


@dataclass(frozen=True)
class SweepResults:
    """Users see `runs`, `means`, `differences`, `values`, `lists`, `labels`, `seeds` and `path`."""

    path: Path
    name: str
    version: str
    factors: list[str]  # `protocol` first
    points: list[Point]
    seeds: list[int]
    all_runs: list[Record] = field(repr=False)  # point by point, and seed by seed

    @property
    def runs(self) -> list[Row]:
        """A row for each run that has ended."""
        return [self._in_base_units(row) for row in self.run_rows()]

    @property
    def means(self) -> list[Row]:
        """A row for each point and metric."""
        return [self._in_base_units(row) for row in self.mean_rows()]

    @property
    def differences(self) -> list[Row]:
        """A row for each metric and each pair of protocols at the same settings."""
        return [self._in_base_units(row) for row in self.difference_rows()]

    @cached_property
    def quantities(self) -> dict[str, Quantities]:
        found = {factor: as_quantities(self.labels(factor)) for factor in self.factors[1:]}
        return {factor: each for factor, each in found.items() if each}

    def _in_base_units(self, row: Row) -> Row:
        return row | {factor: self._number(factor, row[factor]) for factor in self.factors[1:]}

    def _number(self, factor: str, label: Label | None) -> object:
        if label is not None and factor in self.quantities:
            return self.quantities[factor].numbers[label]
        return {"true": True, "false": False}.get(str(label), label)

    def run_rows(self) -> Iterator[Row]:
        for run in self.all_runs:
            if run.status != "pending":
                figures = {metric: run.metrics.get(metric) for metric in self.metrics}
                notes = {"digest": run.summary.get("digest"), "folder": run.folder}
                state = {"seed": run.seed, "status": run.status}
                yield {**run.point, **state, **figures, **notes, "error": run.error}

    def mean_rows(self) -> Iterator[Row]:
        for point, metric in product(self.points, self.metrics):
            yield {**point, **_estimated(metric, self.mean(point, metric))}

    def difference_rows(self) -> Iterator[Row]:
        for (point, baseline), metric in product(self.pairs(), self.metrics):
            both = {name: baseline[name] if x is None else x for name, x in point.items()}
            sides = {"protocol": point["protocol"], "baseline": baseline["protocol"]}
            yield {**sides, **both, **_estimated(metric, self.difference(point, baseline, metric))}

    @cached_property
    def metrics(self) -> list[str]:
        return list(dict.fromkeys(name for run in self.all_runs for name in run.metrics))

    @cached_property
    def own_metrics(self) -> list[str]:
        """What `measure` returned, then the protocols' counts and the means of their records."""
        keys = {key for run in self.all_runs for key in run.measures}
        measured = [m for m in self.metrics if m in keys or m.partition(".")[0] in keys]
        noted = [m for m in self.metrics if re.fullmatch(r"counts\..*|records\..*\.mean", m)]
        return list(dict.fromkeys(measured + noted))

    @cached_property
    def _runs_by_point(self) -> dict[tuple[Label | None, ...], list[Record]]:
        found: dict[tuple[Label | None, ...], list[Record]] = {}
        for run in self.all_runs:
            found.setdefault(tuple(run.point[name] for name in self.factors), []).append(run)
        return found

    def has_blank(self, metric: str) -> bool:
        """Whether runs have the key, if only as null."""
        return any(metric in run.summary or metric in run.measures for run in self.all_runs)

    def labels(self, factor: str) -> list[Label]:
        return list(dict.fromkeys(x for point in self.points if (x := point[factor]) is not None))

    def runs_at(self, point: Point) -> list[Record]:
        return self._runs_by_point[tuple(point[name] for name in self.factors)]

    @cached_property
    def has_real_clock(self) -> bool:
        return any(run.summary.get("clock") == "real" for run in self.all_runs)

    def fidelity(self, point: Point) -> str:
        """Whether the host kept up with a point's runs."""
        real = [r.summary for r in self.runs_at(point) if r.summary.get("clock") == "real"]
        late = sum(not summary["fidelity"]["ok"] for summary in real)
        return "virtual" if not real else f"NOT OK in {late} of {len(real)}" if late else "ok"

    def by_seed(self, point: Point, metric: str) -> dict[int, float]:
        runs = self.runs_at(point)
        return {run.seed: run.metrics[metric] for run in runs if metric in run.metrics}

    def values(self, metric: str, where: Point | None = None, **labels: Label) -> Figures:
        """By seed, at the one point with these labels. `where` takes names with dots in them."""
        point = self.point(where, **labels)
        shares = self.by_seed(point, "delivery_ratio").values()
        return Figures(self.by_seed(point, metric), fmean(shares) if shares else None)

    def lists(self, name: str, where: Point | None = None, **labels: Label) -> dict[int, Any]:
        """As `values`, for what a `measure` returned that is no number."""
        runs = self.runs_at(self.point(where, **labels))
        return {run.seed: run.measures[name] for run in runs if name in run.measures}

    def point(self, where: Point | None = None, **labels: Label) -> Point:
        wanted = {**(where or {}), **labels}
        if unknown := [name for name in wanted if name not in self.factors]:
            raise LookupError(f"{unknown[0]} is not varied; {suggest(unknown[0], self.factors)}")
        found = [
            point
            for point in self.points
            if all(
                point[k] in (x, None) or self._number(k, point[k]) == x for k, x in wanted.items()
            )
        ]
        if len(found) != 1:
            factors = f"give one label for each of {', '.join(self.factors)}"
            raise LookupError(f"{len(found)} points of {self.path.name} match {wanted}; {factors}")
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


def _estimated(metric: str, estimate: Estimate) -> Row:
    return dict(zip(ESTIMATE, (metric, *estimate), strict=True))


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
            if isinstance(value, dict) and (
                key == "counts" or all(type(count) is int for count in value.values())
            ):
                zeros.setdefault(key, {}).update(dict.fromkeys(value, 0))
    for run, document in zip(complete, documents, strict=True):
        for key, counts in zeros.items():
            if isinstance(document.get(key), dict):
                document[key] = dict(sorted((counts | document[key]).items()))
        for name, number in numbers_in(document):
            if name not in _NOT_METRICS:
                run.metrics[f"summary.{name}" if name in run.point else name] = number
        if run.summary.get("clock") == "real":
            run.metrics["fidelity.ok"] = int(run.summary["fidelity"]["ok"])


def numbers_in(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from numbers_in(value, f"{prefix}{key}.")
        elif type(value) in (int, float) and abs(value) < _LARGEST:
            yield prefix + key, value
