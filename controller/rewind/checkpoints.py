"""Copies of this process at moments of a replay, from which any later moment is soon reached.

A protocol's state cannot be saved, since it holds closures and generators. A fork saves it all.
A checkpoint never moves: it forks a cursor, which goes forward and answers, until it is let go.
"""

import contextlib
import os
import random
import signal
import time
from bisect import bisect_right
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import Any, NamedTuple, NoReturn

from emulator.errors import InputError

_FIRST_GAP_S = 0.25  # of CPU time between checkpoints, which is about the most that a jump takes
_MOST_CHECKPOINTS = 96  # then every other one goes, and the gap doubles


class _Checkpoint(NamedTuple):
    time_ns: int
    pid: int
    line: Connection


class Checkpoints:
    def __init__(self, answer: Callable[..., Any]) -> None:
        """`answer` takes a time, which is never before the last, and a question."""
        self._answer = answer
        self._all: list[_Checkpoint] = []
        self._gap_s, self._due_s = _FIRST_GAP_S, 0.0
        self._cursor: tuple[_Checkpoint, int] | None = None  # and the time that it has reached

    def offer(self, time_ns: int) -> None:
        """This process is at a moment from which it could go on."""
        if time.process_time() < self._due_s:
            return
        ours, theirs = Pipe()
        chance = random.getstate()  # a fork would seed it anew
        if not (pid := os.fork()):
            for line in (ours, *(each.line for each in self._all)):
                line.close()
            self._keep(theirs, chance)
        theirs.close()
        self._all.append(_Checkpoint(time_ns, pid, ours))
        if len(self._all) > _MOST_CHECKPOINTS:
            self._end(self._all[1::2])
            self._all, self._gap_s = self._all[::2], 2 * self._gap_s
        self._due_s = time.process_time() + self._gap_s

    def _keep(self, line: Connection, chance: tuple[Any, ...]) -> NoReturn:
        try:
            os.setpgid(0, 0)  # Ctrl-C is for the viewer, and a cursor ends with its checkpoint
            os.dup2(nowhere := os.open(os.devnull, os.O_WRONLY), 1)  # protocols may print
            os.dup2(nowhere, 2)
            while True:
                request = line.recv()
                if not (pid := os.fork()):
                    random.setstate(chance)
                    self._serve(line, request)
                    os._exit(0)
                if os.waitpid(pid, 0)[1]:
                    line.send(InputError("the replay's process died"))
        finally:
            os._exit(1)

    def _serve(self, line: Connection, request: Any) -> None:
        while request:
            try:
                answer = self._answer(*request)
            except Exception as error:
                answer = InputError(getattr(error, "text", None) or str(error))  # HTTP's have text
            line.send(answer)
            request = line.recv()

    def ask(self, time_ns: int, *question: Any) -> Any:
        times_ns = [each.time_ns for each in self._all]
        nearest = self._all[max(0, bisect_right(times_ns, time_ns) - 1)]
        if self._cursor and nearest.time_ns <= self._cursor[1] <= max(time_ns, nearest.time_ns):
            nearest = self._cursor[0]
        elif self._cursor:
            self._cursor[0].line.send(None)
        self._cursor = nearest, max(time_ns, nearest.time_ns)
        nearest.line.send((time_ns, *question))
        if isinstance(answer := nearest.line.recv(), InputError):
            raise answer
        return answer

    def close(self) -> None:
        self._end(self._all)
        self._all = []

    @staticmethod
    def _end(checkpoints: list[_Checkpoint]) -> None:
        for each in checkpoints:
            for kill in (os.killpg, os.kill):  # it may not have made its group yet
                with contextlib.suppress(ProcessLookupError):
                    kill(each.pid, signal.SIGKILL)
            os.waitpid(each.pid, 0)
            each.line.close()
