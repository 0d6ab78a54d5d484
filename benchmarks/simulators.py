"""Whole-command CPU time against ns-3 and ns-2, and lockstep against real time.

Takes the folder of the reference runs, whose script runs the simulators.
"""

import json
import subprocess
import sys
from pathlib import Path

from common import IN_PROCESS, REFERENCE, finish, report, run, speed_scenario

REPEATS = 3


def peer_cpu_s(reference, tool, nodes, protocol):
    files = [f"speed/rwp-{nodes}.movements", "speed/flows.csv"]
    command = [sys.executable, "reference.py", "run", tool, *files, protocol, "--duration", "60"]
    done = subprocess.run(command, cwd=reference, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{tool} did not run; see {reference / 'README.md'}\n{done.stderr[-500:]}")
    return json.loads(done.stdout)["cpu_s"]


def cpu_s(scenario):
    return min(run(scenario, *IN_PROCESS)[1] for _ in range(REPEATS))


def main():
    reference = Path(sys.argv[1]).resolve() if sys.argv[1:] else REFERENCE
    if not (reference / "speed").is_dir():
        print(f"skipped: {reference} has no reference runs; name their folder")
        return
    for nodes, bound in ((50, 1), (100, 0.2)):
        ours = cpu_s(speed_scenario(reference, nodes, "olsr"))
        peer = peer_cpu_s(reference, "ns3", nodes, "olsr")
        report(f"OLSR, {nodes} nodes", ours, peer, "s", at_most=bound, peer_name="ns-3")
    ours = run(speed_scenario(reference, 200, "olsr"), *IN_PROCESS)[1]
    report("OLSR, 200 nodes", ours, 40, "s", at_most=1)
    for nodes in (50, 100, 200):
        ours = cpu_s(speed_scenario(reference, nodes, "aodv"))
        peer = min(peer_cpu_s(reference, "ns2", nodes, "aodv") for _ in range(REPEATS))
        report(f"AODV, {nodes} nodes", ours, peer, "s", at_most=3, peer_name="ns-2")
    summary = run(speed_scenario(reference, 50, "olsr"), "--clock", "virtual")[0]
    work = "OLSR, 50 processes in lockstep"
    report(work, summary["wall_s"], summary["duration_s"], "s", at_most=1, peer_name="real time")
    finish()


if __name__ == "__main__":
    main()
