"""The section of the page for a study's claims and tables. Its sweeps follow, as any others."""

import csv
from collections import Counter
from pathlib import Path

from controller.results.saved import read_rows
from emulator.errors import InputError
from emulator.files.cells import from_text
from hopyard.lab.reports.page import Page, note, table, tag, tiles

CLAIMS = "claims.csv"
OWN_FINDING = "own finding"  # in place of a verdict
TABLES = "tables"  # the folder for a study's tables

_COLUMNS = ("claim", "source", "published", "ours", "verdict", "reason")


def add_claims(page: Page, folder: Path, name: str | None) -> None:
    has_settings = "setting" in _read_table(folder / CLAIMS)[0]  # an earlier release's has none
    with read_rows(folder / CLAIMS, _COLUMNS + ("setting",) * has_settings) as rows:
        claims = [[*map(from_text, row), ""][:7] for row in rows]
    if claims:
        page.section("Claims" if name is None else f"Claims of {name}")
        _add_verdicts(page, claims)
    if files := sorted((folder / TABLES).glob("*.csv")):
        page.section("Tables" if name is None else f"Tables of {name}")
    for file in files:
        header, *rows_of_file = _read_table(file)
        page.add(table(header, rows_of_file, f"All are in {TABLES}/{file.name}."))


def _read_table(file: Path) -> list[list[str]]:
    try:
        with file.open(newline="", encoding="utf-8-sig") as lines:
            return [[*map(from_text, row)] for row in csv.reader(lines)] or [[]]
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"cannot read {file}: {error}") from None


def _add_verdicts(page: Page, claims: list[list[str]]) -> None:
    verdicts = Counter(claim[4] for claim in claims if not claim[6] and claim[4] != OWN_FINDING)
    page.add(tiles((verdict, str(count)) for verdict, count in verdicts.items()))
    shown = [
        (f"... {setting}" if setting else text, *cells, tag("b", verdict), reason)
        for text, *cells, verdict, reason, setting in claims
    ]
    page.add(table(_COLUMNS, shown, f"All are in {CLAIMS}."))
    page.add(note("Brackets hold 95% confidence intervals."))
