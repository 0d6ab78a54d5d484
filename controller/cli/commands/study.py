from pathlib import Path
from typing import Annotated

import typer

from controller.cli.arguments import ClusterOption, JobsOption, ResumedOutOption


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="One of those in `hopyard list`.")],
    full: Annotated[
        bool, typer.Option("--full", help="The paper's size, and not one of a few minutes.")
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
    """Rerun published experiments, and judge each claim."""
    from controller.cli.study import study_in_terminal
    from controller.cli.sweep_flags import parse_seeds
    from controller.studies.study import load_study

    study = load_study(name.lower())
    if seeds:
        study = study.with_seeds(parse_seeds(seeds))
    out = out or Path("runs", f"study-{name.lower()}" + "-full" * full)
    raise typer.Exit(study_in_terminal(study, full, out, jobs, cluster))
