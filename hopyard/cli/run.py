"""`hopyard run`: progress while it goes, and a summary at the end."""

import asyncio
import contextlib
import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from controller.experiment.loading import Experiment
from controller.experiment.options import Options
from controller.launch import launch
from controller.results.shapes import Outcome, Summary
from controller.run import Run
from emulator.errors import InputError
from emulator.units import to_s
from emulator.world.script import Step
from hopyard.cli.terminal.arguments import (
    EXIT_FAILED,
    EXIT_INTERRUPTED,
    ClusterOption,
    JsonOption,
    ProtocolOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
)
from hopyard.cli.terminal.loading import load_experiment
from hopyard.cli.terminal.summary import format_failure, format_summary
from hopyard.output import complain, say
from hopyard.text import counted, share

_REFRESH_S = 0.25
_PLAIN_LINES = 10  # of progress, where the output is no terminal
_MOST_EVENTS = 5  # told at each refresh


def command(
    scenario: ScenarioArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run's folder. Default: one in runs/.")
    ] = None,
    protocol: ProtocolOption = None,
    assignments: SetOption = None,
    seed: SeedOption = None,
    clock: Annotated[
        str | None, typer.Option(metavar="real|virtual", help="Default: the scenario's, or real.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Scenario seconds in one wall second.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Pack the nodes into N processes; 0 is in this one."),
    ] = None,
    cluster: ClusterOption = None,
    api: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT|off", help="Default: 127.0.0.1:8420, or the next free."),
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(envvar="HOPYARD_TOKEN", help="The API's token. Needed off loopback."),
    ] = None,
    keep_open: Annotated[
        bool, typer.Option("--keep-open", help="Serve the API after the end, until Ctrl-C.")
    ] = False,
    pcap: Annotated[
        bool, typer.Option("--pcap", help="Write every transmission to capture.pcapng.")
    ] = False,
    trace: Annotated[
        bool, typer.Option("--trace", help="Record what `trace` and `view` need of the real clock.")
    ] = False,
    paused: Annotated[
        bool, typer.Option("--paused", help="Wait at time 0 for `ctl resume` or `ctl step`.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    experiment = load_experiment(scenario, assignments, protocol, seed)
    clock = clock or experiment.world.scenario.clock
    options = Options(
        clock, speed, workers, out, pcap=pcap, cluster=cluster, trace=trace, paused=paused
    )
    status = run_in_terminal(experiment, options, api, token, keep_open, as_json)
    raise typer.Exit({"failed": EXIT_FAILED, "interrupted": EXIT_INTERRUPTED}.get(status, 0))


def run_in_terminal(
    experiment: Experiment,
    options: Options,
    api: str | None,
    token: str | None,
    keep_open: bool,
    as_json: bool,
) -> Outcome:
    listener = None
    if api != "off":
        from controller.api.listener import listen

        listener = listen(api, token)
    elif keep_open:
        raise InputError("--keep-open keeps the API open; leave out --api off")
    elif options.paused:
        raise InputError("only the API can resume a run that is --paused; leave out --api off")
    run = Run(experiment, options)
    tell = partial(say, to_errors=as_json)
    tell(_headline(run))
    if run.foreseen_lag:
        complain("warning", run.foreseen_lag)
    if listener:
        tell(f"API: {listener.url} (open it for the live page)")

    told = len(experiment.warnings)

    def tell_warnings() -> None:
        nonlocal told
        for warning in run.warnings[told:]:
            complain("warning", warning)
        told = len(run.warnings)

    def on_end(summary: Summary) -> None:
        if as_json:
            say(json.dumps(summary, indent=2))
        else:
            say("\n" + format_summary(summary))
        for failure in summary["failures"][:_MOST_EVENTS]:
            say(format_failure(failure), to_errors=True)
        tell_warnings()
        if run.folder:
            tell(f"Results: {run.folder.path}")
        if keep_open and listener and summary["status"] != "interrupted":
            tell(f"Still serving {listener.url}; press Ctrl-C to leave.")

    watch = None if as_json else partial(_show_progress, tell_warnings)
    return launch(run, listener, watch=watch, on_end=on_end, keep_open=keep_open)["status"]


def _headline(run: Run) -> str:
    experiment, processes = run.experiment, run.placement.processes
    where = f"in {counted(processes, 'process', 'processes')}" if processes else "in this process"
    if hosts := run.placement.hosts():
        where += f" on {counted(len(hosts), 'host')}"
    speed = f" at speed {run.options.speed:g}" if run.options.speed else ""
    return (
        f"{experiment.name}: {counted(len(experiment.world.names), 'node')} {where}, "
        f"{experiment.protocol.label}, {experiment.world.scenario.duration:g}s "
        f"on the {run.options.clock} clock{speed}"
    )


async def _show_progress(tell_warnings: Callable[[], None], run: Run) -> None:
    applied, crashes = run.medium.faults.applied, run.medium.crashes
    told_events = told_crashes = 0
    with _progress_bar(run) if sys.stdout.isatty() else _progress_lines(run) as show:
        while not run.done.is_set():
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(run.done.wait(), _REFRESH_S)
            news = [(step.at_ns, _event_text(step)) for step in applied[told_events:]]
            names = run.experiment.world.names
            news += [
                (crash.time_ns, f"node {names[crash.node]} crashed: {crash.reason}")
                for crash in crashes[told_crashes:]
            ]
            told_events, told_crashes = len(applied), len(crashes)
            for time_ns, text in news[:_MOST_EVENTS]:
                say(f"{to_s(time_ns):8.1f}s  {text}")
            if news[_MOST_EVENTS:]:
                say(f"{'':11}and {len(news) - _MOST_EVENTS} more")
            if not run.done.is_set():  # those of the end come after the summary
                tell_warnings()
            show()


def _event_text(step: Step) -> str:
    fields = step.event.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    keys = sorted((key for key in fields if key not in ("at", "action")), key=lambda k: k == "for")
    details = (f"{key} {fields[key]}" for key in keys)
    return f"{step.event.action} {', '.join(details)}".rstrip()


def _state_text(run: Run) -> str:
    if run.state in ("starting", "paused"):
        return run.state
    total = run.tally.total
    text = f"delivered {total.delivered:,} of {total.sent:,} ({share(total.delivered, total.sent)})"
    return f"{text}, host lagging" if run.fidelity.lagging else text


@contextlib.contextmanager
def _progress_lines(run: Run) -> Iterator[Callable[[], None]]:
    shown = 0

    def show() -> None:
        nonlocal shown
        reached = run.time_ns * _PLAIN_LINES // run.experiment.world.duration_ns
        if shown < reached < _PLAIN_LINES:
            shown = reached
            say(f"{to_s(run.time_ns):8.1f}s  {_state_text(run)}")

    yield show


@contextlib.contextmanager
def _progress_bar(run: Run) -> Iterator[Callable[[], None]]:
    from rich.progress import BarColumn, Progress, TextColumn

    clock = TextColumn("{task.completed:8.1f}s")
    text = TextColumn("{task.description}", markup=False)
    # No refresh thread: it would compete with the medium for the interpreter.
    with Progress(clock, BarColumn(24), text, auto_refresh=False, transient=True) as bar:
        task = bar.add_task("starting", total=run.experiment.world.scenario.duration)
        yield lambda: bar.update(
            task, completed=to_s(run.time_ns), description=_state_text(run), refresh=True
        )
