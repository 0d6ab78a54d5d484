"""The bounds that end a protocol which would otherwise take all time or memory."""

from collections.abc import Callable

SHORT_DELAY_S = 1e-6  # a timer shorter than this lets next to no time pass
MOST_IN_A_CHAIN = 50_000  # short timers, each set by the one before
LONG_CHAIN, MOST_IN_LONG_CHAINS = 100, 300_000  # of a whole process, within one millisecond
MOST_PENDING, MOST_PENDING_IN_ALL = 100_000, 500_000  # timers of a node, and of a process
UNWATCHED_ACTS = 64  # of a callback, before the rest are counted
MOST_ACTS, MOST_BYTES = 100_000, 32 * 2**20  # frames, copies and deliveries, and the frames' size


class Runaway(SystemExit):
    """Raised inside a protocol. `except Exception` does not stop it."""

    def __init__(self, what: str, call: Callable[..., object] | None = None) -> None:
        """`call` is to blame where no line of the protocol is running."""
        super().__init__(what)
        code = getattr(getattr(call, "func", call), "__code__", None)
        self.place = f"{code.co_filename}:{code.co_firstlineno}" if code else None


class Stuck(Runaway):
    """A callback has not returned within `daemon_timeout`."""

    def __init__(self, timeout_s: float | None = None) -> None:
        within = "" if timeout_s is None else f" for {timeout_s:g}s"
        super().__init__(f"did not answer{within} (`daemon_timeout`)")
