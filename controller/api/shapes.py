"""The bodies of requests and responses. The OpenAPI document is generated from these."""

from typing import Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

from controller.experiment.options import FASTEST, SLOWEST
from controller.results.shapes import FlowSummary, Summary
from controller.run import State
from emulator.names import NodeId
from emulator.scenario.base import Period, Strict, Time


class Status(Summary):
    state: State


class NodeView(TypedDict):
    id: NodeId
    address: int
    state: str
    pid: int | None
    host: str
    position: list[float] | None
    height: float
    battery: float | None
    restarts: int
    ip: str | None


class RouteView(TypedDict):
    dst: NodeId
    next_hop: NodeId
    cost: float | None


class LinkValue(TypedDict):
    name: str
    dst: NodeId | None
    neighbour: NodeId
    value: float | None


class Tables(TypedDict):
    routes: list[RouteView]
    gauges: dict[str, float | None]
    link_values: list[LinkValue]
    error: str | None


class NodeDetail(NodeView, Tables):
    pass


class FlowView(FlowSummary):
    running: bool


class Accepted(TypedDict):
    event: dict[str, Any]
    at_s: float
    flows: list[int]
    warnings: list[str]


class Refusal(TypedDict):
    error: str


class SpeedChange(Strict):
    speed: Annotated[float, Field(ge=SLOWEST, le=FASTEST)] | None


class Pausing(Strict):
    at: Time | None = None


class Stepping(Strict):
    by: Period = 0.1
