"""Runs sweeps for a person who waits: progress, failures and Ctrl-C."""

import contextlib
import signal
import sys
import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path

from controller.launch import ending_signals
from hopyard.lab.sweeps.executor import Executor
from hopyard.lab.sweeps.folder import SweepFolder
from hopyard.lab.sweeps.job import SCENARIO_FILE, Job, Result
from hopyard.lab.sweeps.plan import Plan
from hopyard.lab.sweeps.results import SweepResults, describe_point
from hopyard.lab.sweeps.runner import run_sweep
from hopyard.output import complain, say
from hopyard.text import counted, printable

_PLAIN_LINES = 20  # of progress, where the output is no terminal
_MOST_WARNINGS = 3
_MOST_FAILURES = 10  # told one by one


def run_with_progress(
    plans: dict[Path, Plan], executor: Executor, to_errors: bool = False
) -> list[SweepResults]:
    """Claims every folder before the first run. Raises KeyboardInterrupt on a signal to end."""
    tell = partial(say, to_errors=to_errors)
    for warning in dict.fromkeys(each for plan in plans.values() for each in plan.warnings):
        complain("warning", warning)
    executor.check([job for plan in plans.values() for job in plan.jobs])
    with contextlib.ExitStack() as stack:
        folders = [stack.enter_context(SweepFolder(path, plan)) for path, plan in plans.items()]
        total = sum(len(plan.jobs) for plan in plans.values())
        done = total - sum(len(folder.to_do) for folder in folders)
        if done:
            tell(f"Resuming: {done:,} of {counted(total, 'run')} already done.")
        if others := sum(folder.count_others() for folder in folders):
            tell(f"Kept, but not in the tables: {counted(others, 'run')} of earlier commands.")
        stack.enter_context(_signals_interrupt())
        has_bar = (sys.stderr if to_errors else sys.stdout).isatty()
        display = _progress_bar(done, total, to_errors) if has_bar else _progress_lines(total, tell)
        progress = _Progress(done, total, stack.enter_context(display))
        return [run_sweep(folder, executor, progress.count) for folder in folders]


def repeat_warnings(results: SweepResults) -> None:
    """What a few points' runs had to say at their end, such as why nothing arrived."""
    said = {
        describe_point(run.point): f"seed {run.seed}: {warning}"
        for run in reversed(results.all_runs)
        for warning in run.summary.get("warnings", ())
        if SCENARIO_FILE not in warning  # those were given when the runs were planned
    }
    for point, warning in list(reversed(said.items()))[:_MOST_WARNINGS]:
        complain("warning", f"{point}, {warning}")


def report_failures(sweeps: list[SweepResults]) -> int:
    """Returns how many runs failed."""
    failed = [
        (each.path, run) for each in sweeps for run in each.all_runs if run.status == "failed"
    ]
    if failed:
        path, first = failed[0]
        complain(
            "error",
            f"{counted(len(failed), 'run')} failed, and will be tried again by the same command\n"
            f"to see the first alone: hopyard run {path / first.folder} --workers 0",
        )
    return len(failed)


class _Progress:
    def __init__(self, done: int, total: int, show: Callable[[int, str], None]) -> None:
        self._done_before = self._done = done
        self._total = total
        self._show = show
        self._failed = 0
        self._began_s = time.monotonic()

    def count(self, job: Job, result: Result) -> None:
        self._done += 1
        if result["error"] is not None:
            self._failed += 1
            with contextlib.suppress(OSError):
                self._tell_failure(job, result)
        notes = [f"{self._failed:,} failed"] if self._failed else []
        if self._done < self._total:
            each_s = (time.monotonic() - self._began_s) / (self._done - self._done_before)
            left = timedelta(seconds=round(each_s * (self._total - self._done)))
            notes.append(f"about {left} left")
        self._show(self._done, ", ".join(notes))

    def _tell_failure(self, job: Job, result: Result) -> None:
        if self._failed <= _MOST_FAILURES:
            complain("error", f"{describe_point(job.point)}, seed {job.seed}: {result['error']}")
        if self._failed == 1 and result["traceback"]:
            print(printable(result["traceback"].rstrip()), file=sys.stderr)
        if self._failed == _MOST_FAILURES + 1:
            complain("error", "more runs have failed; runs.csv will list them all")


@contextlib.contextmanager
def _progress_lines(
    total: int, tell: Callable[[str], None]
) -> Iterator[Callable[[int, str], None]]:
    def show(count: int, notes: str) -> None:
        if count * _PLAIN_LINES // total > (count - 1) * _PLAIN_LINES // total:
            tell(f"  {count:,} of {counted(total, 'run')}" + (f", {notes}" if notes else ""))

    yield show


@contextlib.contextmanager
def _progress_bar(done: int, total: int, to_errors: bool) -> Iterator[Callable[[int, str], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    notes = TextColumn("{task.description}", markup=False)
    parts = (BarColumn(30), MofNCompleteColumn(), TimeElapsedColumn(), notes)
    with Progress(
        *parts, console=Console(stderr=to_errors), transient=True, refresh_per_second=2
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda count, text: bar.update(task, completed=count, description=text)


@contextlib.contextmanager
def _signals_interrupt() -> Iterator[None]:
    before = {
        number: signal.signal(number, signal.default_int_handler) for number in ending_signals()
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
