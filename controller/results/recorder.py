"""Writes a run's tables as it goes."""

from dataclasses import astuple
from typing import Any, NamedTuple

from controller.results.ledger import Fate
from controller.results.observer import Observed, Observer
from controller.results.tables import Table
from controller.results.tally import Totals
from emulator.agenda import SAMPLE
from emulator.medium.medium import Medium
from emulator.names import Names, NodeId
from emulator.radio.station import FRAME_COUNTERS
from emulator.units import to_ns, to_s

_FRAMES = " ".join(FRAME_COUNTERS)
_SERIES = f"time_s sent delivered dropped goodput_bps delay_mean_s {_FRAMES} nodes_up"
_COUNTERS = (*FRAME_COUNTERS, "frames_sent", "bytes_sent", "frames_received")


class PacketRow(NamedTuple):
    packet: int
    flow: int
    src: NodeId
    dst: NodeId
    size_bytes: int
    sent_s: float
    ended_s: float | None
    outcome: str
    reason: str | None
    hops: int | None
    delay_s: float | None
    last_node: NodeId | None


class NodeRow(NamedTuple):
    node: NodeId
    state: str
    x: float | None
    y: float | None
    restarts: int
    data_frames: int
    control_frames: int
    control_bytes: int
    frames_sent: int
    bytes_sent: int
    frames_received: int
    # With the `energy` key:
    sleep_s: float = 0.0
    listen_s: float = 0.0
    receive_s: float = 0.0
    transmit_s: float = 0.0
    energy_j: float = 0.0
    battery: float = 1.0


def packet_row(fate: Fate, names: Names) -> PacketRow:
    return PacketRow(
        fate.packet,
        fate.flow,
        names[fate.src],
        names[fate.dst],
        fate.size,
        to_s(fate.sent_ns),
        None if fate.outcome == "in_flight" else to_s(fate.ended_ns),
        fate.outcome,
        fate.reason,
        fate.hops,
        to_s(fate.ended_ns - fate.sent_ns) if fate.outcome == "delivered" else None,
        None if fate.last_node is None else names[fate.last_node],
    )


def node_rows(medium: Medium, names: Names, time_ns: int) -> list[NodeRow]:
    rows, meter = [], medium.air.meter
    for node, station in enumerate(medium.stations):
        position = medium.network.position(node, time_ns) or (None, None)
        figures: list[Any] = [
            *position,
            max(0, station.life),
            *(getattr(station, key) for key in _COUNTERS),
        ]
        if meter:
            figures += [to_s(round(ns)) for ns in meter.times_ns(node, time_ns)]
            figures += [meter.used_j(node, time_ns), meter.level(node, time_ns)]
        rows.append(NodeRow(names[node], station.state, *figures))
    return rows


class Recorder(Observer):
    """A table that cannot be written is reported, and costs none of the others."""

    files = ("packets.csv", "timeseries.csv", "nodes.csv")

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        assert run.folder
        folder, world, medium, on_error = run.folder, run.experiment.world, run.medium, run.fail
        self._names = world.names
        self._medium = medium
        self._tally = run.whole
        self._interval_ns = to_ns(world.scenario.sample_interval)
        self._packets = Table(folder / "packets.csv", PacketRow._fields, on_error)
        self._series = Table(folder / "timeseries.csv", _SERIES.split(), on_error)
        self._width = len(NodeRow._fields) - len(NodeRow._field_defaults) * (not medium.air.meter)
        self._nodes = Table(folder / "nodes.csv", NodeRow._fields[: self._width], on_error)
        self._sampled_ns = 0
        self._before = self._counts()
        medium.agenda.at(self._interval_ns, self._tick, rank=SAMPLE)

    @classmethod
    def is_wanted(cls, run: Observed) -> bool:
        return run.folder is not None

    def on_fate(self, fate: Fate) -> None:
        self._packets.add(*packet_row(fate, self._names))

    def _counts(self) -> list[int]:
        stations = self._medium.stations
        frames = [sum(getattr(station, key) for station in stations) for key in FRAME_COUNTERS]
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
        for row in node_rows(self._medium, self._names, time_ns):
            self._nodes.add(*row[: self._width])
        for table in (self._series, self._nodes, self._packets):
            table.close()
