"""The real clock: its error on an idle host, and the load that it carries with little lag."""

import signal
import time
from pathlib import Path

from common import check, finish, report, run, started, status_of, wait_until
from echo_hub import round_trips_a_second

NODES, SECONDS, LAG_S, STEPS = 50, 4, 0.005, 5
FAST = {"bandwidth": "1Gbps", "queue": 1000}


def unicast(hops_a_second):
    """Five flows, each along nine hops of a line."""
    flow = {"rate": hops_a_second / 45, "size": 64, "arrivals": "poisson"}
    return {
        "duration": SECONDS,
        "topology": {"kind": "line", "nodes": NODES},
        "radio": FAST,
        "protocol": "static",
        "traffic": [flow | {"src": src, "dst": src + 9} for src in range(0, NODES, 10)],
    }


def broadcast(receptions_a_second):
    """All hear all, so a beacon is 49 receptions."""
    period = NODES * (NODES - 1) / receptions_a_second
    return unicast(1) | {
        "topology": {"kind": "grid", "rows": 5, "cols": 10, "spacing": 1},
        "protocol": {
            "name": f"{Path(__file__).resolve().parent}/beacon.py:Beacon",
            "period": period,
        },
        "traffic": [],
    }


def carried(scenario, *flags):
    """Frames a second if two runs of three keep up, else 0. A stall of 40 ms fails a run."""
    rates, failures = [], 0
    while max(len(rates), failures) < 2:
        summary = run(scenario, *flags)[0]
        if summary["fidelity"]["lag_p99_s"] < LAG_S and not summary["fidelity"]["host_drops"]:
            rates.append((summary["data_frames"] + summary["control_frames"]) / SECONDS)
        else:
            failures += 1
    return min(rates) if len(rates) == 2 else 0


def most_carried(scenario_for, high, *flags):
    """Frames a second at the greatest load that is carried, found by halving."""
    low, best = 0, 0
    for _ in range(STEPS):
        load = (low + high) / 2
        if rate := carried(scenario_for(load), *flags):
            low, best = load, rate
        else:
            high = load
    return best


def idle_error():
    link = {
        "duration": 10,
        "topology": {"kind": "line", "nodes": 2},
        "radio": {"delay": "5ms"},
        "protocol": "static",
        "traffic": {"src": 0, "dst": 1, "rate": 20, "start": 0.1, "stop": 9.9},
    }
    excess_s = run(link)[0]["delay_mean_s"] - run(link, "--clock", "virtual")[0]["delay_mean_s"]
    report("one-hop delay above the model's", excess_s * 1e3, 1, "ms", at_most=1)


def overload():
    with started(unicast(1e6) | {"duration": 3600}, "--api", "127.0.0.1:0") as (process, wait):
        status, answers_s = status_of(process), []
        wait_until(lambda: status()["state"] == "running")
        while sum(answers_s) < 10:
            began_s = time.monotonic()
            status()
            answers_s.append(time.monotonic() - began_s)
        process.send_signal(signal.SIGINT)
        verdict = wait()[0]["fidelity"]
    report("slowest answer of the API in overload", max(answers_s), 1, "s", at_most=1)
    check("overload is told", not verdict["ok"], f"lag {verdict['lag_p99_s']:.1f} s")


def main():
    idle_error()
    before = round_trips_a_second()
    hops = most_carried(unicast, before / 2)
    hub = (before + round_trips_a_second()) / 2  # the host's speed may have changed meanwhile
    report("unicast hops, 50 processes", hops, hub, "/s", at_least=1 / 3, peer_name="bare hub")
    receptions = most_carried(broadcast, 480_000, "--workers", 2) * (NODES - 1)
    report("broadcast receptions, 2 processes", receptions, 100_000, "/s", at_least=1)
    overload()
    finish()


if __name__ == "__main__":
    main()
