"""A sweep's three CSV files."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from controller.results.tables import write_table
from hopyard.lab.sweeps.results import SweepResults

TABLES = ("runs.csv", "means.csv", "differences.csv")

_ESTIMATE = ("mean", "ci_low", "ci_high", "n")

Rows = Iterator[Sequence[object]]


def write_tables(results: SweepResults) -> None:
    for name, rows in zip(TABLES, (_runs, _means, _differences), strict=True):
        write_csv(results.path / name, rows(results))


def write_csv(file: Path, rows: Iterable[Sequence[object]]) -> None:
    """The first row is the header. All or nothing."""
    draft = file.with_name(f"{file.name}.part")
    draft.unlink(missing_ok=True)
    lines = iter(rows)
    write_table(draft, map(str, next(lines)), lines)
    draft.replace(file)


def _runs(results: SweepResults) -> Rows:
    yield [*results.factors, "seed", "status", *results.metrics, "digest", "folder", "error"]
    for run in results.runs:
        if run.status != "pending":
            figures = map(run.metrics.get, results.metrics)
            notes = (run.summary.get("digest"), run.folder, run.error)
            yield [*run.point.values(), run.seed, run.status, *figures, *notes]


def _means(results: SweepResults) -> Rows:
    yield [*results.factors, "metric", *_ESTIMATE]
    for point in results.points:
        for metric in results.metrics:
            yield [*point.values(), metric, *results.mean(point, metric)]


def _differences(results: SweepResults) -> Rows:
    settings = results.factors[1:]
    yield ["protocol", "baseline", *settings, "metric", *_ESTIMATE]
    for point, baseline, metric, estimate in results.differences():
        labels = (baseline[name] if point[name] is None else point[name] for name in settings)
        yield [point["protocol"], baseline["protocol"], *labels, metric, *estimate]
