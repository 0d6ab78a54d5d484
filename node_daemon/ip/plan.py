"""What the controller tells the daemons about their namespaces and programs."""

import os
from typing import NamedTuple

FOLDERS = ("nodes", "programs")  # in the run's folder: where programs work, and their output
MOST_OUTPUT_BYTES = 8 * 2**20  # kept of each program's stdout, and of its stderr


class Plan(NamedTuple):
    """For a whole run. Its sequences go by address."""

    folder: str  # holds `nodes/` and `programs/`
    names: tuple[str, ...]
    host_names: tuple[str, ...]
    folder_names: tuple[str, ...]
    files: tuple[tuple[tuple[int, ...], str, bytes], ...]  # for which nodes, where, and what
    in_kernel: bool  # the kernel routes, in place of a protocol of ours
    on_link: bool  # a node with no route to it is taken for a neighbour
    ip_in_header: int  # bytes of the MAC's header that already stand for IP and UDP

    def home(self, node: int) -> str:
        return os.path.join(self.folder, "nodes", self.folder_names[node])


class Start(NamedTuple):
    """A program that one life of a node is to start."""

    number: int
    at_ns: int
    argv: tuple[str, ...]
    output: str  # within the plan's folder, and without `.stdout` or `.stderr`


def search_path() -> str:
    """Debian keeps `ip`, `babeld` and `bird` where an ordinary user's PATH does not look."""
    folders = os.environ.get("PATH", os.defpath).split(os.pathsep)
    # A program starts in another folder, where a relative entry would mean something else.
    every = [*map(os.path.abspath, folders), "/usr/local/sbin", "/usr/sbin", "/sbin"]
    return os.pathsep.join(dict.fromkeys(every))


def node_environment(name: str, ip: str) -> dict[str, str]:
    """The user's own, less what leads to the host's network."""
    kept = {
        key: value
        for key, value in os.environ.items()
        if not key.lower().endswith("_proxy") and key not in ("HOPYARD_TOKEN", "PWD")
    }
    # Unbuffered, or a kill would cost all that a Python program has printed.
    own = {"HOPYARD_NODE": name.replace("\0", ""), "HOPYARD_IP": ip, "PATH": search_path()}
    return {"PYTHONUNBUFFERED": "1", **kept, **own}
