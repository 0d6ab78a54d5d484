"""A sweep's runs as Dask tasks. Dask reruns those of a worker that is lost."""

import pickle
import queue
import secrets
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from controller.cluster.connection import Cluster, explain
from controller.cluster.identity import fingerprint
from controller.cluster.parcel import Parcel, unpack_into
from emulator.errors import InputError
from hopyard.lab.sweeps.cluster_task import perform_task
from hopyard.lab.sweeps.executor import Finishing
from hopyard.lab.sweeps.job import Job, Result, failure

_LOOK_S = 2.0  # between looks at the cluster's size
_CHECK_S = 10.0
_NO_WORKERS_S = 120.0  # long enough for a nanny or a batch system to start another


class ClusterPool:
    def __init__(self, cluster: Cluster, size: int | None = None) -> None:
        self._cluster = cluster
        self._size = size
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
        sizes = self._sizes()
        try:
            for size in sizes:
                while len(pending) < (1 if alone else size) and (job := next(jobs, None)):
                    future = self._submit(job)
                    pending[future] = job
                    future.add_done_callback(finished.put)
                if not pending:
                    return
                try:
                    future = finished.get(timeout=_LOOK_S)
                except queue.Empty:
                    continue
                if result := self._result_of(future, root / pending[future].name):
                    yield pending.pop(future), result
                    future.release()
                else:
                    future.add_done_callback(finished.put)
        finally:
            for future in pending:
                future.release()

    def _sizes(self) -> Iterator[int]:
        """How many runs to keep with the scheduler: enough that no thread waits for the next."""
        manned_s = time.monotonic()
        while True:
            looked_s = time.monotonic()
            if threads := sum(self._cluster.count_threads().values()):
                manned_s = looked_s
            elif looked_s - manned_s > _NO_WORKERS_S:
                raise ConnectionError(
                    f"the cluster at {self._cluster.address} has had no workers "
                    f"for {_NO_WORKERS_S:g}s"
                )
            while time.monotonic() < looked_s + _LOOK_S:
                yield self._size or max(1, 2 * threads)

    def _submit(self, job: Job) -> Any:
        key = f"hopyard-{secrets.token_hex(16)}"
        order = pickle.dumps(job)
        return self._cluster.client.submit(perform_task, order, self._fingerprint, key=key)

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
