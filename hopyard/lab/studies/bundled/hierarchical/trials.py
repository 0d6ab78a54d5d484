"""Section 4's experiments: the fields, the trials on them, and what is measured."""

from statistics import fmean
from typing import Any, NamedTuple

from hopyard.study import RunView

START_S = 5  # every node has said hello by then
TRIALS_PER_S = 4
BLOCK = 100  # trials to a point of a curve


class Field(NamedTuple):
    nodes: int
    area_m: tuple[int, int]
    moving: bool

    def __str__(self) -> str:
        return f"{self.nodes} nodes, {'moving' if self.moving else 'still'}"


FIELDS = {
    "small": Field(96, (2400, 800), moving=False),
    "large": Field(384, (4800, 1600), moving=False),
    "small-moving": Field(96, (2400, 800), moving=True),
}

# A trial is one search and one packet. It is over, sub-backward agents and all, before the next.
_TRIAL = {"attempts": 1, "refresh": 0, "timeout": 0.2, "hello_interval": 5}
_TABLE_2 = {"alpha": 2, "rho": 0.99, "epsilon0": 0.9, "max_hops": 100}
_HIERARCHY = {"group_bits": 3, "leg_timeout": 0.1}


class Reading(NamedTuple):
    """Of section 2.1, on loops and on late agents. It holds for both protocols alike."""

    title: str
    cut_loops: bool
    reject_on_trail: bool


PRINTED = Reading("as printed", cut_loops=False, reject_on_trail=False)
OTHER_READINGS = {
    "defaults": Reading("with both shortcuts, Hopyard's defaults", True, True),
    "cut": Reading("with loops cut", cut_loops=True, reject_on_trail=False),
    "rejected": Reading("with late agents rejected on the trail", False, True),
}


def protocols(reading: Reading) -> dict[str, dict[str, Any]]:
    switches = {"cut_loops": reading.cut_loops, "reject_on_trail": reading.reject_on_trail}
    shared = _TRIAL | _TABLE_2 | switches
    return {
        "cost-agents": {"name": "cost-agents", **shared},
        "hierarchical": {"name": "hierarchical", **shared, **_HIERARCHY},
    }


def scenario(field: Field, trials: int) -> dict[str, Any]:
    stop_s = START_S + trials / TRIALS_PER_S
    pairs = {"src": "random", "dst": "random", "redraw": True, "rate": TRIALS_PER_S}
    area = list(field.area_m)
    keys = {
        "duration": stop_s + 1,
        "sample_interval": START_S,
        "topology": {"kind": "random", "nodes": field.nodes, "area": area, "connected": True},
        "radio": {"range": 250, "bandwidth": "1Gbps"},  # the paper models no delay and no size
        "protocol": "cost-agents",
        "traffic": [pairs | {"start": START_S, "stop": stop_s}],
    }
    waypoints = {"kind": "waypoint", "speed": [0, 5], "pause": 30}
    return keys | {"mobility": waypoints} if field.moving else keys


def sample(run: RunView) -> int:
    """Control frames so far."""
    return run.summary["control_frames"]


def measure(run: RunView) -> dict[str, Any]:
    """The delivery rate and the control packets of a trial: over the run, and in each block."""
    block_s = BLOCK // TRIALS_PER_S
    outcomes: dict[int, list[bool]] = {}
    for packet in run.packets:
        block = int(packet.sent_s - START_S) // block_s
        outcomes.setdefault(block, []).append(packet.outcome == "delivered")
    blocks = range(len(outcomes))
    so_far = [run.samples[START_S + block * block_s] for block in range(len(blocks) + 1)]
    delivery = [fmean(outcomes[block]) for block in blocks]
    control = [(so_far[block + 1] - so_far[block]) / BLOCK for block in blocks]
    return {
        "delivery": fmean(delivery),
        "control": fmean(control),
        "delivery_by_block": delivery,
        "control_by_block": control,
    }
