"""A run's summary, for people."""

from controller.results.shapes import Failure, FlowSummary, HostSummary, RoutingSummary, Summary
from hopyard.output import columns
from hopyard.text import (
    PROGRAM_COLUMNS,
    by_reason,
    counted,
    failure_line,
    later_rows,
    program_rows,
    scaled,
    seconds,
    share,
    slower_advice,
)

FLOW_COLUMNS = ("flow", "from", "to", "sent", "delivered", "delay", "goodput")
_HOST_COLUMNS = ("host", "nodes", "round trip", "clock offset", "within", "")
_MOST_FLOWS = 12


def format_summary(summary: Summary) -> str:
    s = summary
    delays = [seconds(s["delay_mean_s"]), seconds(s["delay_p50_s"]), seconds(s["delay_p99_s"])]
    rows = [
        ("delivered", f"{s['delivered']:,} of {s['sent']:,} ({share(s['delivered'], s['sent'])})"),
        ("dropped", by_reason(s["drops"])),
        ("in flight", f"{s['in_flight']:,}"),
        ("delay", "mean {}, median {}, 99th percentile {}".format(*delays)),
        ("hops", "-" if s["hops_mean"] is None else f"{s['hops_mean']:.2f}"),
        ("goodput", scaled(s["goodput_bps"], "bit/s")),
        ("frames", f"{s['data_frames']:,} data, {s['control_frames']:,} control "
                   f"({scaled(s['control_bytes'], 'B')})"),
        ("fidelity", _fidelity(s)) if s["clock"] == "real" else ("digest", s["digest"]),
    ]  # fmt: skip
    if lost := s.get("control_drops"):
        rows.insert(-1, ("control", f"lost {by_reason(lost)}"))
    if (behind_s := s["fidelity"].get("behind_wall_s")) is not None:
        rows.insert(
            -1, ("pace", f"at most {seconds(behind_s)} behind the wall, which alters no figure")
        )
    if s["mac"]:
        counts = (f"{count:,} {kind.replace('_', ' ')}" for kind, count in s["mac"].items())
        rows.insert(-1, ("MAC", ", ".join(counts)))
    if s["energy_total_j"] is not None:
        rows.insert(-1, ("energy", _energy(s)))
    if s["response_time_s"] is not None:
        missed = counted(s["wakes_unanswered"], "wake")
        rows.insert(-1, ("after a wake", f"{seconds(s['response_time_s'])}; {missed} unanswered"))
    if s["performance"] is not None:
        bandwidth = scaled(s["application_bandwidth_bps"], "bit/s")
        scores = f"utility {s['utility']:,.1f}, performance {s['performance']:.3f}"
        rows.insert(-1, ("application", f"{bandwidth}, {scores}"))
    if refused := s.get("ip_drops"):
        rows.insert(-1, ("not carried", by_reason(refused)))
    rows[-1:-1] = _measure_rows(s.get("measures", {})) + later_rows(s)
    if s["failures"]:
        rows.append(
            ("failures", counted(len(s["failures"]), "failure") + ", listed in summary.json")
        )
    title = f"Run {s['status']}: {s['time_s']:g}s of scenario time in {s['wall_s']:.1f}s"
    blocks = [f"{title}\n{columns(rows)}"]
    if hosts := s["fidelity"].get("hosts"):
        blocks.append(columns([_HOST_COLUMNS, *map(_host_row, hosts)]))
    if s["flows"]:
        blocks.append(columns([FLOW_COLUMNS, *map(flow_row, s["flows"][:_MOST_FLOWS])]))
    if s["flows"][_MOST_FLOWS:]:
        blocks[-1] += f"\n  and {len(s['flows']) - _MOST_FLOWS} more in summary.json"
    if trees := [_tree_row(flow) for flow in s["flows"][:_MOST_FLOWS] if flow["sinks"][1:]]:
        header = ("flow", "transmissions a packet", "best tree", "delivered by sink")
        blocks.append(columns([header, *trees]))
    if programs := s.get("programs"):
        blocks.append(columns([PROGRAM_COLUMNS, *program_rows(programs)[:_MOST_FLOWS]]))
        if more := program_rows(programs)[_MOST_FLOWS:]:
            blocks[-1] += f"\n  and {len(more)} more in summary.json"
    return "\n\n".join(blocks) + "\n"


def _measure_rows(found: RoutingSummary) -> list[tuple[str, str]]:
    rows = []
    if "converged_s" in found:
        times = (found["discovered_s"], found["converged_s"])
        when = ("never" if time_s is None else f"at {seconds(time_s)}" for time_s in times)
        rows.append(("routes", "all known {}, all optimal {}".format(*when)))
    if (mean_bps := found.get("load_mean_bps")) is not None:
        loads = scaled(mean_bps, "bit/s"), scaled(found["load_peak_bps"] or 0, "bit/s")
        rows.append(("routing load", "mean {}, peak {}".format(*loads)))
    if "agents_mean" in found:
        agents = found["agents_mean"]
        rows.append(("agents", "not counted" if agents is None else f"mean {agents:.1f}"))
    return rows


def _energy(summary: Summary) -> str:
    text = f"{summary['energy_total_j']:,.2f} J used"
    if summary["energy_left_mean_j"] is not None:
        mean_j, spread_j = summary["energy_left_mean_j"], summary["energy_left_std_j"]
        text += f", {mean_j:,.2f} J left in each (standard deviation {spread_j:,.2f} J)"
    death_s = summary["first_death_s"]
    return text if death_s is None else f"{text}, first death at {death_s:.1f}s"


def _fidelity(summary: Summary) -> str:
    verdict = summary["fidelity"]
    facts = f"99th percentile of lag {seconds(verdict['lag_p99_s'])}, "
    facts += counted(verdict["host_drops"], "host drop")
    if verdict["ok"]:
        return f"ok: {facts}"
    advice = slower_advice(verdict["suggested_speed"])
    return f"NOT OK: the host did not keep up ({facts}), so do not trust these figures. {advice}"


def _host_row(host: HostSummary) -> tuple[object, ...]:
    return (
        *(host["host"], host["nodes"], seconds(host["round_trip_s"])),
        *(f"{host['clock_offset_s']:+,.4f} s", seconds(host["clock_error_s"])),
        "lost" if host["lost"] else "",
    )


def flow_row(flow: FlowSummary) -> tuple[object, ...]:
    dsts = flow["dst"] if isinstance(flow["dst"], list) else [flow["dst"]]
    src, *ends = ("random" if end is None else str(end) for end in (flow["src"], *dsts))
    return (
        *(flow["name"] or flow["id"], src, ",".join(ends), f"{flow['sent']:,}"),
        share(flow["delivered"], flow["sent"]),
        seconds(flow["delay_mean_s"]),
        scaled(flow["goodput_bps"], "bit/s"),
    )


def _tree_row(flow: FlowSummary) -> tuple[object, ...]:
    cost, best = flow["transmissions_per_generated"], flow["best_tree"]
    sinks = (f"{s['dst']}: {share(s['delivered'], flow['generated'])}" for s in flow["sinks"])
    return (
        flow["name"] or flow["id"],
        "-" if cost is None else f"{cost:.2f}",
        "-" if best is None else best if flow["best_tree_exact"] else f"at least {best}",
        ", ".join(sinks),
    )


def format_failure(failure: Failure) -> str:
    text = f"error: {failure_line(failure)}"
    return f"{text}\n{failure['traceback'].rstrip()}" if failure["traceback"] else text
