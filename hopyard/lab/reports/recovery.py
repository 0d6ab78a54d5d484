"""The time that traffic takes to recover from each fault. docs/reference/reports.md defines it."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from controller.results.saved import Ints, Packets, SavedRun
from controller.results.shapes import Summary
from emulator.radio.energy import STATES
from hopyard.lab.reports.faults import Fault, faults_of
from hopyard.lab.reports.outages import (
    Outage,
    background_loss,
    evidence,
    evidence_needed,
    outage_from,
)

ONSET_S = 2.0  # an outage that begins later than this is not the fault's
LATE_S, LATE_FACTOR = 0.5, 3  # late is beyond LATE_S + LATE_FACTOR times the usual delay
HISTORY_PACKETS = 1000

Verdict = Literal["recovered", "never_recovered", "not_affected", "already_down", "no_traffic"]

# A fault's verdict is the first of these that any flow has.
_PRECEDENCE: tuple[Verdict, ...] = ("never_recovered", "recovered", "not_affected", "already_down")


@dataclass(frozen=True)
class Recovery:
    fault: Fault
    verdict: Verdict
    time_s: float | None  # if recovered
    watched_s: float | None  # if never recovered: for how long that is known
    affected: tuple[int, ...]  # flows
    unrecovered: tuple[int, ...]
    already_down: tuple[int, ...]
    missed: int  # packets lost or late in its outages
    overlaps: tuple[int, ...]  # the other faults that struck during them, by index


class _Finding(NamedTuple):
    flow: int
    verdict: Verdict
    until_s: float = 0.0
    missed: int = 0


def recoveries_of(run: SavedRun) -> list[Recovery]:
    lived_s = {
        node: float(sum(run.energy[f"{name}_s"][node] for name in STATES))
        for node, state in enumerate(run.states)
        if state == "depleted" and run.energy
    }
    faults = faults_of(run.world, run.summary, lived_s)
    return recoveries(run.packets, faults, run.summary["time_s"], multicast_flows(run.summary))


def multicast_flows(summary: Summary) -> set[int]:
    return {flow["id"] for flow in summary["flows"] if isinstance(flow["dst"], list)}


def recoveries(
    packets: Packets, faults: Sequence[Fault], end_s: float, multicast: Collection[int] = ()
) -> list[Recovery]:
    """One for each fault. The faults are in order of time."""
    if not faults:
        return []
    times_s = [fault.at_s for fault in faults]
    findings: list[list[_Finding]] = [[] for _ in faults]
    streams = list(_streams(packets, multicast))
    for rows in streams:
        stream = _Stream(packets, rows, times_s[0], end_s, evidence_needed(len(streams)))
        for fault, found in zip(faults, findings, strict=True):
            later = bisect_right(times_s, fault.at_s)
            found.append(stream.judge(fault, times_s[later] if later < len(faults) else math.inf))
    return [_combine(index, faults, found, end_s) for index, found in enumerate(findings)]


def _streams(packets: Packets, multicast: Collection[int]) -> Iterator[Ints]:
    """The rows of each flow in the order sent; of a multicast flow, each destination's."""
    dst = np.where(np.isin(packets.flow, list(multicast)), packets.dst, 0)
    order = np.lexsort((packets.sent_s, dst, packets.flow))
    changes = (np.diff(packets.flow[order]) != 0) | (np.diff(dst[order]) != 0)
    return (rows for rows in np.split(order, np.flatnonzero(changes) + 1) if rows.size)


def _combine(index: int, faults: Sequence[Fault], found: list[_Finding], end_s: float) -> Recovery:
    def flows(*verdicts: Verdict) -> tuple[int, ...]:
        return tuple(sorted({each.flow for each in found if each.verdict in verdicts}))

    fault = faults[index]
    verdict: Verdict = next((v for v in _PRECEDENCE if flows(v)), "no_traffic")
    until_s = max((each.until_s for each in found if each.verdict == verdict), default=0.0)
    affected = flows("recovered", "never_recovered")
    during = (i for i, other in enumerate(faults) if fault.at_s <= other.at_s < until_s)
    return Recovery(
        fault,
        verdict,
        until_s - fault.at_s if verdict == "recovered" else None,
        min(until_s, end_s) - fault.at_s if verdict == "never_recovered" else None,
        affected,
        flows("never_recovered"),
        flows("already_down"),
        sum(each.missed for each in found),
        tuple(i for i in during if i != index) if affected else (),
    )


class _Stream:
    """One flow's packets, judged against one fault after another."""

    def __init__(
        self, packets: Packets, rows: Ints, first_fault_s: float, end_s: float, needed: float
    ) -> None:
        self._needed = needed  # evidence
        self._flow = int(packets.flow[rows[0]])
        self._fates = packets.fates
        sent_s, ended_s, fate = packets.sent_s[rows], packets.ended_s[rows], packets.fate[rows]
        delays_s, delivered = ended_s - sent_s, fate == 0
        early = delivered & (ended_s < first_fault_s)
        usual_s = delays_s[early if early.any() else delivered]
        due_s = sent_s + LATE_S + LATE_FACTOR * (np.median(usual_s) if usual_s.size else 0)
        known = ~np.isnan(ended_s) | (due_s < end_s)  # the last few may yet have arrived in time
        self._sent_s, self._ended_s, self._fate = sent_s[known], ended_s[known], fate[known]
        self._missed = ~(delivered & (ended_s <= due_s))[known]
        self._settled_s = np.fmin(ended_s, due_s)[known]
        self._settled_by_s = np.maximum.accumulate(self._settled_s)
        # What background loss is measured on: not the wait for a first route, and no outage.
        self._ordinary = np.logical_or.accumulate(~self._missed)
        self._down_s = (math.inf, math.inf)  # from and until, of the latest outage

    def judge(self, fault: Fault, next_fault_s: float) -> _Finding:
        exposed = int(np.searchsorted(self._settled_by_s, fault.at_s))  # the first one unsettled
        after = int(np.searchsorted(self._sent_s, fault.at_s))
        silenced_until_s = fault.silences.get(self._flow)
        if self._down_s[0] < fault.at_s < self._down_s[1]:
            running = exposed < len(self._missed) or silenced_until_s is not None
            return _Finding(self._flow, "already_down" if running else "no_traffic")
        if not exposed or (exposed == len(self._missed) and silenced_until_s is None):
            return _Finding(self._flow, "no_traffic")
        history = np.flatnonzero(self._ordinary[:exposed])[-HISTORY_PACKETS:]
        if self._was_down(history):
            return _Finding(self._flow, "already_down")

        background = background_loss(self._missed[history])
        if silenced_until_s is not None:
            return self._after_silence(fault, after, background, silenced_until_s)
        onset = max(after + 1, int(np.searchsorted(self._sent_s, fault.at_s + ONSET_S)))
        misses = exposed + np.flatnonzero(self._missed[exposed:onset])
        misses = misses[self._settled_s[misses] >= fault.at_s]
        # A fault with no packet between it and the next shares the blame with that one.
        misses = misses[(self._settled_s[misses] < next_fault_s) | (misses == after)]
        outage = self._strongest(misses, after, background, next_fault_s)
        if not outage:
            outage = self._named(fault, misses, history, background)
        if not outage:
            return _Finding(self._flow, "not_affected")
        return self._record(outage, float(self._settled_s[outage.first]))

    def _was_down(self, history: Ints) -> bool:
        """Whether the packets just before the fault were an outage already."""
        arrived = np.flatnonzero(~self._missed[history])
        if not arrived.size:
            return True
        background = background_loss(self._missed[history[: arrived[-1] + 1]])
        return bool((len(history) - 1 - arrived[-1]) * -math.log(background) >= self._needed)

    def _strongest(
        self, misses: Ints, after: int, background: float, next_fault_s: float
    ) -> Outage | None:
        starts = misses[np.diff(misses, prepend=-2) > 1]
        outages = [outage_from(int(i), self._missed, self._sent_s, background) for i in starts]
        cut = int(np.searchsorted(self._settled_by_s, next_fault_s))
        for outage in sorted(outages, reverse=True):
            # A stray miss must not claim a later fault's outage. So it has to be an outage by
            # the next fault already, or else to begin at once and go on without a break.
            stretch = self._missed[outage.first : outage.last + 1]
            own = cut - outage.first
            if outage.first <= after:
                own = max(own, int(np.logical_and.accumulate(stretch).sum()))
            if evidence(stretch[: max(own, 1)], background).max() >= self._needed:
                return outage
        return None

    def _named(self, fault: Fault, misses: Ints, history: Ints, background: float) -> Outage | None:
        """Even one drop counts, if its reason is the fault's own and new to this flow."""
        for index in map(int, misses):
            fate = self._fate[index]
            if self._fates[fate] in fault.reasons and fate not in self._fate[history]:
                return outage_from(index, self._missed, self._sent_s, background)
        return None

    def _after_silence(
        self, fault: Fault, after: int, background: float, stop_s: float
    ) -> _Finding:
        """A dead source sends nothing, so its outage has no packets to show for it."""
        if after == len(self._missed):
            self._down_s = (fault.at_s, math.inf)
            return _Finding(self._flow, "never_recovered", stop_s)
        if self._missed[after]:
            outage = outage_from(after, self._missed, self._sent_s, background)
        else:
            outage = Outage(math.inf, after, after - 1, True)
        return self._record(outage, fault.at_s)

    def _record(self, outage: Outage, since_s: float) -> _Finding:
        stop = outage.last + 1 if outage.ended else len(self._missed)
        missed = int(self._missed[outage.first : stop].sum())
        self._ordinary[outage.first : stop] = False
        if not outage.ended:
            self._down_s = (since_s, math.inf)
            return _Finding(self._flow, "never_recovered", float(self._settled_s[-1]), missed)
        self._down_s = (since_s, float(self._ended_s[stop]))
        return _Finding(self._flow, "recovered", self._down_s[1], missed)
