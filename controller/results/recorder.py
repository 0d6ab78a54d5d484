"""Writes a run's tables as it goes."""

from dataclasses import astuple

from controller.results.ledger import Fate
from controller.results.observer import Observed, Observer
from controller.results.tables import Table
from controller.results.tally import Totals
from emulator.agenda import SAMPLE
from emulator.radio.energy import STATES
from emulator.units import to_ns, to_s

_PACKETS = "packet flow src dst size_bytes sent_s ended_s outcome reason hops delay_s"
_FRAMES = "data_frames control_frames control_bytes"
_SERIES = f"time_s sent delivered dropped goodput_bps delay_mean_s {_FRAMES} nodes_up"
_COUNTERS = f"{_FRAMES} frames_sent bytes_sent frames_received"


class Recorder(Observer):
    """A table that cannot be written is reported, and costs none of the others."""

    files = ("packets.csv", "timeseries.csv", "nodes.csv")

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        assert run.folder
        folder, world, medium, on_error = run.folder, run.experiment.world, run.medium, run.fail
        self._names = world.names
        self._medium = medium
        self._tally = run.tally
        self._interval_ns = to_ns(world.scenario.sample_interval)
        self._packets = Table(folder / "packets.csv", _PACKETS.split(), on_error)
        self._series = Table(folder / "timeseries.csv", _SERIES.split(), on_error)
        energy = [*(f"{state}_s" for state in STATES), "energy_j", "battery"]
        columns = ["node", "state", "x", "y", "restarts", *_COUNTERS.split()]
        self._nodes = Table(
            folder / "nodes.csv", columns + energy * bool(medium.air.meter), on_error
        )
        self._sampled_ns = 0
        self._before = self._counts()
        medium.agenda.at(self._interval_ns, self._tick, rank=SAMPLE)

    @classmethod
    def is_wanted(cls, run: Observed) -> bool:
        return run.folder is not None

    def on_fate(self, fate: Fate) -> None:
        names = self._names
        self._packets.add(
            *(fate.packet, fate.flow, names[fate.src], names[fate.dst], fate.size),
            to_s(fate.sent_ns),
            None if fate.outcome == "in_flight" else to_s(fate.ended_ns),
            *(fate.outcome, fate.reason, fate.hops),
            to_s(fate.ended_ns - fate.sent_ns) if fate.outcome == "delivered" else None,
        )

    def _counts(self) -> list[int]:
        stations = self._medium.stations
        frames = [sum(getattr(station, key) for station in stations) for key in _FRAMES.split()]
        return [*frames, *astuple(self._tally.total)]

    def _tick(self) -> None:
        agenda = self._medium.agenda
        self._sample(agenda.now_ns)
        agenda.at(agenda.now_ns + self._interval_ns, self._tick, rank=SAMPLE)

    def _sample(self, time_ns: int) -> None:
        """One row, for the interval that ends at this time."""
        counts = self._counts()
        change = [now - before for now, before in zip(counts, self._before, strict=True)]
        frames, totals = change[:3], Totals(*change[3:])
        self._series.add(
            *(to_s(time_ns), totals.sent, totals.delivered, totals.dropped),
            *(totals.goodput_bps(time_ns - self._sampled_ns), totals.delay_mean_s, *frames),
            sum(not station.down for station in self._medium.stations),
        )
        self._before, self._sampled_ns = counts, time_ns

    def flush(self) -> None:
        self._packets.flush()
        self._series.flush()

    def finish(self) -> None:
        time_ns = self._medium.time_ns
        if time_ns > self._sampled_ns:
            self._sample(time_ns)
        self._add_nodes(time_ns)
        for table in (self._series, self._nodes, self._packets):
            table.close()

    def _add_nodes(self, time_ns: int) -> None:
        counters, meter, table = _COUNTERS.split(), self._medium.air.meter, self._nodes
        for node, station in enumerate(self._medium.stations):
            position = self._medium.network.position(node, time_ns) or (None, None)
            figures = [getattr(station, key) for key in counters]
            if meter:
                figures += [to_s(round(ns)) for ns in meter.times_ns(node, time_ns)]
                figures += [meter.used_j(node, time_ns), meter.level(node, time_ns)]
            table.add(self._names[node], station.state, *position, max(0, station.life), *figures)
