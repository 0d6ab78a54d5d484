"""`hopyard study`: runs its sweeps, and prints each claim beside our figure."""

import textwrap
from pathlib import Path

from controller.cli.arguments import EXIT_FAILED
from controller.cli.sweep_progress import explain_stop, report_failures, run_with_progress
from controller.cli.terminal import columns, counted, say
from controller.studies.claims import Claim
from controller.studies.output import (
    claim_rows,
    count_verdicts,
    describe_size,
    number_reasons,
    write_study,
)
from controller.studies.study import Data, Study
from controller.sweeps.executor import choose_executor
from controller.sweeps.plan import plan
from emulator.errors import InputError

_WIDTH = 100


def study_in_terminal(
    study: Study, full: bool, out: Path, jobs: int | None, cluster: str | None = None
) -> int:
    """Returns the exit status, on which the verdicts have no bearing."""
    plans = {name: plan(sweep) for name, sweep in study.sweeps(full).items()}
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}; change --out") from None
    runs = sum(len(each.jobs) for each in plans.values())
    say(f"{study.title}: {counted(runs, 'run')}, in {out}")
    try:
        with choose_executor(cluster, jobs) as executor:
            results = run_with_progress({out / name: p for name, p in plans.items()}, executor)
        data = Data(dict(zip(plans, results, strict=True)), full)
        claims = list(study.claims(data))
        say(f"\nClaims: {study.source}\nOurs: {describe_size(data)}; 95% intervals in brackets.")
        if claims:
            say(f"\n{_format_claims(claims)}")
        for table in study.tables(data).values():
            say(f"\n{columns(table)}")
        write_study(out, study, data, claims)
    except (KeyboardInterrupt, OSError) as cause:
        return explain_stop(cause)
    say(f"\nResults: {out / 'claims.md'}")
    return EXIT_FAILED if report_failures(results) else 0


def _format_claims(claims: list[Claim]) -> str:
    rows = []
    for text, source, published, ours, verdict in claim_rows(claims):
        first, *others = ours.split("; ")  # an ordering's figures, one to a line
        rows.append([text, source, published, first, verdict])
        rows += [["", "", "", other, ""] for other in others]
    reasons = [
        textwrap.fill(f"({number}) {reason}", _WIDTH, subsequent_indent="    ")
        for reason, number in number_reasons(claims).items()
    ]
    return "\n".join([columns(rows), "", count_verdicts(claims), *reasons])
