"""What a node sees of the file system: the user's own, with a few parts of its own laid over."""

import os
import socket
from pathlib import Path

from emulator.wire.ip import dotted
from node_daemon.ip import linux
from node_daemon.ip.plan import Plan

_PRIVATE_FOLDERS = ("/run", "/var/lib/babeld")  # where daemons keep pid files, sockets and state
_SAFE = linux.NO_SUID | linux.NO_DEVICES | linux.NO_EXEC


def furnish(plan: Plan, node: int) -> None:
    """For the first process of a new PID namespace."""
    with linux.step("new mount, UTS and IPC namespaces"):
        linux.unshare("mnt", "uts", "ipc")
        linux.mount("none", "/", flags=linux.RECURSIVE | linux.PRIVATE)
        socket.sethostname(plan.host_names[node])
    with linux.step("to mount a node's own /proc and /sys"):
        linux.mount("proc", "/proc", "proc", _SAFE)
        linux.mount("sysfs", "/sys", "sysfs", _SAFE | linux.READ_ONLY)
    with linux.step("to mount a node's own /run and /etc/hosts"):
        folder = os.open(plan.folder, os.O_PATH)
        for private in filter(os.path.isdir, _PRIVATE_FOLDERS):
            linux.mount("tmpfs", private, "tmpfs", linux.NO_SUID | linux.NO_DEVICES)
            if Path(plan.folder).is_relative_to(private):  # as /run/user/1000 is
                os.makedirs(plan.folder, exist_ok=True)
                linux.mount(f"/proc/self/fd/{folder}", plan.folder, flags=linux.BIND)
        os.close(folder)
        for name in ("bird", "lock"):
            os.makedirs(f"/run/{name}", exist_ok=True)
        hosts = [f"{dotted(other)} {name}\n" for other, name in enumerate(plan.host_names)]
        _cover("/etc/hosts", "".join(["127.0.0.1 localhost\n", *hosts]))
        _cover("/etc/resolv.conf", "")  # so that an unknown name fails at once


def _cover(name: str, text: str) -> None:
    target = Path(name).resolve()
    if target.is_relative_to("/run"):  # a link into what has just been replaced
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(text)
    elif target.exists():
        ours = Path("/run", target.name)
        ours.write_text(text)
        linux.mount(str(ours), str(target), flags=linux.BIND)
