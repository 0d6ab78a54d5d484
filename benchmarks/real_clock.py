"""How far the real clock's one-hop delay is from the model's, on an idle host."""

import sys

import hopyard

TARGET_MS = 1
LINK = {
    "duration": "10s",
    "topology": {"kind": "line", "nodes": 2},
    "radio": {"delay": "5ms"},
    "protocol": "static",
    "traffic": {"src": 0, "dst": 1, "rate": 20, "start": "0.1s", "stop": "9.9s"},
}


def main():
    real = hopyard.run(LINK)
    real_ms = real["delay_mean_s"] * 1e3
    model_ms = hopyard.run(LINK, clock="virtual", workers=0)["delay_mean_s"] * 1e3
    print(
        f"mean one-hop delay: model {model_ms:.3f} ms, real clock {real_ms:.3f} ms, "
        f"difference {real_ms - model_ms:.3f} ms (target: {TARGET_MS} ms); "
        f"99th percentile of lag {real['fidelity']['lag_p99_s'] * 1e3:.3f} ms"
    )
    return abs(real_ms - model_ms) > TARGET_MS


if __name__ == "__main__":
    sys.exit(main())
