"""OLSR, DSDV and AODV on the `wifi` MAC, beside ns-3 and ns-2 on the same traces and flows."""

import argparse
import csv
import sys
from pathlib import Path
from statistics import mean

import hopyard

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"
PROTOCOLS = ("olsr", "dsdv", "aodv")
SEEDS = (1, 2, 3)
SPREAD_SEEDS = range(1, 11)
DURATION_S = 120
OLSR_POINTS, OLSR_CONTROL_SHARE, POINTS = 6, 0.25, 5
TARGETS = {
    "olsr": f"delivery within {OLSR_POINTS} points of ns-3's, "
    f"and control packets within {OLSR_CONTROL_SHARE:.0%}",
    "dsdv": f"delivery between ns-2's and ns-3's, give or take {POINTS} points",
    "aodv": f"delivery no more than {POINTS} points below ns-2's",
}
TOOLS = {"hopyard": "Hopyard", "ns3": "ns-3", "ns2": "ns-2"}
# A measure's heading and decimals, its names in a summary and in routing.csv, and their scales.
MEASURES = {
    "delivery": ("Delivery %", 1, ("delivery_ratio", 100), ("delivery_ratio", 100)),
    "control": ("Control packets", 0, ("control_frames", 1), ("control_packets", 1)),
    "delay": ("Delay ms", 1, ("delay_mean_s", 1000), ("mean_delay_ms", 1)),
    "hops": ("Hops", 2, ("hops_mean", 1), ("mean_hops", 1)),
}


def read_reference(folder):
    """The rows of routing.csv, by trace."""
    traces = {}
    with (folder / "routing.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            traces.setdefault(Path(row["trace"]).stem, []).append(row)
    return traces


def run(folder, rows, protocol, seed, clock="virtual"):
    scenario = {
        "duration": DURATION_S,
        "seed": seed,
        "mobility": {"kind": "trace", "file": str(folder / "traces" / rows[0]["trace"])},
        "radio": {"mac": "wifi"},
        "protocol": protocol,
        "traffic": {"file": str(folder / rows[0]["flows"])},
    }
    summary = hopyard.run(scenario, clock=clock, workers=0 if clock == "virtual" else None)
    if summary["status"] != "complete":
        sys.exit(f"{protocol} on {rows[0]['trace']}, seed {seed}: {summary['failures']}")
    return summary


def measure(summary):
    return {name: (summary[key] or 0) * scale for name, (*_, (key, scale), _) in MEASURES.items()}


def measure_reference(row):
    return {name: float(row[key]) * scale for name, (*_, (key, scale)) in MEASURES.items()}


def compare(folder, rows, protocol, seeds=SEEDS):
    """Each tool's means over its seeds."""
    runs = {"hopyard": [measure(run(folder, rows, protocol, seed)) for seed in seeds]}
    for row in rows:
        if row["protocol"] == protocol and row["tool"] in TOOLS:
            runs.setdefault(row["tool"], []).append(measure_reference(row))
    return {
        tool: {name: mean(one[name] for one in runs[tool]) for name in MEASURES}
        for tool in TOOLS
        if tool in runs
    }


def meets_target(protocol, means):
    delivery = {tool: figures["delivery"] for tool, figures in means.items()}
    if protocol == "olsr":
        excess = means["hopyard"]["control"] / means["ns3"]["control"] - 1
        gap = delivery["hopyard"] - delivery["ns3"]
        return abs(gap) <= OLSR_POINTS and abs(excess) <= OLSR_CONTROL_SHARE
    if protocol == "aodv":
        return delivery["hopyard"] >= delivery["ns2"] - POINTS
    low, high = sorted((delivery["ns2"], delivery["ns3"]))
    return low - POINTS <= delivery["hopyard"] <= high + POINTS


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def print_header(*cells):
    print_row(*cells)
    print("|" + "---|" * len(cells))


def side_by_side(folder, traces, protocol):
    verdicts = []
    for trace, rows in traces.items():
        means = compare(folder, rows, protocol)
        if not verdicts:
            tools = " / ".join(TOOLS[tool] for tool in means)
            print(f"**{protocol.upper()}** ({tools}). Target: {TARGETS[protocol]}.\n")
            print_header("Trace", *(heading for heading, *_ in MEASURES.values()), "Verdict")
        verdicts.append(meets_target(protocol, means))
        cells = [
            " / ".join(f"{figures[name]:.{decimals}f}" for figures in means.values())
            for name, (_, decimals, *_) in MEASURES.items()
        ]
        print_row(trace, *cells, "ok" if verdicts[-1] else "MISS")
    print()
    return all(verdicts)


def real_against_virtual(folder, rows, protocol):
    """The real run may be as far from the virtual run of its seed as two seeds are apart."""
    summary = run(folder, rows, protocol, SPREAD_SEEDS[0], clock="real")
    real, fidelity = measure(summary), summary["fidelity"]
    virtual = [measure(run(folder, rows, protocol, seed)) for seed in SPREAD_SEEDS]
    print(
        f"**{protocol.upper()}** on {Path(rows[0]['trace']).stem}, {summary['processes']} "
        f"processes. 99th percentile of lag {fidelity['lag_p99_s'] * 1e3:.2f} ms, "
        f"{fidelity['host_drops']} host drops: fidelity {'ok' if fidelity['ok'] else 'MISS'}. "
        "Target: the clocks differ by no more than the range of the virtual seeds.\n"
    )
    seeds = f"Virtual, seeds {SPREAD_SEEDS[0]} to {SPREAD_SEEDS[-1]}"
    print_header("Measure", "Real", "Virtual, same seed", seeds, "Verdict")
    verdicts = [fidelity["ok"]]
    for name, (heading, decimals, *_) in MEASURES.items():
        values = [figures[name] for figures in virtual]
        verdicts.append(abs(real[name] - values[0]) <= max(values) - min(values))
        shown = [f"{x:.{decimals}f}" for x in (real[name], values[0], min(values), max(values))]
        print_row(heading, *shown[:2], " to ".join(shown[2:]), "ok" if verdicts[-1] else "MISS")
    print()
    return all(verdicts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "reference", nargs="?", type=Path, default=REFERENCE, help="the folder with routing.csv"
    )
    parser.add_argument("--protocol", choices=PROTOCOLS, help="only this one")
    parser.add_argument("--trace", help="only this one, such as rwp-max5")
    parser.add_argument(
        "--real",
        action="store_true",
        help="compare the real clock, with a process for each node, with virtual seeds",
    )
    args = parser.parse_args()
    folder = args.reference.resolve()
    if not (folder / "routing.csv").is_file():
        parser.error(f"{folder} has no routing.csv; name the reference folder")
    traces = read_reference(folder)
    if args.trace:
        if args.trace not in traces:
            parser.error(f"unknown trace '{args.trace}'; choose from {', '.join(traces)}")
        traces = {args.trace: traces[args.trace]}
    if args.real:
        if not (args.trace and args.protocol):
            parser.error("--real needs --trace and --protocol")
        return not real_against_virtual(folder, traces[args.trace], args.protocol)
    protocols = [args.protocol] if args.protocol else PROTOCOLS
    verdicts = [side_by_side(folder, traces, protocol) for protocol in protocols]
    return not all(verdicts)


if __name__ == "__main__":
    sys.exit(main())
