"""Builds one node in a process of its own, to learn before a run whether this host allows it."""

import os
import shutil
import subprocess
import sys
import tempfile

from emulator.errors import InputError
from node_daemon.ip.plan import Plan, search_path

_PATIENCE_S = 60


def require_namespaces(daemon: str | None) -> None:
    """Raises InputError unless programs, and this routing daemon, can run here."""
    if sys.platform != "linux":
        raise InputError(
            f"programs need Linux's namespaces, and this system is {sys.platform}; use a Linux "
            "machine or a virtual one"
        )
    if daemon and not shutil.which(daemon, path=search_path()):
        raise InputError(
            f"{daemon} is not installed; it is in the package `{daemon}`, as with "
            f"`sudo apt install {daemon}`"
        )
    with tempfile.TemporaryDirectory(prefix="hopyard-") as folder:
        command = [sys.executable, "-P", "-m", __name__, os.path.realpath(folder)]
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=_PATIENCE_S
        )
    if done.returncode:
        raise InputError(done.stderr.strip() or f"a trial node ended with {done.returncode}")


def _rehearse(folder: str) -> None:
    from node_daemon.ip.init import start_init
    from node_daemon.ip.linux import Forbidden
    from node_daemon.ip.network import Ground

    plan = Plan(folder, ("0",), ("n0",), ("0",), (), in_kernel=True, on_link=True, ip_in_header=0)
    try:
        Ground(plan).move_in(0, 0)
        start_init(plan, 0, [])[1].close()
        os.wait()
    except Forbidden as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _rehearse(sys.argv[1])
