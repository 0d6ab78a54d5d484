"""A sweep from Python."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from controller.experiment.loading import Source
from emulator.errors import InputError
from hopyard.lab.sweeps.hooks import Measure, Sample
from hopyard.lab.sweeps.plan import Contestant, Settings, Sweep, plan
from hopyard.lab.sweeps.progress import repeat_warnings, report_failures, run_with_progress
from hopyard.lab.sweeps.results import SweepResults
from hopyard.lab.sweeps.runner import choose_executor
from hopyard.output import complain
from hopyard.scripting import Scenario


def sweep(
    scenario: Scenario | Source | Callable[[int], Source],
    *,
    protocols: Sequence[Contestant] | Mapping[str, Contestant] = (),
    vary: Mapping[str, Sequence[Any] | Mapping[Any, Settings]] | None = None,
    seeds: int | Sequence[int] = 5,
    set: Settings | None = None,
    measure: Measure | None = None,
    sample: Sample | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
) -> SweepResults:
    """Run every combination. With `out` it keeps a folder, and resumes what that holds."""
    if jobs is not None and jobs < 1:
        raise InputError("jobs: must be at least 1")
    if isinstance(scenario, Scenario):
        scenario, protocol, earlier = scenario._loaded_as
        protocols, set = protocols or [protocol] * bool(protocol), {**earlier, **(set or {})}
    planned = plan(Sweep(scenario, protocols, vary or {}, seeds, set or {}, measure, sample))
    with contextlib.ExitStack() as stack:
        folder = Path(out or stack.enter_context(tempfile.TemporaryDirectory(prefix="hopyard-")))
        executor = stack.enter_context(choose_executor(cluster, jobs, partial(complain, "warning")))
        (results,) = run_with_progress({folder: planned}, executor, to_errors=True)
    repeat_warnings(results)
    if out:
        report_failures([results])
    return results
