"""A sweep's runs as Dask tasks. Those of a worker that dies or freezes are run again."""

import pickle
import queue
import secrets
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from pathlib import Path
from typing import Any

from controller.cluster.connection import Cluster, explain
from controller.cluster.identity import fingerprint
from controller.cluster.parcel import Parcel, unpack_into
from emulator.errors import InputError
from hopyard.lab.sweeps.cluster_task import perform_task
from hopyard.lab.sweeps.executor import Finishing
from hopyard.lab.sweeps.job import Job, Result, failure

_LOOK_S = 1.0  # between looks at the cluster's size
_CHECK_S = 10.0
_NO_WORKERS_S = 120.0  # long enough for a nanny or a batch system to start another


class ClusterPool:
    def __init__(self, cluster: Cluster, size: int | None, warn: Callable[[str], None]) -> None:
        self._cluster = cluster
        self._size = size
        self._warn = warn
        self._examinations: dict[str, Future[str | None]] = {}  # under way, by worker
        self._unfit: set[str] = set()  # until they answer again
        self._fit: list[str] = []
        self._fingerprint = fingerprint()
        try:
            cluster.call(None, _CHECK_S, fingerprint).result()
        except ImportError:
            raise InputError(
                f"--cluster: the scheduler at {cluster.address} has no Hopyard, and Dask needs it "
                "there to read tasks; install it in the environment of `dask scheduler`"
            ) from None

    def check(self, jobs: list[Job]) -> None:
        """Workers come and go, so each run tests the one that it lands on."""

    def run(self, jobs: Iterator[Job], root: Path, alone: bool) -> Finishing:
        pending: dict[Any, Job] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def submit(job: Job) -> None:
            future = self._submit(job)
            pending[future] = job
            future.add_done_callback(finished.put)

        try:
            for size, stranded in self._looks():
                for future in [future for future in pending if future.key in stranded]:
                    future.release()
                    submit(pending.pop(future))
                while len(pending) < (1 if alone else size) and (job := next(jobs, None)):
                    submit(job)
                if not pending:
                    return
                try:
                    future = finished.get(timeout=_LOOK_S)
                except queue.Empty:
                    continue
                if future not in pending:
                    continue
                if result := self._result_of(future, root / pending[future].name):
                    yield pending.pop(future), result
                    future.release()
                else:
                    future.add_done_callback(finished.put)
        finally:
            for future in pending:
                future.release()

    def _looks(self) -> Iterator[tuple[int, set[str]]]:
        """How many runs keep every thread busy, and the tasks that unfit workers have."""
        manned_s = time.monotonic()
        while True:
            looked_s = time.monotonic()
            by_worker = self._cluster.count_threads()
            self._examine(list(by_worker))
            stranded = (
                self._cluster.tasks_on(list(self._unfit)) if self._unfit and self._fit else set()
            )
            if threads := sum(by_worker[address] for address in self._fit):
                manned_s = looked_s
            elif looked_s - manned_s > _NO_WORKERS_S:
                raise ConnectionError(
                    f"the cluster at {self._cluster.address} has had no worker that answers "
                    f"for {_NO_WORKERS_S:g}s"
                )
            while time.monotonic() < looked_s + _LOOK_S:
                yield self._size or max(1, 2 * threads), stranded

    def _examine(self, workers: list[str]) -> None:
        for address in workers:
            last = self._examinations.get(address)
            if last and not last.done():
                continue
            if not (fault := last.result() if last else None):
                self._unfit.discard(address)
            elif address not in self._unfit:
                self._unfit.add(address)
                self._warn(f"the worker at {address} {fault}; its runs go to the others")
            self._examinations[address] = self._cluster.examine(address)
        self._unfit &= set(workers)
        self._fit = [address for address in workers if address not in self._unfit]

    def _submit(self, job: Job) -> Any:
        key = f"hopyard-{secrets.token_hex(16)}"
        order = pickle.dumps(job)
        where = (
            {"workers": self._fit, "allow_other_workers": True} if self._unfit and self._fit else {}
        )
        return self._cluster.client.submit(perform_task, order, self._fingerprint, key=key, **where)

    def _result_of(self, future: Any, folder: Path) -> Result | None:
        """None if the result was lost with the worker that held it, and is being made again."""
        try:
            answer: tuple[Result, Parcel] = future.result(timeout=_CHECK_S)
        except TimeoutError:
            return None
        except CancelledError as error:
            raise ConnectionError(
                f"the cluster at {self._cluster.address} was lost ({explain(error)})"
            ) from None
        except Exception as error:
            return failure(f"Dask could not run it: {explain(error)}")
        result, parcel = answer
        if (trouble := unpack_into(folder, parcel)) and result["summary"]:
            result["summary"]["warnings"].append(
                f"not all that programs wrote came back: {trouble}"
            )
        return result
