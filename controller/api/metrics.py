"""The run as Prometheus metrics."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import Any, get_args

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    SummaryMetricFamily,
)
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from controller.placement.programs import STATES as PROGRAM_STATES
from controller.results.tally import DELAY_BOUNDS_S
from controller.run import Run, State
from emulator.radio.station import NODE_STATES
from emulator.scenario.events import ACTIONS
from emulator.units import NS_PER_S

MAX_NODE_SERIES = 200  # the first so many nodes and flows get series of their own
MAX_FLOW_SERIES = 100
MAX_GAUGES = 16

# A counter that appears only with its first event hides that event from `rate`, so the labels
# that are known beforehand start at 0.
_DROP_REASONS = (
    "queue_full loss collision fading no_answer channel_busy out_of_range link_down link_failed "
    "partition receiver_asleep receiver_down no_receiver node_killed node_crashed node_depleted "
    "node_absent no_route buffer_full ttl discarded host_overload"
)
_IP_DROPS = "no_node broadcast not_ipv4 malformed oversized interface_refused unread"
_MAC_EVENTS = "collisions retries slot_conflicts no_free_slot"


def _family(
    kind: type[CounterMetricFamily] | type[GaugeMetricFamily],
    name: str,
    doc: str,
    values: Any,
    *labels: str,
) -> Metric:
    """One series, or with labels, one for each key of a mapping."""
    family = kind(f"hopyard_{name}", doc, labels=labels)
    for key, value in values.items() if labels else [((), values)]:
        family.add_metric([str(part) for part in (key if type(key) is tuple else [key])], value)
    return family


def _counter(name: str, doc: str, values: Any, *labels: str) -> Metric:
    return _family(CounterMetricFamily, name, doc, values, *labels)


def _gauge(name: str, doc: str, values: Any, *labels: str) -> Metric:
    return _family(GaugeMetricFamily, name, doc, values, *labels)


def _from_zero(labels: Iterable[str], counts: Mapping[str, int]) -> dict[str, int]:
    return {**dict.fromkeys(labels, 0), **counts}


class _Scrape(Collector):
    def __init__(self, run: Run, shown: dict[int, Any]) -> None:
        self._run = run
        self._shown = shown
        self._summary = run.summary()

    def collect(self) -> Iterator[Metric]:
        yield from self._progress()
        yield from self._packets()
        yield from self._flows()
        yield from self._application()
        yield from self._own()
        yield from self._nodes()
        yield from self._hosts()
        yield from self._programs()

    def _progress(self) -> Iterator[Metric]:
        run, summary = self._run, self._summary
        facts = ("scenario", "protocol", "clock", "seed", "version")
        info = {tuple(dict(summary)[fact] for fact in facts): 1}
        yield _gauge("run_info", "What is running.", info, *facts)
        states = {state: int(state == run.state) for state in get_args(State)}
        yield _gauge("run_state", "1 for the state that the run is in.", states, "state")
        yield _gauge("scenario_time_seconds", "Scenario time.", summary["time_s"])
        yield _counter(
            "scenario_elapsed_seconds", "The same, to take a rate of.", summary["time_s"]
        )
        yield _gauge("scenario_duration_seconds", "When the run ends.", summary["duration_s"])
        actions = Counter(str(step.event.action) for step in run.medium.faults.applied)
        yield _counter(
            "events", "Events that have happened.", _from_zero(ACTIONS, actions), "action"
        )
        verdict = summary["fidelity"]
        yield _gauge("fidelity_ok", "1 while the host keeps up.", int(verdict["ok"]))
        yield _gauge("lag_p99_seconds", "99th percentile of lag so far.", verdict["lag_p99_s"])
        yield _counter(
            "host_drops", "Datagrams and frames lost by the host.", verdict["host_drops"]
        )
        yield _counter("stray_datagrams", "Datagrams ignored.", summary["stray_datagrams"])

    def _hosts(self) -> Iterator[Metric]:
        names = self._run.experiment.world.names
        homes = {
            (name, self._run.placement.host_of(node)): 1
            for node, name in zip(range(MAX_NODE_SERIES), names, strict=False)
        }
        yield _gauge("node_info", "Where a node runs.", homes, "node", "host")
        hosts = self._summary["fidelity"].get("hosts", [])[:MAX_NODE_SERIES]
        up = {host["host"]: int(not host["lost"]) for host in hosts}
        yield _gauge("host_up", "1 until a host of the cluster is lost.", up, "host")
        trips = {host["host"]: host["round_trip_s"] for host in hosts}
        yield _gauge("host_round_trip_seconds", "To a host and back.", trips, "host")
        offsets = {host["host"]: host["clock_offset_s"] for host in hosts}
        yield _gauge("host_clock_offset_seconds", "Its clock, less ours.", offsets, "host")

    def _programs(self) -> Iterator[Metric]:
        if programs := self._run.programs:
            states = _from_zero(PROGRAM_STATES, programs.states())
            yield _gauge("programs", "Programs in each state.", states, "state")
            drops = _from_zero(_IP_DROPS.split(), self._summary["ip_drops"])
            yield _counter("ip_drops", "Frames that got no further than a wlan0.", drops, "reason")

    def _packets(self) -> Iterator[Metric]:
        summary, tally = self._summary, self._run.measured
        yield _counter("packets_sent", "Packets, once for each destination.", summary["sent"])
        yield _counter("packets_delivered", "Packets delivered.", summary["delivered"])
        drops = _from_zero(_DROP_REASONS.split(), summary["drops"])
        yield _counter("packets_dropped", "Packets dropped.", drops, "reason")
        yield _gauge("packets_in_flight", "Packets on their way.", summary["in_flight"])
        yield _counter("delivered_bytes", "Payload delivered.", tally.total.payload_bits // 8)
        frames = {"data": summary["data_frames"], "control": summary["control_frames"]}
        yield _counter("frames", "Frames handed to the MAC.", frames, "kind")
        yield _counter("control_bytes", "Bytes of control frames.", summary["control_bytes"])
        lost = _from_zero(("queue_full", "collision", "loss"), summary["control_drops"])
        yield _counter("control_frames_dropped", "Control frames that were lost.", lost, "reason")
        events = _from_zero(_MAC_EVENTS.split(), summary["mac"])
        yield _counter("mac_events", "Collisions, retries and the like.", events, "kind")
        counts = accumulate(tally.delays_by_bound())
        buckets = [(f"{bound:g}", float(next(counts))) for bound in DELAY_BOUNDS_S]
        yield HistogramMetricFamily(
            "hopyard_packet_delay_seconds",
            "Delay of delivered packets.",
            buckets=[*buckets, ("+Inf", len(tally.delays_ns))],
            sum_value=tally.total.delay_ns / NS_PER_S,
        )

    def _flows(self) -> Iterator[Metric]:
        flows = self._summary["flows"][:MAX_FLOW_SERIES]
        sent = {flow["id"]: flow["sent"] for flow in flows}
        yield _counter("flow_packets_sent", "A flow's packets.", sent, "flow")
        delivered = {flow["id"]: flow["delivered"] for flow in flows}
        yield _counter("flow_packets_delivered", "A flow's deliveries.", delivered, "flow")

    def _application(self) -> Iterator[Metric]:
        summary = self._summary
        bandwidth = summary["application_bandwidth_bps"] / 8
        yield _gauge("application_bytes_per_second", "Application bandwidth so far.", bandwidth)
        for name, doc, value in (
            ("response_time_seconds", "From a wake to an arrival.", summary["response_time_s"]),
            ("utility", "Deliveries, weighted by priority.", summary["utility"]),
            ("performance_ratio", "The product of the performance curves.", summary["performance"]),
        ):
            if value is not None:
                yield _gauge(name, doc, value)

    def _own(self) -> Iterator[Metric]:
        yield _counter("protocol_count", "What protocols count.", self._summary["counts"], "name")
        family = SummaryMetricFamily(
            "hopyard_protocol_record", "What protocols record.", labels=["name"]
        )
        for name, found in self._summary["records"].items():
            family.add_metric([name], found["n"], found["n"] * found["mean"])
            quantiles = {"0": found["min"], "0.5": found["p50"], "0.99": found["p99"]}
            for quantile, value in (quantiles | {"1": found["max"]}).items():
                family.add_sample(family.name, {"name": name, "quantile": quantile}, value)
        yield family

    def _nodes(self) -> Iterator[Metric]:
        names, stations = self._run.experiment.world.names, self._run.medium.stations
        states = _from_zero(NODE_STATES, Counter(station.state for station in stations))
        yield _gauge("nodes", "Nodes in each state.", states, "state")
        first = dict(zip(names, stations[:MAX_NODE_SERIES], strict=False))
        up = {name: int(not station.down) for name, station in first.items()}
        yield _gauge("node_up", "1 while a node runs, asleep or awake.", up, "node")
        sent = {name: station.frames_sent for name, station in first.items()}
        yield _counter("node_frames_sent", "A node's transmissions.", sent, "node")
        received = {name: station.frames_received for name, station in first.items()}
        yield _counter("node_frames_received", "Frames given to a node.", received, "node")
        if meter := self._run.medium.air.meter:
            now_ns = self._run.medium.time_ns
            levels = {name: meter.level(node, now_ns) for node, name in enumerate(first)}
            yield _gauge("node_battery_ratio", "What is left of a battery.", levels, "node")
            yield _counter("energy_joules", "Used by all nodes.", self._summary["energy_total_j"])
        # Names are counted over the whole run, or a protocol could invent new ones for ever.
        known = self._run.gauge_names
        for shown in self._shown.values():
            for name in shown.get("gauges", {}):
                if len(known) < MAX_GAUGES:
                    known.add(name)
        gauges = {
            (names[node], name): value
            for node, shown in sorted(self._shown.items())
            for name, value in shown.get("gauges", {}).items()
            if name in known
        }
        yield _gauge("protocol_value", "What protocols publish.", gauges, "node", "name")


async def render_metrics(run: Run) -> bytes:
    nodes = list(range(min(MAX_NODE_SERIES, len(run.medium.stations))))
    registry = CollectorRegistry(auto_describe=False)
    registry.register(_Scrape(run, await run.placement.inspect(nodes, tables=False)))
    return generate_latest(registry)
