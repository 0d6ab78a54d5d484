"""A process of the local pool. It takes jobs on its standard input, and forks for each.

No run can then leave state behind for the next, and a run that dies takes nothing with it. The
worker itself only waits, so it sees at once that the sweep is gone, whatever the run is doing.
"""

import contextlib
import gc
import importlib
import mmap
import os
import pickle
import select
import signal
import sys
import traceback
from functools import cache
from typing import BinaryIO, NoReturn

from controller.experiment.loading import load
from controller.results.version import own_version
from hopyard.lab.sweeps.job import failure, perform
from node_daemon.runtime.prods import pass_over_breakpoints

_CALL, _CALLS = signal.SIGUSR2, 2  # a run that answers none of so many in a row is killed


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with status {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"


def main() -> None:
    gc.set_threshold(100_000)  # imports make objects that last
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a protocol may print
    pass_over_breakpoints()
    sys.dont_write_bytecode = True  # a user's modules are imported from the sweep's folder
    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            order, timeout_s, ours = pickle.load(orders)
            _prepare(*ours)
            answers.write(_in_fork(order, timeout_s, orders, answers))
            answers.flush()
    os._exit(0)


@cache
def _prepare(protocol: str, measures: str | None) -> None:
    """Do once what every fork would: import our own code, build the schema, find the version."""
    if measures:
        importlib.import_module(measures)
    load({"duration": 1, "topology": {"kind": "line", "nodes": 2}, "protocol": protocol})
    own_version()
    gc.freeze()


def _in_fork(order: bytes, timeout_s: float, orders: BinaryIO, answers: BinaryIO) -> bytes:
    reading, writing = os.pipe()
    heard = mmap.mmap(-1, 1)  # shared with the run, which sets it when it is called
    signal.signal(_CALL, lambda number, frame: heard.__setitem__(0, 1))
    pid = os.fork()
    if not pid:
        orders.close()
        answers.close()
        os.close(reading)
        _perform_and_exit(order, writing)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        unanswered = 0  # counted, so that a worker that was suspended blames nobody
        while unanswered <= _CALLS and not (
            ready := select.select([orders, pipe], [], [], max(timeout_s, 2) / _CALLS)[0]
        ):
            unanswered, heard[0] = 0 if heard[0] else unanswered + 1, 0
            os.kill(pid, _CALL)
        if orders in ready or not ready:  # no order comes during a run, so that is the pipe's end
            os.kill(pid, signal.SIGKILL)
        answer = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if not ready:
        why = "hung outside Python, as in a C library, for `daemon_timeout`, and was killed"
        return pickle.dumps(failure(f"its process {why}"))
    if code or not answer:
        return pickle.dumps(failure(f"its process {describe_exit(code)}"))
    return answer


def _perform_and_exit(order: bytes, descriptor: int) -> NoReturn:
    code = 1
    try:
        try:
            result = perform(*pickle.loads(order))
        except BaseException as error:
            result = failure(f"{type(error).__name__}: {error}", traceback.format_exc())
        with os.fdopen(descriptor, "wb") as pipe:
            pickle.dump(result, pipe)
        code = 0
        sys.stdout.flush()
    finally:
        os._exit(code)
