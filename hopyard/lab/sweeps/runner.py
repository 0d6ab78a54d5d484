"""Carries a sweep through."""

import contextlib
from collections.abc import Callable, Iterator

from hopyard.lab.sweeps.executor import Executor
from hopyard.lab.sweeps.folder import SweepFolder, read_sweep
from hopyard.lab.sweeps.job import Job, Result
from hopyard.lab.sweeps.local_pool import LocalPool
from hopyard.lab.sweeps.results import SweepResults
from hopyard.lab.sweeps.tables import TABLES, write_tables


@contextlib.contextmanager
def choose_executor(
    cluster: str | None, size: int | None, warn: Callable[[str], None]
) -> Iterator[Executor]:
    if cluster is None:
        yield LocalPool(size)
        return
    from controller.cluster.connection import Cluster
    from hopyard.lab.sweeps.cluster_pool import ClusterPool

    with contextlib.closing(Cluster(cluster)) as connected:
        yield ClusterPool(connected, size, warn)


def run_sweep(
    folder: SweepFolder,
    executor: Executor,
    on_result: Callable[[Job, Result], None] = lambda job, result: None,
) -> SweepResults:
    """Does what the folder still lacks. After Ctrl-C, the tables hold the runs that finished."""
    for name in TABLES:  # if this sweep is killed, an earlier one's must not pass for its own
        (folder.path / name).unlink(missing_ok=True)
    try:
        for alone in (False, True):
            jobs = [job for job in folder.to_do if job.real_time == alone]
            finishing = executor.run(map(folder.prepare, jobs), folder.path, alone)
            with contextlib.closing(finishing):
                for job, result in finishing:
                    folder.store(job, result)
                    on_result(job, result)
    except KeyboardInterrupt:
        write_tables(read_sweep(folder.path))
        raise
    results = read_sweep(folder.path)
    write_tables(results)
    return results
