"""Prods nodes that run in the controller's process. Daemons are prodded by the controller."""

import ctypes
import signal
import sys
import threading
from typing import Any

from node_daemon.runtime.host import Host
from node_daemon.runtime.prods import PROD, heed_prods, protocol_frames
from node_daemon.runtime.runaway import Stuck

_LOOKS = 10  # counted, so that a process that was suspended blames nobody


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
            elif protocol_frames(sys._current_frames()[self._watched]):
                thread = ctypes.c_ulong(self._watched)  # this waits for a blocking call to return
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Stuck))
