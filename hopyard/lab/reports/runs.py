"""The sections of the page for one run, or for several side by side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from controller.results.saved import SavedRun
from controller.results.shapes import FlowSummary, Summary
from hopyard.lab.figures.style import plain
from hopyard.lab.reports import charts
from hopyard.lab.reports.drop_map import add_drop_maps
from hopyard.lab.reports.faults import Fault
from hopyard.lab.reports.page import MOST_ROWS, Html, Page, note, table, tag, tiles, warning
from hopyard.lab.reports.recovery import recoveries_of
from hopyard.lab.reports.recovery_section import add_recovery
from hopyard.lab.reports.series import series_plots
from hopyard.lab.reports.topology import flow_ends, topology_plot
from hopyard.text import (
    PROGRAM_COLUMNS,
    by_reason,
    counted,
    later_rows,
    program_rows,
    scaled,
    seconds,
    share,
    slower_advice,
)

_MOST_FAILURES = 5
_NETWORK_KEYS = {"seed", "duration", "topology", "mobility", "traffic", "events"}


def add_runs(page: Page, named: Mapping[str, SavedRun], metrics: Sequence[str] = ()) -> None:
    runs = {plain(name): run for name, run in named.items()}
    if len(runs) < len(named):
        runs = {f"{n}: {plain(name)}": run for n, (name, run) in enumerate(named.items(), 1)}
    for label, run in runs.items():
        page.add(*_warnings(run.summary, f"Run {label}" if len(runs) > 1 else "This run"))
    _add_headline(page, runs)
    recoveries = {label: recoveries_of(run) for label, run in runs.items()}
    faults = {label: [each.fault for each in found] for label, found in recoveries.items()}

    if plots := charts.metric_plots(runs, metrics):
        page.section("Metrics")
        page.show(plots)
    page.section("Topology")
    _add_maps(page, runs, faults)
    page.section("Over time")
    page.show(series_plots(runs, [fault for own in faults.values() for fault in own]))
    if len({tuple(fault.at_s for fault in own) for own in faults.values()}) > 1:
        page.add(note("The runs' faults differ. Those of every run are marked."))
    page.section("Recovery after faults")
    add_recovery(page, recoveries)
    page.section("Delay and drops")
    delays, drops = charts.delay_plot(runs), charts.drops_plot(runs)
    page.show([delays, drops])
    for plot, fate in ((delays, "delivered"), (drops, "dropped")):
        if not plot:
            page.add(note(f"No packet was {fate}."))
    add_drop_maps(page, runs)
    page.section("Flows")
    _add_flows(page, runs)
    _add_programs(page, runs)
    if plots := charts.energy_plots(runs):
        page.section("Energy")
        page.show(plots)


def _warnings(summary: Summary, who: str) -> Iterator[Html]:
    reached = f"at {summary['time_s']:g} s of {summary['duration_s']:g} s"
    if summary["status"] != "complete":
        what = "failed" if summary["status"] == "failed" else "was interrupted"
        yield warning(tag("b", f"{who} {what} {reached}."), " Its figures cover only that part.")
    verdict = summary["fidelity"]
    if not verdict["ok"]:
        yield warning(
            tag("b", f"{who} is not to be trusted: the host did not keep up."),
            f" The 99th percentile of lag was {seconds(verdict['lag_p99_s'])}, with ",
            f"{counted(verdict['host_drops'], 'host drop')}. ",
            slower_advice(verdict["suggested_speed"]),
        )
    for failure in summary["failures"][:_MOST_FAILURES]:
        where = "" if failure["node"] is None else f", node {failure['node']}"
        parts: list[object] = [f"{who}{where}, at {failure['time_s']:g} s: {failure['reason']}"]
        if failure["traceback"]:
            trace = tag("pre", failure["traceback"])
            parts.append(tag("details", tag("summary", "Traceback"), trace))
        yield warning(*parts)
    if more := len(summary["failures"][_MOST_FAILURES:]):
        yield warning(f"{who} has {counted(more, 'more failure')} in summary.json.")
    yield from (note(f"{who}: {text}") for text in summary["warnings"][:_MOST_FAILURES])


def _figures(s: Summary) -> dict[str, str]:
    return {
        "delivered": share(s["delivered"], s["sent"]),
        "median delay": seconds(s["delay_p50_s"]),
        "99th percentile delay": seconds(s["delay_p99_s"]),
        "goodput": scaled(s["goodput_bps"], "bit/s"),
        "mean hops": "-" if s["hops_mean"] is None else f"{s['hops_mean']:.2f}",
        "control traffic": scaled(s["control_bytes"], "B"),
    }


def _facts(run: SavedRun) -> dict[str, str]:
    s = run.summary
    spec = run.world.scenario.protocol
    dropped = sum(s["drops"].values())
    facts = {
        "packets": f"{s['sent']:,} sent: {s['delivered']:,} delivered, {dropped:,} dropped, "
        f"{s['in_flight']:,} in flight",
        "frames": f"{s['data_frames']:,} data, {s['control_frames']:,} control",
        "protocol": s["protocol"],
        "parameters": ", ".join(f"{key} {spec[key]}" for key in spec if key != "name") or "-",
        "scenario": f"{s['scenario']}: {counted(s['nodes'], 'node')}, "
        f"{run.world.scenario.radio.mac} MAC, {s['duration_s']:g} s, seed {s['seed']}",
        "run": f"{s['status']}, {s['clock']} clock, Hopyard {s['version']}",
        "digest": s["digest"][:16],
    }
    if lost := s.get("control_drops"):
        facts["control frames lost"] = by_reason(lost)
    if refused := s.get("ip_drops"):
        facts["not carried"] = by_reason(refused)
    if s["energy_total_j"] is not None:
        facts["energy used"] = f"{s['energy_total_j']:,.2f} J"
        death_s = s["first_death_s"]
        facts["first empty battery"] = "none" if death_s is None else f"at {death_s:,.1f} s"
    return facts | dict(later_rows(s))


def _add_headline(page: Page, runs: Mapping[str, SavedRun]) -> None:
    if len(runs) == 1:
        (run,) = runs.values()
        if description := run.world.scenario.description:
            page.add(tag("p", description))
        page.add(tiles(_figures(run.summary).items()), table((), list(_facts(run).items())))
        return
    columns = [_figures(run.summary) | _facts(run) for run in runs.values()]
    keys = dict.fromkeys(key for column in columns for key in column)
    rows = [(key, *(column.get(key, "-") for column in columns)) for key in keys]
    page.add(table(("", *runs), rows))


def _add_maps(
    page: Page, runs: Mapping[str, SavedRun], faults: Mapping[str, Sequence[Fault]]
) -> None:
    """One for the runs that share a network."""
    alike: dict[str, list[str]] = defaultdict(list)
    for label, run in runs.items():
        world = run.world
        settings = (
            world.scenario.model_dump(include=_NETWORK_KEYS),
            world.budget.ranges_m(),
            world.budget.walls,
        )
        ends = flow_ends(run)
        last = [track.position(run.summary["time_s"]) for track in world.tracks or ()]
        struck = [(fault.node, fault.link) for fault in faults[label]]
        alike[repr((settings, world.layout.links, last, ends, struck))].append(label)
    plots = []
    for labels in alike.values():
        whose = f"{', '.join(labels)}: " if len(alike) > 1 else ""
        plots.append(topology_plot(runs[labels[0]], faults[labels[0]], whose))
    page.show(plots)


def _add_flows(page: Page, runs: Mapping[str, SavedRun]) -> None:
    flows = [(label, flow) for label, run in runs.items() for flow in run.summary["flows"]]
    if not flows:
        page.add(note("There was no traffic."))
        return
    flows.sort(key=lambda each: each[1]["id"])
    if len(flows) > MOST_ROWS:
        page.add(note("The flows that delivered the smallest share come first."))
        flows.sort(key=lambda each: each[1]["delivered"] / (each[1]["sent"] or 1))
    header = ("run", "flow", "from", "to", "active", "sent", "delivered", "mean delay", "goodput")
    skip = 0 if len(runs) > 1 else 1
    rows = [(label, *_flow_cells(flow))[skip:] for label, flow in flows]
    page.add(table(header[skip:], rows, "All are in summary.json."))


def _add_programs(page: Page, runs: Mapping[str, SavedRun]) -> None:
    skip = 0 if len(runs) > 1 else 1
    rows = [
        (label, *row)[skip:]
        for label, run in runs.items()
        for row in program_rows(run.summary.get("programs", ()))
    ]
    if rows:
        page.section("Programs")
        page.add(table(("run", *PROGRAM_COLUMNS)[skip:], rows, "All are in summary.json."))


def _flow_cells(flow: FlowSummary) -> tuple[str, ...]:
    dsts = flow["dst"] if isinstance(flow["dst"], list) else [flow["dst"]]
    src, *ends = ("random" if end is None else str(end) for end in (flow["src"], *dsts))
    return (
        f"{flow['id']} ({flow['name']})" if flow["name"] else str(flow["id"]),
        src,
        ", ".join(ends[:8]) + (f" and {len(ends) - 8} more" if ends[8:] else ""),
        f"{flow['start_s']:g} to {flow['stop_s']:g} s",
        f"{flow['sent']:,}",
        share(flow["delivered"], flow["sent"]),
        seconds(flow["delay_mean_s"]),
        scaled(flow["goodput_bps"], "bit/s"),
    )
