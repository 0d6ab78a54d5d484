"""A thousand moving nodes as a thousand processes, on both clocks. Linux only."""

import sys
import time

import psutil
from common import IN_PROCESS, check, field, finish, report, run, started, status_of, wait_until

NODES = int(sys.argv[1]) if sys.argv[1:] else 1000
SEEDS = range(1, 6)  # near the limit of the host, one run says little
FLOWS = {"src": "random", "dst": "random", "rate": 2}
SCENARIO = field(NODES) | {
    "duration": 16,
    "protocol": "aodv",
    "traffic": [FLOWS | {"start": 1 + index, "stop": 14} for index in range(10)],
}


def delivered(summaries):
    return 100 * sum(summary["delivery_ratio"] for summary in summaries) / len(summaries)


def describe(summary):
    verdict = summary["fidelity"]
    return (
        f"99th percentile of lag {verdict['lag_p99_s'] * 1e3:.1f} ms, "
        f"{verdict['host_drops']} host drops, fidelity {'ok' if verdict['ok'] else 'not ok'}"
    )


def paced(in_process):
    """What a late run's verdict advises first."""
    summary = run(SCENARIO, "--seed", in_process["seed"], "--clock", "virtual", "--speed", 1)[0]
    same = summary["digest"] == in_process["digest"]
    text = f"at most {summary['fidelity']['behind_wall_s']:.2f} s behind the wall"
    check("the exact result at --clock virtual --speed 1", same, text)


def main():
    began_s = time.monotonic()
    with started(SCENARIO, "--api", "127.0.0.1:0", "--keep-open") as (process, wait):
        status = status_of(process)
        wait_until(lambda: status()["state"] == "running")
        report(f"{NODES} processes running", time.monotonic() - began_s, 10, "s", at_most=1)
        wait_until(lambda: status()["time_s"] >= 14)
        (template,) = psutil.Process(process.pid).children()
        sizes_mb = [daemon.memory_full_info().pss / 1e6 for daemon in template.children()]
        wait_until(lambda: status()["state"] == "done")
        process.terminate()
        wait()
    report("proportional memory, mean", sum(sizes_mb) / len(sizes_mb), 5, "MB", at_most=1)
    report("proportional memory, most", max(sizes_mb), 5, "MB", at_most=1)
    # Again, since reading the memory of a thousand processes is a load of its own.
    summaries = [run(SCENARIO, "--seed", seed)[0] for seed in SEEDS]
    for summary in summaries:
        text = f"{summary['delivery_ratio']:.0%} delivered, {describe(summary)}"
        check(f"no host drops, seed {summary['seed']}", not summary["fidelity"]["host_drops"], text)
    report("delivered", delivered(summaries), 90, "%", at_least=1)
    exact = [run(SCENARIO, "--seed", seed, *IN_PROCESS)[0] for seed in SEEDS]
    print(f"     the same on the virtual clock: {delivered(exact):.1f} %")
    paced(exact[0])
    if speed := summaries[0]["fidelity"]["suggested_speed"]:
        slower = run(SCENARIO, "--speed", speed)[0]
        text = f"{slower['delivery_ratio']:.0%} delivered, {describe(slower)}"
        check(f"at the named --speed {speed:g}", slower["fidelity"]["ok"], text)
    finish()


if __name__ == "__main__":
    main()
