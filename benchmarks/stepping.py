"""10,000 short steps of a Simulation, beside the same run in one go."""

import sys
import time

import hopyard

STEPS = 10_000


def main() -> int:
    missed = False
    for name in ("line", "demo"):
        scenario = hopyard.load(name)
        hopyard.run(scenario, clock="virtual", workers=0)  # so that neither side pays for imports
        began = time.perf_counter()
        hopyard.run(scenario, clock="virtual", workers=0)
        plain_s, began = time.perf_counter() - began, time.perf_counter()
        with hopyard.Simulation(scenario) as sim:
            for step in range(1, STEPS + 1):
                sim.run_until(scenario.duration * step / STEPS)
        stepped_s, allowed_s = time.perf_counter() - began, 2 * plain_s + 1
        print(
            f"{name}: {plain_s:.2f} s plain, {stepped_s:.2f} s stepped; at most {allowed_s:.2f} s"
        )
        missed |= stepped_s > allowed_s
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
