"""Where a sweep's runs happen: what a pool must do, here or on a cluster."""

from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Protocol

from hopyard.lab.sweeps.job import Job, Result

Finishing = Generator[tuple[Job, Result], None, None]


class Executor(Protocol):
    def run(self, jobs: Iterator[Job], root: Path) -> Finishing:
        """Yield each job once with its result, in any order. Closing this ends the work.

        Once a job has been taken, its files are also in `root / job.name`. An executor that cannot
        see that folder writes `job.files` somewhere, and gives that place to `perform`.
        """
