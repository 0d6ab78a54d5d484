"""Gets a process out of a protocol that never returns, even from a blocking call."""

import ctypes
import os
import signal
import sys
import threading
import traceback
from types import FrameType
from typing import Any

from emulator import wire
from node_daemon.runtime.host import Host
from node_daemon.runtime.runaway import Stuck

PROD = signal.SIGURG  # which a process ignores unless it asks for it

_LOOKS = 10  # counted, so that a process that was suspended blames nobody
_DEBUGGERS = ("bdb", "pdb", "pydevd", "_pydevd")
_CALLERS = (Host.step.__code__, Host._receive.__code__)


def heed_prods(timeout_s: float) -> Any:
    """From now on, the signal `PROD` ends the callback that is running. Returns the old handler."""

    def insist(frame: FrameType, event: str, argument: object) -> Any:
        """A bare `except` has caught it, so raise it again from there."""
        if event == "line":
            raise Stuck(timeout_s)
        return insist

    def on_prod(number: int, frame: FrameType | None) -> None:
        if frames := _protocol_frames(frame):
            sys.settrace(sys.gettrace() or (lambda *call: None))
            for each in frames:
                each.f_trace = insist
            raise Stuck(timeout_s)

    return signal.signal(PROD, on_prod)


def _protocol_frames(frame: FrameType | None) -> list[FrameType]:
    """Those below the host's call of a node. None if a debugger is among them."""
    below: list[FrameType] = []
    for each, _ in traceback.walk_stack(frame) if frame else ():
        if str(each.f_globals.get("__name__")).startswith(_DEBUGGERS):
            break  # `breakpoint()` in a protocol waits for a person
        if each.f_code in _CALLERS:
            return below if below and below[-1].f_globals is not each.f_globals else []
        below.append(each)
    return []


class Watchdog:
    """Prods the thread that arms it. Until that is stuck, it holds none of its frames: a frame
    keeps packets alive, and when they are let go is part of a result."""

    def __init__(self, host: Host, timeout_s: float) -> None:
        self._host = host
        self._timeout_s = timeout_s
        self._watched = threading.get_ident()
        self._before: tuple[Any, Any] | None = None  # the handler and the tracer, while armed
        self._closed = threading.Event()
        threading.Thread(target=self._watch, name="hopyard-watchdog", daemon=True).start()

    def arm(self) -> None:
        self._watched = threading.get_ident()
        if threading.current_thread() is threading.main_thread():
            self._before = heed_prods(self._timeout_s), sys.gettrace()

    def disarm(self) -> None:
        if self._before:
            signal.signal(PROD, self._before[0])
            sys.settrace(self._before[1])
        self._before = None

    def close(self) -> None:
        self._closed.set()
        self.disarm()

    def _watch(self) -> None:
        before, looks = None, 0
        while not self._closed.wait(self._timeout_s / _LOOKS):
            node = self._host.running
            place = node and (node.address, node.life, node.now_ns)
            before, looks = place, looks + 1 if place and place == before else 0
            if looks < _LOOKS - 1:
                continue
            if self._before:
                signal.pthread_kill(self._watched, PROD)
            elif _protocol_frames(sys._current_frames()[self._watched]):
                thread = ctypes.c_ulong(self._watched)  # this waits for a blocking call to return
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Stuck))


def pass_over_breakpoints() -> None:
    """For a process without a terminal, where the debugger would end the node."""

    def report(*args: object, **keys: object) -> None:
        caller = sys._getframe(1)
        hosts = (
            f.f_locals["self"] for f, _ in traceback.walk_stack(caller) if f.f_code in _CALLERS
        )
        if host := next(hosts, None):
            place = f"{os.path.basename(caller.f_code.co_filename)}:{caller.f_lineno}"
            host.running.records.append((wire.BREAKPOINT, place))

    if not os.environ.get("PYTHONBREAKPOINT"):  # which may name a debugger that needs none
        sys.breakpointhook = report
