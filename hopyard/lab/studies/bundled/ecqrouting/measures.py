"""What the study measures beyond a run's summary."""

from typing import Any

from hopyard.lab.studies.bundled.ecqrouting.networks import SETTLED_S
from hopyard.lab.sweeps.job import Finished


def sample(run: Any) -> int:
    return sum(station.control_frames for station in run.medium.stations)


def measure(finished: Finished) -> dict[str, float]:
    summary = finished.summary
    return {
        "exploration_frames": summary["control_frames"] - finished.samples[SETTLED_S],
        "loss": 1 - summary["delivered"] / summary["sent"],
    }
