"""Recovery time as a sweep's measure, for runs that leave no `packets.csv`."""

import math
from collections.abc import Sequence

import numpy as np

from controller.results.ledger import Fate
from controller.results.saved import Packets
from emulator.units import NS_PER_S, to_s
from hopyard.lab.reports.faults import faults_of
from hopyard.lab.reports.recovery import Recovery, multicast_flows, recoveries
from hopyard.lab.sweeps.view import RunView


def measure_recovery(run: RunView) -> dict[str, float | None]:
    """The mean time over the faults that were recovered from, and what it leaves out."""
    found = recoveries_in(run)
    times_s = [each.time_s for each in found if each.time_s is not None]
    return {
        "recovery_s": sum(times_s) / len(times_s) if times_s else None,
        "faults_recovered": len(times_s),
        "faults_never_recovered": sum(each.verdict == "never_recovered" for each in found),
    }


def recoveries_in(run: RunView) -> list[Recovery]:
    medium, summary = run._run.medium, run.summary
    lived_s = {
        node: sum(medium.air.meter.times_ns(node, medium.time_ns)) / NS_PER_S
        for node, station in enumerate(medium.stations)
        if station.state == "depleted" and medium.air.meter
    }
    faults = faults_of(run._run.experiment.world, summary, lived_s)
    return recoveries(_packets(run._fates), faults, summary["time_s"], multicast_flows(summary))


def _packets(fates: Sequence[Fate]) -> Packets:
    codes = {"delivered": 0, "in_flight": 1}
    coded = [codes.setdefault(fate.reason or fate.outcome, len(codes)) for fate in fates]
    return Packets(
        np.array([fate.flow for fate in fates]),
        np.array([fate.dst for fate in fates]),
        np.array([to_s(fate.sent_ns) for fate in fates]),
        np.array([math.nan if f.outcome == "in_flight" else to_s(f.ended_ns) for f in fates]),
        np.array(coded),
        list(codes),
    )
