"""Gets a process out of a protocol that never returns, where other nodes share that process."""

import ctypes
import sys
import threading
import traceback
from collections.abc import Callable

from node_daemon.runtime.node import Node, Stuck

_LOOKS = 10  # counted, so that a process that was suspended blames nobody
_DEBUGGERS = ("bdb", "pdb", "pydevd", "_pydevd")


class Watchdog:
    """Watches the thread that makes it. Until that is stuck, it holds none of its frames: a frame
    keeps packets alive, and when they are let go is part of a result."""

    def __init__(self, running: Callable[[], Node | None], timeout_s: float) -> None:
        self._running = running
        self._timeout_s = timeout_s
        self._watched = threading.get_ident()
        self._closed = threading.Event()
        threading.Thread(target=self._watch, name="hopyard-watchdog", daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def _watch(self) -> None:
        before, looks = None, 0
        while not self._closed.wait(self._timeout_s / _LOOKS):
            node = self._running()
            place = node and (node.address, node.life, node.now_ns)
            before, looks = place, looks + 1 if place and place == before else 0
            if node is None or looks < _LOOKS - 1 or self._is_debugged():
                continue
            if not node.stuck:
                node.stuck = True  # enough, if it is setting timers that let no time pass
            else:
                thread = ctypes.c_ulong(self._watched)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Stuck))

    def _is_debugged(self) -> bool:
        """`breakpoint()` in a protocol waits for a person."""
        frames = traceback.walk_stack(sys._current_frames()[self._watched])
        return any(str(f.f_globals.get("__name__")).startswith(_DEBUGGERS) for f, _ in frames)
