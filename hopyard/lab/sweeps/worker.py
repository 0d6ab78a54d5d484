"""A process of the local pool. It takes jobs on its standard input, and forks for each.

No run can then leave state behind for the next, and a run that dies takes nothing with it. The
worker itself only waits, so it sees at once that the sweep is gone, whatever the run is doing.
"""

import contextlib
import gc
import os
import pickle
import select
import signal
import sys
import traceback
from typing import BinaryIO, NoReturn

from controller.experiment.loading import load
from hopyard.lab.sweeps.job import failure, perform


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with status {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"


def main() -> None:
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a protocol may print
    # Builds the schema once, for every fork.
    load({"duration": 1, "topology": {"kind": "line", "nodes": 2}, "protocol": "static"})
    gc.freeze()
    sys.dont_write_bytecode = True  # a user's modules are imported from the sweep's folder
    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            answers.write(_in_fork(pickle.load(orders), orders, answers))
            answers.flush()
    os._exit(0)


def _in_fork(order: bytes, orders: BinaryIO, answers: BinaryIO) -> bytes:
    reading, writing = os.pipe()
    pid = os.fork()
    if not pid:
        orders.close()
        answers.close()
        os.close(reading)
        _perform_and_exit(order, writing)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        if orders in select.select([orders, pipe], [], [])[0]:
            os.kill(pid, signal.SIGKILL)  # no order comes during a run, so this is the pipe's end
        answer = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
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


if __name__ == "__main__":
    main()
