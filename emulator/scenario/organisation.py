"""The `organisation` key: roles, who plays them, and the weighted edges between them."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from emulator.scenario.base import (
    AnyCase,
    Bandwidth,
    Node,
    Nodes,
    OneOrMany,
    Period,
    Probability,
    Strict,
    Time,
    lower_keys,
)
from emulator.scenario.traffic import MAX_PAYLOAD_BYTES
from emulator.units import Bytes, PerSecond

Curve = list[tuple[Probability, Probability]]

_LINEAR = [(0.0, 1.0), (1.0, 0.0)]
_TOLERANT = [(0.0, 1.0), (0.3, 0.95), (1.0, 0.0)]
_STRICT = [(0.0, 1.0), (0.1, 0.6), (0.3, 0.1), (1.0, 0.0)]

# From Zafar, Lesser and Ganesan: the graphs, CASA's rates, its priority of 0.9, and the shapes of
# its curves. The other figures are ours.
PRESETS: dict[str, list[dict[str, Any]]] = {
    "cnas": [
        {"from": "sensor", "to": "cluster_head", "priority": 0.5, "rate": 4},
        {"from": "cluster_head", "to": "regional", "priority": 0.9, "rate": 0.5},
    ],
    "casa": [
        {"from": "rad", "to": "fd", "priority": 0.3, "rate": 100, "performance": _TOLERANT},
        {"from": "fd", "to": "fr", "priority": 0.5, "rate": 25},
        {"from": "fr", "to": "opt", "priority": 0.7, "rate": 20},
        {"from": "opt", "to": "rad", "priority": 0.9, "rate": 5, "performance": _STRICT}
        | {"pairs": "all"},
    ],
}


def _spans_every_loss(curve: Curve) -> Curve:
    losses = [loss for loss, _ in curve]
    if losses[:1] != [0] or losses[-1] != 1 or any(a >= b for a, b in pairwise(losses)):
        raise ValueError("the losses must rise from 0 to 1, as in [[0, 1], [30%, 0.9], [1, 0]]")
    return curve


def _lower_roles(data: Any) -> Any:
    return lower_keys(data) if isinstance(data, dict) else data


Role = Annotated[str, AnyCase]
Weight = Annotated[float, Field(ge=1e-3, le=1e3)]


class Edge(Strict):
    """The messages that one role sends to another."""

    sender: Role = Field(alias="from")
    to: Role
    pairs: Annotated[Literal["nearest", "all"], AnyCase] = "nearest"
    rate: Annotated[PerSecond, Field(ge=1e-7, le=1e6)]
    size: Annotated[Bytes, Field(ge=1, le=MAX_PAYLOAD_BYTES)] = 125
    priority: Annotated[Probability, Field(gt=0)] = 1.0
    response_time: Period = 0.02
    bandwidth: Bandwidth = 200e3
    response_weight: Weight = 1.0
    bandwidth_weight: Weight = 1.0
    performance: Annotated[Curve, AfterValidator(_spans_every_loss)] = _LINEAR


class Generated(Strict):
    start: Time = 0.0
    stop: Time | None = None
    arrivals: Annotated[Literal["constant", "poisson", "none"], AnyCase] = "constant"


class Organisation(Strict):
    preset: Annotated[Literal["cnas", "casa"] | None, AnyCase] = None
    roles: Annotated[dict[str, Annotated[list[Node], OneOrMany]], BeforeValidator(_lower_roles)]
    edges: Annotated[list[Edge], OneOrMany] = Field(default_factory=list)
    clusters: list[Nodes] = Field(default_factory=list)
    traffic: Generated = Field(default_factory=Generated)

    @classmethod
    def expand(cls, data: Any) -> Any:
        """An edge changes the preset's edge between the same roles. The preset's others follow."""
        if not isinstance(data, dict):
            return data
        data = lower_keys(data)
        preset = {(e["from"], e["to"]): e for e in PRESETS.get(str(data.get("preset")).lower(), ())}
        given = data.get("edges") or []
        edges = []
        for edge in given if isinstance(given, list | tuple) else [given]:
            if isinstance(edge, dict):
                edge = lower_keys(edge)
                ends = str(edge.get("from")).lower(), str(edge.get("to")).lower()
                edge = preset.pop(ends, {}) | edge
            edges.append(edge)
        return data | {"edges": [*edges, *preset.values()]}
