"""`hopyard sweep`: runs it, and prints its main figures."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from hopyard.cli.terminal.arguments import (
    EXIT_FAILED,
    ClusterOption,
    JobsOption,
    ResumedOutOption,
    ScenarioArgument,
    SetOption,
)
from hopyard.cli.terminal.stopping import explain_stop
from hopyard.cli.terminal.sweep_flags import parse_sweep
from hopyard.lab.sweeps.plan import Sweep, plan, slug
from hopyard.lab.sweeps.progress import repeat_warnings, report_failures, run_with_progress
from hopyard.lab.sweeps.results import Point, SweepResults
from hopyard.lab.sweeps.runner import choose_executor
from hopyard.lab.sweeps.statistics import Estimate
from hopyard.lab.sweeps.tables import TABLES
from hopyard.output import columns, complain, say
from hopyard.text import counted

_MOST_OWN = 3  # of the protocols' own measures, on the screen

# The metrics that fit on a screen, each with its heading and scale. The tables have them all.
_SHOWN = {
    "delivery_ratio": ("delivered (%)", 100),
    "delay_mean_s": ("delay (ms)", 1e3),
    "goodput_bps": ("goodput (kbit/s)", 1e-3),
    "control_bytes": ("control (kB)", 1e-3),
    "energy_total_j": ("energy (J)", 1),
}


def command(
    scenario: ScenarioArgument,
    protocols: Annotated[
        list[str] | None,
        typer.Option(
            "--protocol",
            metavar="A,B,...",
            help="Protocols to compare: names or file.py:Class. May be repeated.",
        ),
    ] = None,
    variations: Annotated[
        list[str] | None,
        typer.Option(
            "--vary", metavar="KEY.PATH=A,B,...", help="Values of one key. May be repeated."
        ),
    ] = None,
    seeds: Annotated[
        list[str] | None,
        typer.Option(metavar="N|A-B|A,B,...", help="How many seeds, or which. Default: 5."),
    ] = None,
    assignments: SetOption = None,
    out: ResumedOutOption = None,
    jobs: JobsOption = None,
    cluster: ClusterOption = None,
) -> None:
    sweep = parse_sweep(scenario, protocols or [], variations or [], seeds or [], assignments or [])
    raise typer.Exit(sweep_in_terminal(sweep, out, jobs, cluster))


def sweep_in_terminal(
    sweep: Sweep, out: Path | None, jobs: int | None, cluster: str | None = None
) -> int:
    """Returns the exit status."""
    planned = plan(sweep)
    # No time in the name: the same command must find the same folder.
    out = out or Path("runs", slug("-".join(["sweep", planned.name, *sorted(sweep.vary)])))
    size = f"{counted(len(planned.points), 'point')} x {counted(len(planned.seeds), 'seed')}"
    say(f"{planned.name}: {size} = {counted(len(planned.jobs), 'run')}, in {out}")
    try:
        with choose_executor(cluster, jobs, partial(complain, "warning")) as executor:
            (results,) = run_with_progress({out: planned}, executor)
    except (KeyboardInterrupt, OSError) as cause:
        return explain_stop(cause)
    say(f"\n{format_results(results)}\nResults: {out} ({', '.join(TABLES)})")
    repeat_warnings(results)
    return EXIT_FAILED if report_failures([results]) else 0


def format_results(results: SweepResults) -> str:
    shown = {name: _SHOWN[name] for name in _SHOWN if name in results.metrics}
    shown |= {name: (name, 1) for name in results.own_metrics[:_MOST_OWN]}
    headings = [heading for heading, _ in shown.values()]
    means: list[list[object]] = [[*results.factors, "runs", *headings]]
    for point in results.points:
        complete = sum(run.status == "complete" for run in results.runs_at(point))
        figures = [_figure(results.mean(point, name), scale) for name, (_, scale) in shown.items()]
        means.append([*_labels(point), complete, *figures])
    if results.has_real_clock:
        for row, cell in zip(
            means, ["fidelity", *map(results.fidelity, results.points)], strict=True
        ):
            row.append(cell)
    text = f"Means, with 95% confidence intervals\n{columns(means)}\n"

    first = results.points[0]["protocol"]
    differences: list[list[object]] = [[*results.factors, *headings]]
    for point, baseline in results.pairs():
        if baseline["protocol"] == first:
            both = {key: baseline[key] if x is None else x for key, x in point.items()}
            differences.append([*_labels(both)])
            for name, (_, scale) in shown.items():
                estimate = results.difference(point, baseline, name)
                differences[-1].append(
                    _figure(estimate, scale, "+") + " *" * estimate.excludes_zero
                )
    if differences[1:] and shown:
        title = f"Differences from {first}, paired by seed (* the interval excludes zero)"
        text += f"\n{title}\n{columns(differences)}\n"
    return text


def _labels(point: Point) -> list[object]:
    return ["-" if label is None else label for label in point.values()]


def _figure(estimate: Estimate, scale: float, sign: str = "") -> str:
    if estimate.mean is None:
        return "-"
    mean, half_width = estimate.mean * scale, (estimate.half_width or 0) * scale
    largest = max(abs(mean), half_width)
    decimals = min(4, max(0, 2 - math.floor(math.log10(largest)))) if largest else 0
    text = f"{mean:{sign},.{decimals}f}"
    return text if estimate.half_width is None else f"{text} ± {half_width:,.{decimals}f}"
