"""The system calls that Python 3.11 lacks, and what it means when they are refused."""

import contextlib
import ctypes
import errno
import os
from collections.abc import Iterator
from pathlib import Path

from emulator.errors import InputError

# In the order in which they can be entered.
NAMESPACES = {
    "user": 0x10000000,
    "net": 0x40000000,
    "pid": 0x20000000,
    "uts": 0x04000000,
    "ipc": 0x08000000,
    "mnt": 0x00020000,
}
READ_ONLY, NO_SUID, NO_DEVICES, NO_EXEC = 1, 2, 4, 8
BIND, RECURSIVE, PRIVATE = 0x1000, 0x4000, 0x40000
PARENT_DEATH_SIGNAL, NAME, SUBREAPER = 1, 15, 36

_LIBC = ctypes.CDLL(None, use_errno=True)


class Forbidden(InputError):
    """This host will not give a node its namespaces. The message says what to do."""


def _checked(result: int) -> None:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def unshare(*kinds: str) -> None:
    _checked(_LIBC.unshare(sum(NAMESPACES[kind] for kind in kinds)))


def setns(descriptor: int) -> None:
    _checked(_LIBC.setns(descriptor, 0))


def mount(source: str, target: str, kind: str = "", flags: int = 0) -> None:
    _checked(_LIBC.mount(*map(os.fsencode, (source, target, kind)), ctypes.c_ulong(flags), None))


def prctl(option: int, value: int | bytes) -> None:
    _checked(_LIBC.prctl(option, value, 0, 0, 0))


def machine() -> str:
    """Equal for two processes that see the same network and the same process ids."""
    spaces = [os.readlink(f"/proc/self/ns/{kind}") for kind in ("net", "pid")]
    return " ".join([_setting("kernel/random/boot_id"), *spaces])


@contextlib.contextmanager
def step(doing: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Forbidden(
            f"programs need Linux namespaces, and this host refused {doing} ({error.strerror}): "
            f"{likely_cause(error.errno)}"
        ) from None


def likely_cause(code: int | None) -> str:
    if code == errno.ENOSPC:
        return (
            "a limit on namespaces is 0 or used up; see `sysctl user`, and raise it, as with "
            "`sudo sysctl user.max_user_namespaces=15000 user.max_net_namespaces=15000`"
        )
    if code in (errno.ENOMEM, errno.EAGAIN, errno.EMFILE, errno.ENFILE):
        return "it is out of memory, processes or open files; see `ulimit -a`, or use fewer nodes"
    if code not in (errno.EPERM, errno.EACCES, errno.EROFS):
        return (
            "its kernel may lack namespaces, veth or packet sockets, as in WSL 1 and gVisor; "
            "try `sudo modprobe veth af_packet`, or use a virtual machine"
        )
    if _setting("kernel/apparmor_restrict_unprivileged_userns") == "1":
        return (
            "AppArmor restricts user namespaces, as on Ubuntu 24.04; allow them with "
            "`sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`"
        )
    if _setting("kernel/unprivileged_userns_clone") == "0":
        return "they are off; turn them on with `sudo sysctl kernel.unprivileged_userns_clone=1`"
    return (
        "a container or a sandbox probably forbids it; give Docker `--security-opt "
        "seccomp=unconfined --security-opt apparmor=unconfined --security-opt "
        "systempaths=unconfined`, or run outside it"
    )


def _setting(name: str) -> str:
    try:
        return Path("/proc/sys", name).read_text().strip()
    except OSError:
        return ""
