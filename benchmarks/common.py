"""What the benchmarks share: running the command, and printing a figure beside its peer."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

COMMAND = [sys.executable, "-m", "hopyard"]
REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"
IN_PROCESS = ("--clock", "virtual", "--workers", 0)

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
misses = []


def report(work, ours, peer, unit, *, at_most=None, at_least=None, peer_name="target"):
    """One line. The target is a bound on our figure over the peer's."""
    ratio = ours / peer
    met = ratio <= at_most if at_least is None else ratio >= at_least
    bound = f"at most {at_most:.3g}" if at_least is None else f"at least {at_least:.3g}"
    figures = f"{_figure(ours)} {unit}; {peer_name} {_figure(peer)} {unit}"
    check(work, met, f"{figures}; ratio {ratio:.2f}, {bound}")


def check(work, met, text):
    print(f"{'ok  ' if met else 'MISS'} {work}: {text}", flush=True)
    if not met:
        misses.append(work)


def _figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def finish():
    sys.exit(bool(misses))


def field(nodes, neighbours=12):
    """A square of random nodes that move, as dense at any size."""
    side_m = round(250 * (nodes * 3.14 / neighbours) ** 0.5)
    return {
        "topology": {"kind": "random", "nodes": nodes, "area": [side_m, side_m]},
        "mobility": {"kind": "waypoint", "speed": [1, 5]},
    }


def speed_scenario(reference, nodes, protocol):
    return {
        "duration": 60,
        "mobility": {"kind": "trace", "file": str(reference / f"speed/rwp-{nodes}.movements")},
        "radio": {"mac": "wifi"},
        "protocol": protocol,
        "traffic": {"file": str(reference / "speed/flows.csv")},
    }


@contextlib.contextmanager
def started(scenario, *flags, before=(), env=None):
    """The running command, and a function that waits for its summary and resource use."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.json").write_text(json.dumps(scenario))
        command = [*before, *COMMAND, "run", "s.json", "--out", "out", *map(str, flags)]
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True, env=env)

        def wait():
            process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
            process.returncode = 0
            summary = json.loads(Path(folder, "out/summary.json").read_text())
            if summary["status"] == "failed":
                sys.exit(f"a run failed: {summary['failures'][0]}")
            return summary, usage

        try:
            yield process, wait
        finally:
            process.terminate()
            process.communicate()


def run(scenario, *flags, env=None):
    """The summary, the whole command's CPU seconds, and its greatest resident megabytes."""
    with started(scenario, "--api", "off", *flags, env=env) as (_, wait):
        summary, usage = wait()
    return summary, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def status_of(process):
    """A function that asks a running command for its status."""
    url = next(line.split()[1] for line in process.stdout if line.startswith("API: "))
    return lambda: json.load(_DIRECT.open(f"{url}/api/v1/status"))


def wait_until(condition, pause_s=0.1):
    while not condition():
        time.sleep(pause_s)
