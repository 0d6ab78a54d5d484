"""Real programs on the emulated air. Needs ping, iperf3, babeld and an idle Linux host."""

import json
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil
from common import check, field, finish, report, started, status_of, wait_until

import hopyard


def on_a_line(hops, duration, programs, seed=1, **radio):
    """The summary, and what the last program printed."""
    line = {"kind": "line", "nodes": hops + 1}
    keys = {"duration": duration, "topology": line, "protocol": "static", "radio": radio}
    with tempfile.TemporaryDirectory() as folder:
        summary = hopyard.run(keys | {"programs": programs, "seed": seed}, out=folder)
        if summary["status"] != "complete":
            sys.exit(f"a run failed: {summary['failures']}")
        return summary, Path(folder, summary["programs"][-1]["stdout"]).read_text()


def keeps_up(work, summary):
    verdict = summary["fidelity"]
    text = f"99th percentile of lag {verdict['lag_p99_s'] * 1e3:.1f} ms"
    check(f"{work}, fidelity", verdict["ok"], f"{text}, {verdict['host_drops']} host drops")


def ping():
    for hops in range(1, 5):
        program = {"nodes": 0, "run": f"ping -c 100 -i 0.03 n{hops}", "must_succeed": True}
        printed = on_a_line(hops, 5, [program])[1]
        median_ms = statistics.median(map(float, re.findall(r"time=(\S+) ms", printed)))
        # An echo is 84 bytes of IP. The same packet on the virtual clock gives the model's time.
        same = {
            "duration": 1,
            "topology": {"kind": "line", "nodes": hops + 1},
            "protocol": "static",
        }
        same["traffic"] = {"src": 0, "dst": hops, "rate": 1, "size": 84}
        model_ms = 2e3 * hopyard.run(same, clock="virtual", workers=0)["delay_mean_s"]
        excess_ms = (median_ms - model_ms) / hops
        text = f"{median_ms:.2f} ms, the model's {model_ms:.2f} ms; {excess_ms:.2f} ms more a hop"
        check(f"ping over {hops}", abs(excess_ms) <= 0.5, f"{text}, at most 0.5")


def iperf3(hops, flags, **radio):
    client = {"nodes": 0, "at": 0.5, "run": f"iperf3 -c n{hops} -t 10 -J {flags}"}
    programs = [{"nodes": hops, "run": "iperf3 -s"}, client | {"must_succeed": True}]
    summary, printed = on_a_line(hops, 15, programs, **radio)
    return summary, json.loads(printed)["end"]


def tcp():
    for mbps in (2, 20):
        summary, end = iperf3(3, "", bandwidth=f"{mbps}Mbps")
        got_mbps = end["sum_received"]["bits_per_second"] / 1e6
        report(
            f"TCP over 3 hops at {mbps} Mb/s",
            got_mbps,
            mbps,
            "Mb/s",
            at_least=0.85,
            peer_name="radio",
        )
        keeps_up(f"TCP at {mbps} Mb/s", summary)


def udp():
    # Toward the server only: iperf3 gives up if its one datagram of greeting is lost.
    lossy = [{"link": [1, 2], "one_way": True, "loss": 0.05}]
    runs = [iperf3(3, "-u -b 1M -l 500", seed=seed, links=lossy) for seed in (1, 2, 3, 4)]
    lost, sent = (sum(end["sum"][key] for _, end in runs) for key in ("lost_packets", "packets"))
    error = 1.96 * (0.05 * 0.95 / sent) ** 0.5
    text = f"{lost} of {sent}, {lost / sent:.2%}; expected 5% ± {error:.2%}"
    check("UDP with 5% loss on one link", abs(lost / sent - 0.05) <= error, text)
    booked = sum(summary["drops"]["loss"] for summary, _ in runs)
    print(f"     the ledger has {booked} lost, with those of iperf3's control connection")
    keeps_up("UDP", max((summary for summary, _ in runs), key=lambda s: s["fidelity"]["lag_p99_s"]))


def babeld():
    flows = {"src": "random", "dst": "random", "count": 10, "rate": 4, "start": 30}
    scenario = field(50) | {"duration": 60, "protocol": "babeld", "traffic": flows}
    began_s = time.monotonic()
    with started(scenario, "--api", "127.0.0.1:0") as (process, wait):
        status = status_of(process)
        wait_until(lambda: sum(bool(each["stdout"]) for each in status()["programs"]) == 50)
        report("babeld running on 50 moving nodes", time.monotonic() - began_s, 10, "s", at_most=1)
        summary = wait()[0]
    keeps_up(f"babeld, {summary['delivery_ratio']:.0%} delivered", summary)


def _kernel_mb():
    rows = dict(line.split()[:2] for line in Path("/proc/meminfo").read_text().splitlines())
    return (
        sum(int(rows[f"{kind}:"]) for kind in ("Slab", "Percpu", "PageTables", "KernelStack")) / 1e3
    )


def _start_200(**keys):
    """Seconds until it runs, and megabytes for each node: of its processes, and of the kernel."""
    scenario = field(200) | {"duration": 60, "protocol": "aodv", **keys}
    time.sleep(3)  # for the kernel to free the namespaces of the run before
    began_s, kernel_mb = time.monotonic(), _kernel_mb()
    with started(scenario, "--api", "127.0.0.1:0") as (process, _):
        status = status_of(process)
        wait_until(lambda: status()["state"] == "running")
        start_s = time.monotonic() - began_s
        wait_until(lambda: status()["time_s"] > 3)
        family = psutil.Process(process.pid).children(recursive=True)
        own_mb = sum(each.memory_full_info().pss for each in family) / 1e6
        return start_s, own_mb / 200, (_kernel_mb() - kernel_mb) / 200


def two_hundred():
    (_, *plain_mb), (start_s, *with_ip_mb) = _start_200(), _start_200(ip=True)
    report("200 nodes with interfaces running", start_s, 15, "s", at_most=1)
    own_mb, kernel_mb = (more - less for more, less in zip(with_ip_mb, plain_mb, strict=True))
    report(
        f"memory added to each ({kernel_mb:.2f} MB in the kernel)",
        own_mb + kernel_mb,
        3,
        "MB",
        at_most=1,
    )
    busy_mb = _start_200(programs={"nodes": "all", "run": ["sleep", 60]})[1:]
    print(f"     with a program on each: {sum(busy_mb) - sum(plain_mb):.2f} MB, `sleep` included")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("ping", "tcp", "udp", "babeld", "two_hundred"):
        globals()[name]()
    finish()
