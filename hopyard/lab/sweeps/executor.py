"""Where a sweep's runs happen: what a pool must do, here or on a cluster."""

from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Protocol

from hopyard.lab.sweeps.job import Job, Result

Finishing = Generator[tuple[Job, Result], None, None]


class Executor(Protocol):
    def check(self, jobs: list[Job]) -> None:
        """Raise InputError if it is clear beforehand that these cannot run."""

    def run(self, jobs: Iterator[Job], root: Path, alone: bool) -> Finishing:
        """Yield each job once with its result, in any order. Closing this ends the work.

        With `alone`, one runs at a time.

        Once a job has been taken, its files are also in `root / job.name`. An executor that cannot
        see that folder writes `job.files` somewhere, and gives that place to `perform`.
        """
