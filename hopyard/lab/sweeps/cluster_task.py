"""Runs on a Dask worker: one run of a sweep, in a process that is kept for the next."""

import contextlib
import pickle
import queue
import select
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from controller.cluster.identity import fingerprint
from controller.cluster.parcel import Parcel, pack_up

if TYPE_CHECKING:
    from hopyard.lab.sweeps.job import Result
    from hopyard.lab.sweeps.local_pool import PoolWorker

_LOOK_S = 0.5
_IDLE_S = 3.0

_idle: "queue.SimpleQueue[PoolWorker]" = queue.SimpleQueue()


def perform_task(order: bytes, expected: str) -> "tuple[Result, Parcel]":
    # Imported here, because the scheduler imports this module too, and must stay quick.
    from distributed import get_worker

    from hopyard.lab.sweeps.job import failure
    from hopyard.lab.sweeps.local_pool import PoolWorker

    dask = get_worker()
    if fingerprint() != expected:  # a worker may have joined since the check
        return failure(f"the worker at {dask.address} has another version of Hopyard"), Parcel(
            {}, []
        )
    job, task = pickle.loads(order), dask.state.tasks[dask.get_current_task()]
    try:
        worker = _idle.get_nowait()
    except queue.Empty:
        worker = PoolWorker()
    with tempfile.TemporaryDirectory(prefix="hopyard-") as folder:
        for name, content in job.files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        worker.send(job, Path(folder))
        while not select.select([worker.answers], [], [], _LOOK_S)[0]:
            if task.state == "cancelled":  # the sweep has ended, or its controller is lost
                worker.close()
                return failure("it was cancelled"), Parcel({}, [])
        result, parcel = worker.receive(), pack_up(Path(folder))
    if not worker.answers.closed:
        _idle.put(worker)
        timer = threading.Timer(_IDLE_S, _close_one)
        timer.daemon = True
        timer.start()
    return result, parcel


def _close_one() -> None:
    with contextlib.suppress(queue.Empty):
        _idle.get_nowait().close()
