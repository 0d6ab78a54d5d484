"""The section of the page for a study's claims. Its sweeps follow, as any others."""

from collections import Counter
from pathlib import Path

from controller.reports.page import Page, note, table, tag, tiles
from controller.results.saved import read_rows
from controller.results.tables import from_text

CLAIMS = "claims.csv"

_COLUMNS = ("claim", "source", "published", "ours", "verdict", "reason")


def add_claims(page: Page, folder: Path, name: str | None) -> None:
    with read_rows(folder / CLAIMS, _COLUMNS) as rows:
        claims = [[*map(from_text, row)] for row in rows]
    page.section("Claims" if name is None else f"Claims of {name}")
    verdicts = Counter(claim[4] for claim in claims)
    page.add(tiles((verdict, str(count)) for verdict, count in verdicts.items()))
    shown = [(*cells, tag("b", verdict), reason) for *cells, verdict, reason in claims]
    page.add(table(_COLUMNS, shown, f"All are in {CLAIMS}."))
    page.add(note("Brackets hold 95% confidence intervals."))
