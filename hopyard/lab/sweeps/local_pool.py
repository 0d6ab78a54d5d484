"""A sweep's runs in a pool of processes on this machine."""

import contextlib
import os
import pickle
import selectors
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from hopyard.lab.sweeps.executor import Finishing
from hopyard.lab.sweeps.hooks import own_module
from hopyard.lab.sweeps.job import Job, Result, failure
from hopyard.lab.sweeps.worker import describe_exit
from node_daemon.ip.rehearsal import require_namespaces


def count_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalPool:
    def __init__(self, size: int | None = None) -> None:
        self._size = size or count_cores()

    def check(self, jobs: list[Job]) -> None:
        for daemon in {job.daemon for job in jobs if job.real_time}:
            require_namespaces(daemon)

    def run(self, jobs: Iterator[Job], root: Path, alone: bool) -> Finishing:
        size = 1 if alone else self._size
        workers: list[PoolWorker] = []
        idle: list[PoolWorker] = []
        with selectors.DefaultSelector() as busy:
            try:
                while True:
                    while len(busy.get_map()) < size and (job := next(jobs, None)):
                        if not idle:
                            workers.append(PoolWorker())
                            idle.append(workers[-1])
                        worker = idle.pop()
                        worker.send(job, (root / job.name).absolute())
                        busy.register(worker.answers, selectors.EVENT_READ, (worker, job))
                    if not busy.get_map():
                        return
                    for key, _ in busy.select():
                        worker, job = key.data
                        busy.unregister(worker.answers)
                        result = worker.receive()
                        if not worker.answers.closed:
                            idle.append(worker)
                        yield job, result
            finally:
                for worker in workers:
                    worker.close()


class PoolWorker:
    def __init__(self) -> None:
        # Last, or an old library in site-packages would hide one of Python's own.
        start = f"import sys; sys.path.append({str(Path(__file__).parents[3])!r}); "
        start += "from hopyard.lab.sweeps.worker import main; main()"
        # -P: a user's file in the current folder must not hide a library. A session of its own
        # keeps Ctrl-C for the sweep, and names the worker and its run as one group.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", start],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        assert self._process.stdin
        assert self._process.stdout
        self._orders, self.answers = self._process.stdin, self._process.stdout

    def send(self, job: Job, folder: Path) -> None:
        with contextlib.suppress(BrokenPipeError):  # `receive` finds that it has died
            ours = job.bundled or "static", own_module(job.measure)
            pickle.dump((pickle.dumps((job, folder)), job.timeout_s, ours), self._orders)
            self._orders.flush()

    def receive(self) -> Result:
        try:
            result: Result = pickle.load(self.answers)
        except (EOFError, pickle.UnpicklingError):
            self.close()
            return failure(f"its worker {describe_exit(self._process.returncode)}")
        return result

    def close(self) -> None:
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self.answers.close()
        with contextlib.suppress(BrokenPipeError):
            self._orders.close()
