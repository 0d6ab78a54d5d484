"""Builds a run's summary, at its end or on the way."""

from functools import cache, partial
from importlib.metadata import version
from typing import TYPE_CHECKING

import numpy as np

from controller.measures.multicast import ratio
from controller.results.shapes import SUMMARY_FORMAT, EnergySummary, FlowSummary, Summary
from emulator.flows import Flow
from emulator.units import to_s

if TYPE_CHECKING:
    from controller.run import Run


@cache
def own_version() -> str:
    return version("hopyard")


def summarise(run: "Run") -> Summary:
    world, medium, tally = run.experiment.world, run.medium, run.tally
    total, stations = tally.total, medium.stations
    spans = [span for flow in medium.script.flows if (span := _span_ns(run, flow))[0] < span[1]]
    span_ns = max(stop for _, stop in spans) - min(start for start, _ in spans) if spans else 0
    flows = [summarise_flow(run, flow) for flow in medium.script.flows]
    transmissions = run.multicast.transmissions.total()
    return {
        "format": SUMMARY_FORMAT,
        "status": run.outcome,
        "version": own_version(),
        "scenario": run.experiment.name,
        "protocol": run.experiment.protocol.label,
        "seed": world.scenario.seed,
        "clock": run.options.clock,
        "speed": run.clock.speed,
        "nodes": len(stations),
        "processes": run.placement.processes,
        "duration_s": world.scenario.duration,
        "time_s": to_s(run.time_ns),
        "wall_s": run.wall_s,
        "digest": medium.air.digest,
        "sent": total.sent,
        "delivered": total.delivered,
        "in_flight": tally.in_flight if run.state == "done" else run.ledger.undecided(),
        "drops": dict(sorted(tally.drops.items())),
        "delivery_ratio": ratio(total.delivered, total.sent),
        "goodput_bps": total.goodput_bps(span_ns),
        "delay_mean_s": total.delay_mean_s,
        "delay_p50_s": tally.delay_percentile_s(50),
        "delay_p99_s": tally.delay_percentile_s(99),
        "hops_mean": ratio(total.hops, total.delivered),
        "data_frames": sum(station.data_frames for station in stations),
        "control_frames": sum(station.control_frames for station in stations),
        "control_bytes": sum(station.control_bytes for station in stations),
        "transmissions_per_generated": ratio(transmissions, sum(f["generated"] for f in flows)),
        "transmissions_per_received": ratio(transmissions, total.delivered),
        "mac": dict(sorted(medium.air.counts.items())),
        **_summarise_energy(run),
        **run.application.summarise(partial(_span_ns, run), run.time_ns),
        "measures": run.measures.summary() if run.state == "done" else {},
        "flows": flows,
        "fidelity": run.clock.verdict(),
        "stray_datagrams": run.fidelity.strays,
        "failures": run.failures(),
        "warnings": run.experiment.warnings,
    }


def _summarise_energy(run: "Run") -> EnergySummary:
    meter, now_ns = run.medium.air.meter, run.medium.time_ns
    nodes = range(len(run.medium.stations))
    left_j = np.array(meter.batteries_j(now_ns) if meter else [])
    death_ns = meter.first_death_ns if meter else None
    return {
        "first_death_s": None if death_ns is None else to_s(death_ns),
        "energy_total_j": sum(meter.used_j(node, now_ns) for node in nodes) if meter else None,
        "energy_left_mean_j": float(left_j.mean()) if left_j.size else None,
        "energy_left_std_j": float(left_j.std()) if left_j.size else None,
        "energy_left_std_at_first_death_j": meter.spread_at_first_death_j if meter else None,
    }


def _span_ns(run: "Run", flow: Flow) -> tuple[int, int]:
    """When a flow has run, so far."""
    stop_ns = run.medium.traffic.stopped_ns.get(flow.index, run.time_ns)
    return flow.start_ns, max(flow.start_ns, stop_ns)


def summarise_flow(run: "Run", flow: Flow) -> FlowSummary:
    names = run.experiment.world.names
    totals = run.tally.flows[flow.index]
    start_ns, stop_ns = _span_ns(run, flow)
    dsts = [None if dst is None else names[dst] for dst in flow.dsts]
    return {
        "id": flow.index,
        "name": flow.settings.name,
        "src": None if flow.src is None else names[flow.src],
        "dst": dsts if dsts[1:] else dsts[0],
        "start_s": to_s(start_ns),
        "stop_s": to_s(stop_ns),
        "sent": totals.sent,
        "delivered": totals.delivered,
        "goodput_bps": totals.goodput_bps(stop_ns - start_ns),
        "delay_mean_s": totals.delay_mean_s,
        **run.multicast.summarise(flow, totals),
    }
