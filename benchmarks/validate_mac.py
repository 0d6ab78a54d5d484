"""The `wifi` MAC beside ns-2 and ns-3, on the cases in a reference folder's `mac.csv`."""

import argparse
import cmath
import csv
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import hopyard

PAYLOAD_BYTES = 512
SATURATING = 2e6 / (PAYLOAD_BYTES * 8)
FROM_S, DURATION_S = 2, 12
TOOLS = ("ns2", "ns3-backoff")


def scenario(case, n):
    def saturate(src, dst):
        return {"src": src, "dst": dst, "rate": SATURATING, "start": 1 + src / 10_000}

    points = [200 * k for k in range(n + 1)]
    if case == "saturation":
        points = [0, *(cmath.rect(5, cmath.tau * k / n) for k in range(n))]
        traffic = [saturate(k + 1, 0) for k in range(n)]
    elif case == "hidden":
        traffic = [saturate(0, 1), saturate(2, 1)]
    elif case == "chain":
        traffic = [saturate(0, n)]
    else:
        traffic = [{"src": 0, "dst": n, "rate": 10, "start": 2, "stop": 11.95}]
    return {
        "duration": DURATION_S,
        "topology": {"kind": "positions", "positions": [[p.real, p.imag] for p in points]},
        "radio": {"mac": "wifi"},
        "protocol": "static",
        "traffic": traffic,
    }


def measure(case, n, seed):
    """Mean delay in ms, or goodput in kb/s."""
    with tempfile.TemporaryDirectory() as out:
        summary = hopyard.run(
            scenario(case, n) | {"seed": seed}, out=out, clock="virtual", workers=0
        )
        with open(Path(out, "timeseries.csv")) as file:
            rows = [row for row in csv.DictReader(file) if float(row["time_s"]) > FROM_S]
    if case == "delay":
        return summary["delay_mean_s"] * 1e3
    return statistics.mean(float(row["goodput_bps"]) for row in rows) / 1e3


def references(folder):
    """For each case, each tool's mean over its seeds."""
    values = defaultdict(lambda: defaultdict(list))
    with open(Path(folder, "mac.csv")) as file:
        for row in csv.DictReader(file):
            value = float(row["goodput_kbps"] or row["mean_delay_ms"])
            values[row["case"], int(row["n"])][row["tool"]].append(value)
    return {key: [statistics.mean(tools[tool]) for tool in TOOLS] for key, tools in values.items()}


def outside(ours, span):
    """By what share a figure lies outside a span."""
    nearest = min(max(ours, min(span)), max(span))
    return ours / nearest - 1


def allowed(case):
    return 0.10 if case == "delay" else 0.05


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "reference", nargs="?", default=Path(__file__).parents[2] / "shared/reference"
    )
    folder = parser.parse_args().reference
    if not Path(folder, "mac.csv").is_file():
        parser.error(f"there is no mac.csv in {folder}")
    print("| Case | n | Unit | ns-2 | ns-3 | Hopyard | Outside their span | Verdict |")
    print("|---|---|---|---|---|---|---|---|")
    misses = 0
    for (case, n), span in references(folder).items():
        ours = statistics.mean(measure(case, n, seed) for seed in (1, 2, 3))
        off = outside(ours, span)
        misses += (missed := abs(off) > allowed(case))
        unit, digits = ("ms", 2) if case == "delay" else ("kb/s", 0)
        figures = " | ".join(f"{value:.{digits}f}" for value in (*span, ours))
        print(f"| {case} | {n} | {unit} | {figures} | {off:+.1%} | {'miss' if missed else 'ok'} |")
    return misses > 0


if __name__ == "__main__":
    sys.exit(main())
