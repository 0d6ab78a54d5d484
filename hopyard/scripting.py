"""Running scenarios from Python. `hopyard` exports these."""

import asyncio
import contextlib
import os
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from controller.experiment import loading
from controller.experiment.options import Options
from controller.launch import launch
from controller.results.shapes import Summary
from controller.run import Run
from emulator.errors import InputError
from emulator.names import NodeId
from node_daemon.api import Protocol


class Scenario:
    """A checked scenario, as `load` returns it. It can be run any number of times."""

    def __init__(self, experiment: loading.Experiment) -> None:
        self._experiment = experiment
        self._loaded_as: tuple[loading.Source, Any, Mapping[str, Any]]  # for a sweep to do again

    @property
    def nodes(self) -> list[NodeId]:
        """The nodes' names. A name's index is the address that protocols see."""
        return list(self._experiment.world.names)

    @property
    def duration(self) -> float:
        return self._experiment.world.scenario.duration


def load(
    scenario: loading.Source,
    *,
    set: Mapping[str, Any] | None = None,
    protocol: str | type[Protocol] | None = None,
    seed: int | None = None,
) -> Scenario:
    """Check a file, a run folder, a bundled name or a dict. Raises InputError if it is wrong."""
    overrides = [loading.Override(key, value, f"set {key}") for key, value in (set or {}).items()]
    experiment = loading.load(scenario, overrides, protocol=protocol, seed=seed)
    for warning in experiment.warnings:
        warnings.warn(warning, stacklevel=2)
    loaded = Scenario(experiment)
    source = loading.plain(scenario) if isinstance(scenario, Mapping) else scenario
    loaded._loaded_as = source, protocol, {k: v for k, v in (set or {}).items() if k != "clock"}
    return loaded


def experiment_of(scenario: Scenario | loading.Source, has_folder: bool) -> loading.Experiment:
    experiment = (scenario if isinstance(scenario, Scenario) else load(scenario))._experiment
    for warning in experiment.protocol.unkept() if has_folder else ():
        warnings.warn(warning, stacklevel=3)
    return experiment


def run(
    scenario: Scenario | loading.Source,
    *,
    out: str | os.PathLike[str] | None = None,
    clock: str | None = None,
    speed: float | None = None,
    workers: int | None = None,
    api: str | None = None,
    token: str | None = None,
    pcap: bool = False,
    cluster: str | None = None,
    trace: bool = False,
) -> Summary:
    """Run a scenario and return its summary. It has a folder and an API only if given them."""
    experiment = experiment_of(scenario, bool(out))
    clock = clock or experiment.world.scenario.clock
    if trace and not out:
        raise InputError("a trace goes in the run's folder; give `out` too")
    folder = Path(out) if out else None
    options = Options(clock, speed, workers, folder, bool(out), pcap, cluster, trace=trace)
    listener = None
    if api is not None:
        from controller.api.listener import listen

        listener = listen(api, token)
    try:
        with _outside_any_loop():
            summary = launch(Run(experiment, options), listener)
    finally:
        if listener:
            listener.sock.close()
    if summary["status"] == "interrupted":
        raise KeyboardInterrupt
    return summary


@contextlib.contextmanager
def _outside_any_loop() -> Iterator[None]:
    """A notebook's loop is running, and waits for us anyway. A thread of our own would be deaf to
    the signal that gets a run out of a blocking protocol."""
    theirs = asyncio._get_running_loop()
    asyncio._set_running_loop(None)
    try:
        yield
    finally:
        asyncio._set_running_loop(theirs)
