"""Makes sure of a run's file descriptors before it starts. libuv aborts when it has none."""

import contextlib
import resource

from emulator.errors import InputError

_OWN = 32  # the event loop, the tables, the template and a few visitors of the API
_DAEMONS_PER_DESCRIPTOR = 32
_AMPLE = 1024


def claim_descriptors(daemons: int) -> None:
    needed = _OWN + daemons // _DAEMONS_PER_DESCRIPTOR
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = needed + _AMPLE if hard == resource.RLIM_INFINITY else min(hard, needed + _AMPLE)
    if 0 <= soft < wanted:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
    if 0 <= soft < needed:
        raise InputError(
            f"this run needs {needed} open files, and the limit is {soft}; "
            f"raise it, as with `ulimit -n {max(needed, _AMPLE)}`"
        )
