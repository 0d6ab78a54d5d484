"""This tree beside the released commit, in turns and on the same interpreter. Linux only.

Takes the names of the parts to run, and by default runs all. Needs the commit in this clone.
"""

import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil
from common import (
    COMMAND,
    IN_PROCESS,
    REFERENCE,
    field,
    finish,
    report,
    run,
    speed_scenario,
    started,
    status_of,
    wait_until,
)
from real_clock import SECONDS, unicast

RELEASE = "87c9c91"
HERE = Path(__file__).resolve().parents[1]
PACKAGES = ("controller", "dashboards", "emulator", "hopyard", "node_daemon")
AODV = {"name": "aodv", "active_route_timeout": 3}  # the one default that differs
HOPS_A_SECOND = 2000
SAMPLED = 100  # daemons whose memory is read, since reading it is a load of its own


def unpack_release(folder):
    archive = subprocess.run(["git", "archive", RELEASE, *PACKAGES], cwd=HERE, capture_output=True)
    if archive.returncode:
        sys.exit(f"this needs a clone that has the commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)


def compare(trees, measure, repeats, *rows):
    """`measure` gives a figure for each row: its work, unit and target. The least counts."""
    rounds = [
        [measure(os.environ | {"PYTHONPATH": str(tree)}) for tree in trees] for _ in range(repeats)
    ]
    for index, (work, unit, target) in enumerate(rows):
        ours, released = (min(each[side][index] for each in rounds) for side in (0, 1))
        report(work, ours, released, unit, at_most=target, peer_name="released")


def protocols(trees):
    def cpu_s(scenario, env):
        return [run(scenario, *IN_PROCESS, env=env)[1]]

    if not (REFERENCE / "speed").is_dir():
        print(f"skipped: AODV and OLSR, since {REFERENCE} has no reference runs")
        return
    for name, protocol, target in (("AODV", AODV, 0.7), ("OLSR", "olsr", 0.8)):
        measure = partial(cpu_s, speed_scenario(REFERENCE, 100, protocol))
        compare(trees, measure, 5, (f"{name}, 100 nodes, CPU time", "s", target))


def hop(trees):
    def cpu_us(env):
        """Of all the processes, less that of a run without traffic."""
        busy, busy_s, _ = run(unicast(HOPS_A_SECOND) | {"duration": 2 * SECONDS}, env=env)
        idle_s = run(unicast(1) | {"duration": 0.5, "traffic": []}, env=env)[1]
        return [(busy_s - idle_s) / busy["data_frames"] * 1e6]

    compare(trees, cpu_us, 3, ("a unicast hop among 50 processes, CPU time", "us", 0.75))


def crowd(nodes, duration_s):
    flow = {"src": "random", "dst": "random", "rate": 2}
    flows = [flow | {"start": 1 + index} for index in range(5) if 1 + index < duration_s]
    return field(nodes) | {"duration": duration_s, "protocol": AODV, "traffic": flows}


def start(trees):
    def seconds_and_megabytes(nodes, env):
        idle, began_s = crowd(nodes, 3600) | {"traffic": []}, time.monotonic()
        with started(idle, "--api", "127.0.0.1:0", env=env) as (process, _):
            status = status_of(process)
            wait_until(lambda: status()["state"] == "running", nodes / 10_000)
            start_s = time.monotonic() - began_s
            wait_until(lambda: status()["time_s"] >= 2, 0.5)
            (template,) = psutil.Process(process.pid).children()
            daemons = template.children()[:: nodes // SAMPLED]
            sizes_mb = [daemon.memory_full_info().pss / 1e6 for daemon in daemons]
        return start_s, sum(sizes_mb) / len(sizes_mb)

    for nodes, repeats in ((1000, 2), (5000, 1)):
        rows = (f"{nodes:,} processes running", "s", 0.7), (f"each of {nodes:,}", "MB", 0.8)
        compare(trees, partial(seconds_and_megabytes, nodes), repeats, *rows)


def lockstep(trees):
    def wall_s(env):
        began_s = time.monotonic()
        summary = run(crowd(5000, 15), "--clock", "virtual", env=env)[0]
        print(
            f"     {summary['control_frames']:,} control and {summary['data_frames']:,} data frames"
        )
        return [time.monotonic() - began_s]

    compare(trees, wall_s, 1, ("5,000 processes in lockstep, 15 s", "s", 0.5))


def sweep(trees):
    tiny = {"duration": 2, "topology": {"kind": "line", "nodes": 3}, "protocol": "aodv"}
    tiny["traffic"] = {"src": 0, "dst": 2, "rate": 2}

    def wall_s(env):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "s.json").write_text(json.dumps(tiny))
            command = [*COMMAND, "sweep", "s.json", "--seeds", "1000", "--out", "out"]
            began_s = time.monotonic()
            subprocess.run(command, cwd=folder, env=env, capture_output=True, check=True)
            return [time.monotonic() - began_s]

    compare(trees, wall_s, 1, ("a sweep of 1,000 tiny runs", "s", 0.7))


PARTS = {part.__name__: part for part in (protocols, hop, start, lockstep, sweep)}


def main():
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"unknown part {min(unknown)}; there are {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as released:
        unpack_release(released)
        trees = HERE, Path(released)
        for folder in (tree / package for tree in trees for package in PACKAGES):
            compileall.compile_dir(folder, quiet=1)
        for name in sys.argv[1:] or PARTS:
            PARTS[name](trees)
    finish()


if __name__ == "__main__":
    main()
