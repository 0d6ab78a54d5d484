"""What distribution costs: the same runs on one machine, and on three hosts made from it."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import COMMAND, check, field, finish, run
from real_clock import most_carried, unicast

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.cluster import Dask, Network

MESH = field(150) | {
    "duration": 10,
    "protocol": "aodv",
    "traffic": [{"src": "random", "dst": "random", "count": 5, "rate": 4, "start": 1}],
}


def measure(*flags):
    real = run(MESH, *flags)[0]
    virtual = run(MESH, "--clock", "virtual", *flags)[0]
    with tempfile.TemporaryDirectory() as folder:
        began_s = time.monotonic()
        sweep = [*COMMAND, "sweep", "grid", "--seeds", "12", *flags]
        subprocess.run(sweep, cwd=folder, check=True, capture_output=True)
        sweep_s = time.monotonic() - began_s
    return virtual["digest"], {
        "real clock, starting and ending (s)": real["wall_s"] - real["duration_s"],
        "real clock, mean delay (ms)": real["delay_mean_s"] * 1e3,
        "real clock, 99th percentile of lag (ms)": real["fidelity"]["lag_p99_s"] * 1e3,
        "real clock, unicast hops a second": most_carried(unicast, 24_000, *flags),
        "virtual clock (s)": virtual["wall_s"],
        "a sweep of 12 runs (s)": sweep_s,
    }


def main():
    with contextlib.ExitStack() as stack:
        network = stack.enter_context(contextlib.closing(Network(3)))
        stack.enter_context(network.as_controller())
        digest, near = measure()
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        dask = stack.enter_context(contextlib.closing(Dask(network, folder)))
        dask.add_workers(network.hosts)
        dask.wait_for_workers()
        far_digest, far = measure("--cluster", dask.address)
        for name, figure in far.items():
            ratio = f"{figure / near[name]:.2f}" if near[name] else "none"
            print(f"     {name}: three hosts {figure:,.2f}; one {near[name]:,.2f}; ratio {ratio}")
        check("one digest on three hosts", far_digest == digest, digest[:16])
        if network.isolated:
            for host in network.hosts:
                stack.enter_context(
                    network.dropping(host, "meta l4proto udp numgen random mod 50 0")
                )
            lossy = run(MESH, "--clock", "virtual", "--cluster", dask.address)[0]
            check("and with 2% of UDP lost", lossy["digest"] == digest, f"{lossy['wall_s']:.1f} s")
    finish()


if __name__ == "__main__":
    main()
