"""What the study measures beyond a run's summary."""

from hopyard.lab.studies.bundled.ecqrouting.networks import SETTLED_S
from hopyard.study import RunView


def sample(run: RunView) -> int:
    return run.summary["control_frames"]


def measure(run: RunView) -> dict[str, float]:
    summary = run.summary
    return {
        "exploration_frames": summary["control_frames"] - run.samples[SETTLED_S],
        "loss": 1 - summary["delivered"] / summary["sent"],
    }
