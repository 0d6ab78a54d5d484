"""A sweep's three CSV files."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from controller.results.tables import write_table
from hopyard.lab.sweeps.results import ESTIMATE, SweepResults

TABLES = ("runs.csv", "means.csv", "differences.csv")


def write_tables(results: SweepResults) -> None:
    """A label stands as it was given. If it has a unit, a last column has its number."""
    factors = results.factors
    numbered = {name: each for name, each in results.quantities.items() if each.ending}
    tables = (
        (
            [*factors, "seed", "status", *results.metrics, "digest", "folder", "error"],
            results.run_rows(),
        ),
        ([*factors, *ESTIMATE], results.mean_rows()),
        (["protocol", "baseline", *factors[1:], *ESTIMATE], results.difference_rows()),
    )
    for name, (header, rows) in zip(TABLES, tables, strict=True):
        header += [f"{factor}_{each.ending}" for factor, each in numbered.items()]
        lines = (
            [*row.values(), *(each.numbers.get(row[key]) for key, each in numbered.items())]
            for row in rows
        )
        write_csv(results.path / name, chain([header], lines))


def write_csv(file: Path, rows: Iterable[Sequence[object]]) -> None:
    """The first row is the header. All or nothing."""
    draft = file.with_name(f"{file.name}.part")
    draft.unlink(missing_ok=True)
    lines = iter(rows)
    write_table(draft, map(str, next(lines)), lines)
    draft.replace(file)
