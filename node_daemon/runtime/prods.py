"""Gets a process out of a protocol that never returns, even from a blocking call."""

import os
import signal
import sys
import traceback
from types import FrameType
from typing import Any

from emulator import wire
from node_daemon.runtime.host import Host
from node_daemon.runtime.runaway import Stuck

PROD = signal.SIGURG  # which a process ignores unless it asks for it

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
        if frames := protocol_frames(frame):
            sys.settrace(sys.gettrace() or (lambda *call: None))
            for each in frames:
                each.f_trace = insist
            raise Stuck(timeout_s)

    return signal.signal(PROD, on_prod)


def protocol_frames(frame: FrameType | None) -> list[FrameType]:
    """Those below the host's call of a node. None if a debugger is among them."""
    below: list[FrameType] = []
    for each, _ in traceback.walk_stack(frame) if frame else ():
        if str(each.f_globals.get("__name__")).startswith(_DEBUGGERS):
            break  # `breakpoint()` in a protocol waits for a person
        if each.f_code in _CALLERS:
            return below if below and below[-1].f_globals is not each.f_globals else []
        below.append(each)
    return []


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
