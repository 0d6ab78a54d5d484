"""What a study leaves beside its sweeps: the claims as CSV and Markdown, and the plots."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from controller.results.version import own_version
from emulator.errors import InputError
from hopyard.lab.figures.export import export
from hopyard.lab.figures.style import paper_style
from hopyard.lab.reports.studies import OWN_FINDING, TABLES
from hopyard.lab.studies.claims import Claim, Verdict
from hopyard.lab.studies.study import Data, Study, Table
from hopyard.lab.sweeps.tables import write_csv

QUICK_LOOK = "The default size is a quick look. To cite a figure, run the study with --full."

_COLUMNS = "claim kind source published ours mean ci_low ci_high n verdict reason setting"


def write_study(folder: Path, study: Study, data: Data, claims: list[Claim]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rows: list[Sequence[object]] = [
        (
            *(claim.text, c.kind, c.source, c.published, c.ours, *c.estimate),
            *(c.verdict or OWN_FINDING, c.reason, "" if c is claim else c.text),
        )
        for claim in claims
        for c in (claim, *claim.others)
    ]
    write_csv(folder / "claims.csv", [_COLUMNS.split(), *rows])
    tables = study.tables(data)
    for name, table in tables.items():
        require_file_name(name, "table")
        (folder / TABLES).mkdir(exist_ok=True)
        write_csv(folder / TABLES / f"{name}.csv", table)
    with paper_style():
        plots = study.plots(data)
        for name, figure in plots.items():
            require_file_name(name, "plot")
            export(figure, folder / "plots", name)
    judged, found = claim_rows(claims), finding_rows(claims)
    blocks = [
        f"# {study.title}",
        *[f"Claims: {study.source}"] * bool(study.source),
        f"Hopyard {own_version()}, {describe_size(data)}. Brackets hold 95% confidence intervals.",
        *[QUICK_LOOK] * (not data.full),
        *([_markdown_table(judged), count_verdicts(claims)] if judged[1:] else []),
        *([_markdown_table(found)] if found[1:] else []),
        *(f"{number}. {reason}" for reason, number in number_reasons(claims).items()),
        *map(_markdown_table, tables.values()),
        *(f"![{name}](plots/{name}.svg)" for name in plots),
    ]
    (folder / "claims.md").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def require_file_name(name: str, what: str) -> None:
    if not re.fullmatch(r"\w[\w .+=-]*", str(name)) or (
        what == "sweep" and name in (TABLES, "plots")
    ):
        raise InputError(f"a {what}'s name becomes a file's, so {name!r} will not do; use a word")


def describe_size(data: Data) -> str:
    runs = [run for sweep in data.sweeps.values() for run in sweep.all_runs]
    text = "full size" if data.full else "default size"
    if runs:
        counts = sorted({len(sweep.seeds) for sweep in data.sweeps.values()})
        seeds = f"{counts[0]} to {counts[-1]}" if counts[1:] else counts[0]
        text += f" with {seeds} seed{'s' * (counts != [1])}"
        text += f", {len(runs):,} runs"
    if failed := sum(run.status != "complete" for run in runs):
        text += f"; {failed:,} FAILED, and the figures leave them out"
    return text


def count_verdicts(claims: list[Claim]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict) + "."


def number_reasons(claims: list[Claim]) -> dict[str, int]:
    reasons = dict.fromkeys(c.reason for each in claims for c in (each, *each.others) if c.reason)
    return {reason: number for number, reason in enumerate(reasons, 1)}


def claim_rows(claims: list[Claim]) -> list[list[str]]:
    """With a header. A verdict carries the number of its reason."""
    numbers = number_reasons(claims)
    rows = [["Claim", "Source", "Published", "Ours", "Verdict"]]
    for claim in (each for each in claims if each.verdict):
        for c in (claim, *claim.others):
            verdict = f"{c.verdict} ({numbers[c.reason]})" if c.reason else str(c.verdict)
            named = [c.text, c.source] if c is claim else [f"... {c.text}", "not in the tally"]
            rows.append([*named, c.published, c.ours, verdict])
    return rows


def finding_rows(claims: list[Claim]) -> list[list[str]]:
    numbers = number_reasons(claims)
    rows = [["Our own finding, which the source does not claim", "Ours"]]
    for claim in (each for each in claims if not each.verdict):
        for c in (claim, *claim.others):
            text = c.text if c is claim else f"... {c.text}"
            rows.append([text, f"{c.ours} ({numbers[c.reason]})" if c.reason else c.ours])
    return rows


def _markdown_table(table: Table) -> str:
    header, *rows = table
    lines = [
        " | ".join(re.sub(r"[|*<]", r"\\\g<0>", str(c)) for c in row) for row in (header, *rows)
    ]
    head, *body = (f"| {line} |" for line in lines)
    return "\n".join([head, "|---" * len(header) + "|", *body])
