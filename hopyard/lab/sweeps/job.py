"""One run of a sweep: all that a worker needs for it, and what comes back."""

import json
import time
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from controller.experiment.loading import load
from controller.experiment.options import Options
from controller.launch import launch
from controller.results.shapes import Summary
from controller.run import Run
from emulator.agenda import SAMPLE
from emulator.errors import InputError
from emulator.units import to_ns
from hopyard.lab.sweeps.hooks import Hook, Sample, fetch
from hopyard.lab.sweeps.results import Point
from hopyard.lab.sweeps.view import RunView
from hopyard.text import failure_line

SCENARIO_FILE = "scenario.yaml"


@dataclass(frozen=True)
class Job:
    """It can be pickled, and needs no file but those that it carries."""

    name: str  # its place in the sweep's folder
    point: Point
    seed: int
    files: dict[str, bytes]  # the resolved scenario and its inputs, by relative path
    measure: Hook | None = None
    sample: Hook | None = None
    real_time: bool = False  # its nodes have kernels of their own, so it needs the host to itself
    daemon: str | None = None  # the program that its protocol is
    timeout_s: float = 30.0  # its `daemon_timeout`
    bundled: str | None = None  # its protocol, if that is ours, and so safe to load for later runs


class Result(TypedDict):
    error: str | None  # None if the run is complete
    traceback: str | None
    cpu_s: float | None
    summary: Summary | None
    measures: dict[str, Any]


def failure(error: str, trace: str | None = None) -> Result:
    return {"error": error, "traceback": trace, "cpu_s": None, "summary": None, "measures": {}}


def perform(job: Job, folder: Path) -> Result:
    """Run in this process, from a folder that holds the job's files."""
    began_s = time.process_time()
    try:
        result = _run(job, folder)
    except InputError as error:
        result = failure(str(error))
    except Exception as error:
        result = failure(f"{type(error).__name__}: {error}", traceback.format_exc())
    result["cpu_s"] = round(time.process_time() - began_s, 3)
    return result


def _run(job: Job, folder: Path) -> Result:
    options = Options("virtual", workers=0, keep_folder=False)
    if job.real_time:
        options = Options("real", keep_folder=False, programs_in=folder)
    scenario = json.loads(
        job.files[SCENARIO_FILE]
    )  # as YAML, it would take longer than a short run
    run = Run(load(scenario, path=folder / SCENARIO_FILE), options)
    view = RunView(run) if job.measure or job.sample else None
    measure = fetch(job.measure, folder) if job.measure else None
    if view and job.sample:
        _collect_samples(run, view, fetch(job.sample, folder))
    summary = launch(run)
    if summary["status"] != "complete":
        return _explain(summary)
    measures = measure(view) if measure and view else {}
    if not isinstance(measures, Mapping):
        raise InputError(f"measure returns a dict of named figures, not {type(measures).__name__}")
    return {
        "error": None,
        "traceback": None,
        "cpu_s": None,
        "summary": summary,
        "measures": _plain(measures),
    }


def _explain(summary: Summary) -> Result:
    result = failure(f"the run was {summary['status']} at {summary['time_s']:g}s")
    for first in summary["failures"][:1]:
        result = failure(failure_line(first), first["traceback"])
    result["summary"] = summary
    return result


def _plain(data: Any) -> Any:
    """As JSON holds it. What JSON cannot hold fails this run, and not the sweep's writer."""
    if isinstance(data, Mapping):
        return {str(key): _plain(value) for key, value in data.items()}
    if hasattr(data, "tolist"):  # NumPy's arrays and numbers
        data = data.tolist()
    if isinstance(data, list | tuple):
        return [_plain(item) for item in data]
    if data is None or isinstance(data, int | float | str):
        return data
    raise TypeError(f"a measure cannot be a {type(data).__name__}")


def _collect_samples(run: Run, view: RunView, sample: Sample) -> None:
    agenda, interval_ns = run.medium.agenda, to_ns(run.experiment.world.scenario.sample_interval)

    def tick() -> None:
        view.samples[view.now] = sample(view)
        agenda.at(agenda.now_ns + interval_ns, tick, rank=SAMPLE)

    agenda.at(interval_ns, tick, rank=SAMPLE)
