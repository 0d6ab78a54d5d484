"""How soon a process per node is running, and how much memory each takes. Linux only."""

import json
import subprocess
import sys
import tempfile
import time
import urllib.request

import psutil

NODES = int(sys.argv[1]) if sys.argv[1:] else 250
TARGET_S, TARGET_MB = 5, 6
SETTLE_S = 10  # of scenario time, so that the tables are full when memory is read


def main():
    side_m = round(250 * (NODES * 3.14 / 10) ** 0.5)  # about ten neighbours each
    topology = f"topology={{kind: random, nodes: {NODES}, area: [{side_m}, {side_m}]}}"
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "hopyard", "run", "line", "--api", "127.0.0.1:0"]
        command += ["--set", topology, "--set", "duration=1h", "--out", folder]
        began = time.monotonic()
        run = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        try:
            url = next(line.split()[1] for line in run.stdout if line.startswith("API: "))

            def wait_until(condition):
                while not condition(json.load(opener.open(f"{url}/api/v1/status"))):
                    time.sleep(0.05)

            wait_until(lambda status: status["state"] == "running")
            started_s = time.monotonic() - began
            wait_until(lambda status: status["time_s"] >= SETTLE_S)
            (template,) = psutil.Process(run.pid).children()
            sizes_mb = [daemon.memory_full_info().pss / 1e6 for daemon in template.children()]
        finally:
            run.terminate()
            run.communicate()
    print(f"{len(sizes_mb)} processes running after {started_s:.2f} s (target: {TARGET_S} s)")
    print(
        f"proportional memory each, {SETTLE_S} s into dvr: mean {sum(sizes_mb) / NODES:.2f} MB, "
        f"most {max(sizes_mb):.2f} MB (target: {TARGET_MB} MB)"
    )
    return started_s > TARGET_S or max(sizes_mb) > TARGET_MB


if __name__ == "__main__":
    sys.exit(main())
