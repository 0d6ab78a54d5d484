"""Recovery times on the page, with their definition."""

from collections.abc import Mapping, Sequence

from hopyard.lab.reports.charts import recovery_plot
from hopyard.lab.reports.outages import HOLD_PACKETS, HOLD_S, LEAST_FALL, ODDS
from hopyard.lab.reports.page import Html, Page, note, table, tag
from hopyard.lab.reports.recovery import LATE_FACTOR, LATE_S, ONSET_S, Recovery

DEFINITION = (
    "Recovery time runs from a fault to the arrival of the first packet after the outage, on the "
    "slowest flow that the fault affected. A packet is missed if it is dropped, or takes more than "
    f"{LATE_S:g} s plus {LATE_FACTOR} times its flow's usual delay. A flow is affected if, within "
    f"{ONSET_S:g} s of the fault, it begins a stretch of misses that cuts its delivery by at least "
    f"{LEAST_FALL:.0%} with odds of {ODDS:,} to 1, times the number of flows, against its earlier "
    "loss rate, or loses a packet or its source to the fault directly. The outage is "
    f"over when that earlier rate is back for at least {HOLD_S:g} s and {HOLD_PACKETS} packets, or "
    "to the flow's end. A time is no finer than the gap between a flow's packets."
)


def add_recovery(page: Page, recoveries: Mapping[str, Sequence[Recovery]]) -> None:
    rows = [
        (each.fault.at_s, (label, *_cells(each, found)))
        for label, found in recoveries.items()
        for each in found
    ]
    if not rows:
        page.add(note("There were no faults."))
        return
    rows.sort(key=lambda row: row[0])
    header = ("run", "fault", "at", "undone", "outcome", "flows affected", "missed", "notes")
    skip = 0 if len(recoveries) > 1 else 1
    page.add(table(header[skip:], [cells[skip:] for _, cells in rows]), note(DEFINITION))
    page.show([recovery_plot(recoveries)])


def _cells(recovery: Recovery, every: Sequence[Recovery]) -> tuple[object, ...]:
    fault = recovery.fault
    notes = []
    if recovery.time_s and fault.until_s and fault.at_s + recovery.time_s >= fault.until_s:
        after_s = fault.at_s + recovery.time_s - fault.until_s
        notes.append(f"Only once the fault was undone, {after_s:.2f} s later.")
    if recovery.watched_s is not None:
        watched = f"{recovery.watched_s:.1f} s"
        notes.append(f"Still down when last seen, {watched} on: {_flows(recovery.unrecovered)}.")
    if recovery.overlaps:
        notes.append(f"Overlaps {_some([every[i].fault.text for i in recovery.overlaps], 3)}.")
    if recovery.already_down:
        notes.append(f"Already down, so not judged: {_flows(recovery.already_down)}.")
    return (
        fault.text,
        f"{round(fault.at_s, 3):g} s",
        "-" if fault.until_s is None else f"{round(fault.until_s, 3):g} s",
        _outcome(recovery),
        _some(recovery.affected, 8) or "-",
        f"{recovery.missed:,}",
        " ".join(notes),
    )


def _outcome(recovery: Recovery) -> Html:
    if recovery.time_s is not None:
        return tag("b", f"recovered after {recovery.time_s:.2f} s")
    text = recovery.verdict.replace("_", " ")
    return tag("b", text, class_="bad") if recovery.affected else tag("span", text)


def _flows(flows: Sequence[int]) -> str:
    return f"flow{'s' * (len(flows) > 1)} {_some(flows, 8)}"


def _some(items: Sequence[object], most: int) -> str:
    more = f" and {len(items) - most:,} more" if items[most:] else ""
    return ", ".join(map(str, items[:most])) + more
