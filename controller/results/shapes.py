"""The shape of `summary.json`. The HTTP API serves the same, and describes it from here."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from emulator.names import NodeId

SUMMARY_FORMAT = 1

Outcome = Literal["running", "complete", "interrupted", "failed"]


class HostSummary(TypedDict):
    host: str
    nodes: int
    lost: bool
    clock_offset_s: float
    clock_error_s: float
    round_trip_s: float


class Verdict(TypedDict):
    ok: bool
    lag_p99_s: float
    host_drops: int
    suggested_speed: float | None
    behind_wall_s: NotRequired[float]  # the most, if the virtual clock was paced
    hosts: NotRequired[list[HostSummary]]  # on a cluster


class SinkSummary(TypedDict):
    dst: NodeId
    delivered: int
    delivery_ratio: float | None


class MulticastSummary(TypedDict):
    sinks: list[SinkSummary]
    generated: int
    transmissions: int
    transmissions_per_generated: float | None
    transmissions_per_received: float | None
    best_tree: int | None
    best_tree_exact: bool | None


class FlowSummary(MulticastSummary):
    id: int
    name: str | None
    src: NodeId | None
    dst: NodeId | list[NodeId | None] | None
    start_s: float
    stop_s: float
    sent: int
    delivered: int
    goodput_bps: float
    delay_mean_s: float | None
    round_trip_mean_s: NotRequired[float | None]  # with `reply`


class RecordSummary(TypedDict):
    n: int
    mean: float
    min: float
    p50: float
    p99: float
    max: float


class LoopSummary(TypedDict):
    nodes: list[NodeId]  # in the packets' direction
    packets: int
    example: int  # one of them, for `hopyard trace`


class Failure(TypedDict):
    node: NodeId | None
    time_s: float
    reason: str
    traceback: str | None


class EnergySummary(TypedDict):
    first_death_s: float | None
    energy_total_j: float | None
    energy_left_mean_j: float | None
    energy_left_std_j: float | None
    energy_left_std_at_first_death_j: float | None


class EdgeSummary(TypedDict):
    sender: str
    receiver: str
    sent: int
    delivered: int
    utility: float
    performance: float | None


class ApplicationSummary(TypedDict):
    application_bandwidth_bps: float
    response_time_s: float | None
    wakes_unanswered: int
    utility: float | None
    performance: float | None
    edges: list[EdgeSummary]


class RoutingSummary(TypedDict, total=False):
    discovered_s: float | None
    converged_s: float | None
    bytes_to_converge: int | None
    optimal_share: float | None
    load_mean_bps: float | None
    load_peak_bps: float | None
    agents_mean: float | None


class ProgramSummary(TypedDict):
    name: str
    node: NodeId
    exit_code: int | None
    stdout: str | None
    stderr: str | None


class Summary(ApplicationSummary, EnergySummary):
    format: int
    status: Outcome
    version: str
    scenario: str
    protocol: str
    seed: int
    clock: str
    speed: float | None
    nodes: int
    processes: int
    duration_s: float
    time_s: float
    wall_s: float
    digest: str
    sent: int
    delivered: int
    in_flight: int
    drops: dict[str, int]
    delivery_ratio: float | None
    goodput_bps: float
    delay_mean_s: float | None
    delay_p50_s: float | None
    delay_p99_s: float | None
    hops_mean: float | None
    data_frames: int
    control_frames: int
    control_bytes: int
    transmissions_per_generated: float | None
    transmissions_per_received: float | None
    mac: dict[str, int]
    measures: RoutingSummary
    flows: list[FlowSummary]
    fidelity: Verdict
    stray_datagrams: int
    failures: list[Failure]
    warnings: list[str]
    programs: list[ProgramSummary]
    control_drops: dict[str, int]
    ip_drops: dict[str, int]
    counts: dict[str, float]
    records: dict[str, RecordSummary]
    round_trip_mean_s: NotRequired[float | None]  # if a flow has `reply`
    loop: NotRequired[LoopSummary]  # the commonest, if `ttl` is the main loss
    warmup_s: NotRequired[float]
