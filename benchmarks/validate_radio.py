"""Path loss and 802.15.4 beside ns-3, and capture beside ns-2.

The peers' figures are kept in `peers/figures.json`. `--peers` measures them again, which needs
Debian's g++, libns3-dev and ns2. Those for 802.15.4 are in a reference folder's `lrwpan.csv`.
"""

import argparse
import cmath
import csv
import itertools
import json
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import hopyard
from controller.experiment.loading import load
from emulator.radio.network import Network
from emulator.world.budget import decibels

PEERS = Path(__file__).parent / "peers"
SEEDS = (1, 2, 3)
FROM_S, UNTIL_S = 2, 22
PACKET_HEADER = 11  # bytes, for most of a run's packets

LAWS = {
    "Friis": {"kind": "friis"},
    "TwoRayGround": {"kind": "two_ray"},
    "LogDistance": {"kind": "log_distance", "exponent": 3, "reference_loss": "46.6777dB"},
}
DISTANCES_M = (0.7, 1, 3, 10, 30, 86, 100, 226, 250, 550, 1000, 10_000)
PATHS = list(itertools.product((914e6, 2.4e9), ((0, 0), (2, 80)), DISTANCES_M))

# The sensing range, the nodes on a line, and each flow's path.
CAPTURE = {
    "hidden, 100 m and 240 m": (250, [0, 100, 340], [[0, 1], [2, 1]]),
    "hidden, 50 m and 220 m": (250, [0, 50, 270], [[0, 1], [2, 1]]),
    "hidden, 170 m and 200 m": (250, [0, 170, 370], [[0, 1], [2, 1]]),
    "two links, 400 m apart": (550, [0, 200, 600, 800], [[0, 1], [2, 3]]),
    "chain of 4 hops": (550, [200 * k for k in range(5)], [list(range(5))]),
    "chain of 8 hops": (550, [200 * k for k in range(9)], [list(range(9))]),
}
# Megabits a second, and the RTS threshold. The second is what ns-2 has when nothing is set.
SETTINGS = {"2 Mb/s": (2, 3000), "1 Mb/s, RTS": (1, 0)}


def loss_db(law, hertz, heights, metres):
    path_loss = LAWS[law] | ({} if law == "LogDistance" else {"frequency": hertz})
    places = [[0, 0, heights[0]], [metres, 0, heights[1]]]
    keys = {"topology": {"kind": "positions", "positions": places}, "protocol": "static"}
    keys |= {"duration": 1, "radio": {"power": "0dBm", "path_loss": path_loss}}
    return -decibels(Network(load(keys).world).mean_levels(0, [1], 0)[0])


def packets_per_s(scenario, seed):
    """For each flow, those that arrived once the queues were full."""
    arrived = [0] * len(scenario["traffic"])
    with tempfile.TemporaryDirectory() as out:
        hopyard.run(scenario | {"seed": seed}, out=out, clock="virtual", workers=0)
        with open(Path(out, "packets.csv")) as file:
            for row in csv.DictReader(file):
                if row["outcome"] == "delivered":
                    arrived[int(row["flow"])] += float(row["ended_s"]) > FROM_S
    return [count / (scenario["duration"] - FROM_S) for count in arrived]


def capture_kbps(case, setting, seeds=SEEDS, until_s=UNTIL_S):
    (sense_m, xs, paths), (mbps, rts_threshold) = CAPTURE[case], SETTINGS[setting]
    radio = {"mac": "wifi", "bandwidth": mbps * 1e6, "rts_threshold": rts_threshold}
    radio |= {"path_loss": {"kind": "two_ray", "frequency": "914MHz"}, "sense_range": sense_m}
    scenario = {
        "duration": until_s,
        "topology": {"kind": "positions", "positions": [[x, 0] for x in xs]},
        "radio": radio | {"capture": "10dB", "control_first": True},
        "protocol": "static",
        "traffic": [
            {"src": path[0], "dst": path[-1], "rate": mbps * 1e6 / 4096, "start": 1 + k * 1e-4}
            for k, path in enumerate(paths)
        ],
    }
    runs = [packets_per_s(scenario, seed) for seed in seeds]
    return [statistics.mean(flow) * 4.096 for flow in zip(*runs, strict=True)]


def low_rate_frames_per_s(senders, msdu_bytes, seeds=SEEDS, until_s=UNTIL_S):
    points = [0, *(cmath.rect(5, cmath.tau * k / senders) for k in range(senders))]
    flow = {"dst": 0, "rate": 400 / senders + 60, "size": msdu_bytes - PACKET_HEADER}
    scenario = {
        "duration": until_s,
        "topology": {"kind": "positions", "positions": [[p.real, p.imag] for p in points]},
        "radio": {"mac": "ieee802154"},
        "protocol": "static",
        "traffic": [flow | {"src": k + 1, "start": k * 37e-6} for k in range(senders)],
    }
    return statistics.mean(sum(packets_per_s(scenario, seed)) for seed in seeds)


def measure_peers():
    def printed(*command, text=None):
        words = list(map(str, command))
        return subprocess.run(words, input=text, capture_output=True, text=True, check=True).stdout

    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "path_loss")
        libraries = [f"-lns3-{name}" for name in ("propagation", "mobility", "core")]
        printed("g++", "-std=c++17", PEERS / "path_loss.cc", "-o", program, *libraries)
        figures = {}
        for law in LAWS:
            lines = "".join(f"{law} {hertz} {a} {b} {m}\n" for hertz, (a, b), m in PATHS)
            figures[law] = list(map(float, printed(program, text=lines).split()))
    for (case, (sense_m, *lists)), setting in itertools.product(CAPTURE.items(), SETTINGS):
        words = [" ".join(map(str, each)) for each in (lists[0], *lists[1])]
        command = ("ns", PEERS / "capture.tcl")
        runs = [printed(*command, seed, *SETTINGS[setting], sense_m, *words) for seed in SEEDS]
        counts = (run.split("arrived")[1].splitlines()[0].split() for run in runs)
        flows = zip(*(map(int, each) for each in counts), strict=True)
        rates = [statistics.mean(flow) * 4.096 / (UNTIL_S - FROM_S) for flow in flows]
        figures[f"{case}; {setting}"] = [round(rate, 1) for rate in rates]
    rows = (f"{json.dumps(key)}: {json.dumps(values)}" for key, values in figures.items())
    (PEERS / "figures.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


def peer_figures():
    return json.loads((PEERS / "figures.json").read_text())


def worst_loss_db(law):
    pairs = zip(PATHS, peer_figures()[law], strict=True)
    return max(abs(loss_db(law, *path) - theirs) for path, theirs in pairs)


def worst_share(ours, theirs):
    """The greatest difference in one flow's goodput, as a share of the peer's total."""
    return max((a - b for a, b in zip(ours, theirs, strict=True)), key=abs) / sum(theirs)


def rows(reference):
    """Each is what was compared, the peer's figure, ours, the difference, and whether it is met."""
    for law in LAWS:
        worst = worst_loss_db(law)
        yield f"{law}, {len(PATHS)} paths", "", "", f"{worst:.4f} dB", worst <= 0.1
    for setting, case in itertools.product(SETTINGS, CAPTURE):
        both = peer_figures()[f"{case}; {setting}"], capture_kbps(case, setting)
        worst = worst_share(*reversed(both))
        shown = (" + ".join(f"{rate:.0f}" for rate in rates) for rates in both)
        yield f"{case}; {setting}", *shown, f"{worst:+.1%}", abs(worst) <= 0.1
    rates = defaultdict(list)
    with open(reference / "lrwpan.csv") as file:
        for row in csv.DictReader(file):
            rates[int(row["senders"]), int(row["msdu_bytes"])].append(float(row["frames_per_s"]))
    for (senders, size), values in rates.items():
        theirs, ours = statistics.mean(values), low_rate_frames_per_s(senders, size)
        off, what = ours / theirs - 1, f"802.15.4, {senders} sending {size} bytes"
        yield what, f"{theirs:.1f}", f"{ours:.1f}", f"{off:+.1%}", abs(off) <= 0.1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).parents[2] / "shared/reference"
    parser.add_argument("reference", nargs="?", type=Path, default=default)
    parser.add_argument("--peers", action="store_true")
    arguments = parser.parse_args()
    if not (arguments.reference / "lrwpan.csv").is_file():
        parser.error(f"there is no lrwpan.csv in {arguments.reference}")
    if arguments.peers:
        measure_peers()
    print("| Case | Peer | Hopyard | Difference | Verdict |\n|---|---|---|---|---|")
    misses = 0
    for *cells, met in rows(arguments.reference):
        misses += not met
        print(f"| {' | '.join(cells)} | {'ok' if met else 'miss'} |", flush=True)
    return misses > 0


if __name__ == "__main__":
    sys.exit(main())
