"""`hopyard study`: runs its sweeps, and prints each claim beside our figure."""

import contextlib
import textwrap
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from controller.results.folder import require_kind
from emulator.errors import InputError
from hopyard.cli.terminal.arguments import EXIT_FAILED, ClusterOption, JobsOption, ResumedOutOption
from hopyard.cli.terminal.stopping import explain_stop
from hopyard.cli.terminal.sweep_flags import parse_seeds
from hopyard.lab.studies.claims import Claim
from hopyard.lab.studies.output import (
    QUICK_LOOK,
    claim_rows,
    count_verdicts,
    describe_size,
    finding_rows,
    number_reasons,
    require_file_name,
    write_study,
)
from hopyard.lab.studies.study import Data, Study, load_study, with_seeds
from hopyard.lab.sweeps.plan import plan
from hopyard.lab.sweeps.progress import report_failures, run_with_progress
from hopyard.lab.sweeps.runner import choose_executor
from hopyard.output import columns, complain, say
from hopyard.text import counted
from node_daemon.runtime.host import describe
from node_daemon.runtime.loader import where_in

_WIDTH = 100


def command(
    name: Annotated[
        str, typer.Argument(metavar="NAME|file.py", help="One in `hopyard list`, or your own.")
    ],
    full: Annotated[
        bool, typer.Option("--full", help="The size to cite, and not a quick look.")
    ] = False,
    seeds: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N|A-B|A,B,...", help="How many seeds, or which. Default: the study's own."
        ),
    ] = None,
    out: ResumedOutOption = None,
    jobs: JobsOption = None,
    cluster: ClusterOption = None,
) -> None:
    study = load_study(name)
    if seeds:
        study = with_seeds(study, parse_seeds(seeds))
    out = out or Path("runs", f"study-{Path(name).stem.lower()}" + "-full" * full)
    if not name.endswith(".py"):
        raise typer.Exit(study_in_terminal(study, full, out, jobs, cluster))
    file, out = Path(name).absolute(), out if Path(name).parent.samefile(".") else out.absolute()
    try:
        with contextlib.chdir(file.parent):  # as a scenario's, a study's paths start at its folder
            status = study_in_terminal(study, full, out, jobs, cluster)
    except InputError:
        raise
    except Exception as error:  # a slip in the user's code, whose runs are kept
        raise InputError(f"{where_in(error, file)}: {describe(error)[0]}") from None
    raise typer.Exit(status)


def study_in_terminal(
    study: Study, full: bool, out: Path, jobs: int | None, cluster: str | None = None
) -> int:
    """Returns the exit status, on which the verdicts have no bearing."""
    plans = {name: plan(sweep) for name, sweep in study.sweeps(full).items()}
    for name in plans:
        require_file_name(name, "sweep")
    require_kind(out, "study")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}; change --out") from None
    runs = sum(len(each.jobs) for each in plans.values())
    say(f"{study.title}: {counted(runs, 'run')}, in {out}")
    try:
        with choose_executor(cluster, jobs, partial(complain, "warning")) as executor:
            results = run_with_progress({out / name: p for name, p in plans.items()}, executor)
        data = Data(dict(zip(plans, results, strict=True)), full)
        claims = list(study.claims(data))
        say(f"\nClaims: {study.source or study.title}")
        cpu_s = sum(run.cpu_s or 0 for each in results for run in each.all_runs)
        say(f"Ours: {describe_size(data)}; {cpu_s:,.0f} s of CPU time; 95% intervals in brackets.")
        if not full:
            say(QUICK_LOOK)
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
    found = finding_rows(claims)
    blocks = [columns(rows), count_verdicts(claims)] if rows[1:] else []
    blocks += [columns(found)] if found[1:] else []
    return "\n\n".join(filter(None, [*blocks, "\n".join(reasons)]))
