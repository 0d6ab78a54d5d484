"""For tests in which real programs run in the nodes."""

import shutil

import pytest

from emulator.errors import InputError
from node_daemon.ip.plan import search_path
from node_daemon.ip.rehearsal import require_namespaces
from tests.support.live import hopyard, wait_for
from tests.support.sim import scenario

try:
    require_namespaces(None)
    FORBIDDEN = None
except InputError as error:
    FORBIDDEN = str(error)


def real(*programs):
    """A mark that skips where namespaces, or one of these programs, are missing."""
    missing = [name for name in programs if not shutil.which(name, path=search_path())]
    reason = FORBIDDEN or (missing and f"{missing[0]} is not installed")
    return pytest.mark.skipif(bool(reason), reason=reason or "")


def lasting(**keys):
    """A scenario that goes on until the test has seen what it waits for."""
    return scenario(duration="1h", **keys)


def program(run, name, node=None):
    listed = run.status()["programs"]
    return next(p for p in listed if p["name"] == name and node in (None, p["node"]))


def output(run, name, node=None, stream="stdout"):
    file = program(run, name, node)[stream]
    return (run.out / file).read_text() if file else ""


def finished(run, name, node=None):
    """What a program printed, once it has succeeded."""
    wait_for(lambda: program(run, name, node)["exit_code"] is not None)
    assert program(run, name, node)["exit_code"] == 0, output(run, name, node, "stderr")
    return wait_for(lambda: output(run, name, node))


def inside(run, node, script, status=0):
    done = hopyard("exec", node, "--api", run.url, "--", "sh", "-c", script)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout
