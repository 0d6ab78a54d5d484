"""Reads a run's folder back. It is data throughout: no protocol is loaded."""

import csv
import json
import math
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from controller.results.shapes import SUMMARY_FORMAT, Summary
from emulator.errors import BadKeys, FileError, InputError, at_key
from emulator.files.cells import from_text
from emulator.files.text import read_text
from emulator.radio.energy import STATES
from emulator.scenario.document import Document
from emulator.scenario.schema import Scenario
from emulator.scenario.validation import validate
from emulator.units import to_ns, to_s
from emulator.world.context import Context
from emulator.world.world import World, build_world

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_SERIES = ("time_s", "delivered", "goodput_bps", "delay_mean_s", "control_bytes", "nodes_up")
_ENERGY = (*(f"{state}_s" for state in STATES), "energy_j")
# A format may gain keys, so a summary is sound if it has these, at whatever depth.
_NEEDED = """
    format status version scenario protocol seed clock nodes duration_s time_s digest sent delivered
    in_flight drops goodput_bps delay_mean_s delay_p50_s delay_p99_s hops_mean data_frames
    control_frames control_bytes first_death_s energy_total_j warnings
    flows id name src dst start_s stop_s  fidelity ok lag_p99_s host_drops suggested_speed
    failures node reason traceback
"""
_DAMAGED = "the file is damaged, or was edited; run it again"


@dataclass(frozen=True)
class Packets:
    """The columns of `packets.csv`. Text is held as numbers, so that a million rows are small."""

    flow: Ints
    dst: Ints  # equal for equal destinations
    sent_s: Floats
    ended_s: Floats  # NaN while in flight
    fate: Ints  # an index into `fates`
    fates: Sequence[str]  # "delivered", "in_flight", then the reasons for drops

    @property
    def delivered(self) -> NDArray[np.bool_]:
        return np.asarray(self.fate == 0)


@dataclass(frozen=True)
class SavedRun:
    path: Path
    summary: Summary
    world: World
    packets: Packets
    series: dict[str, Floats]  # columns of `timeseries.csv`
    states: list[str]  # each node's last, by address
    drops_by_node: Counter[tuple[int, str]] | None  # and reason; None if the folder does not say
    energy: dict[str, Floats]  # columns of `nodes.csv`; empty without the `energy` key


def read_run(path: Path) -> SavedRun:
    summary = read_summary(path)
    world = _read_world(path)
    packets = _read_packets(path / "packets.csv")
    series = _read_numbers(path / "timeseries.csv", _SERIES)
    with read_rows(path / "nodes.csv", ("node", "state")) as rows:
        states = [state for _, state in rows]
    energy = _read_numbers(path / "nodes.csv", _ENERGY) if world.scenario.energy else {}

    _expect(path / "scenario.yaml", "nodes", len(world.names), summary["nodes"])
    _expect(path / "nodes.csv", "nodes", len(states), summary["nodes"])
    if summary["status"] != "failed":  # which may have been for want of room to write
        delivered = packets.delivered[packets.sent_s >= to_s(to_ns(world.scenario.warmup or 0))]
        _expect(path / "packets.csv", "packets", len(delivered), summary["sent"])
        _expect(path / "packets.csv", "deliveries", delivered.sum(), summary["delivered"])
        reached_s = series["time_s"].max(initial=0)
        _expect(path / "timeseries.csv", "seconds", reached_s, summary["time_s"])
    return SavedRun(path, summary, world, packets, series, states, _read_drops(path, world), energy)


def _read_drops(path: Path, world: World) -> Counter[tuple[int, str]] | None:
    file, since_s = path / "packets.csv", to_s(to_ns(world.scenario.warmup or 0))
    with file.open("rb") as lines:
        if b"last_node" not in lines.readline():
            return None
    with read_rows(file, ("last_node", "reason", "sent_s")) as rows:
        named = Counter((at, why) for at, why, sent in rows if at and float(sent) >= since_s)
    found = {name: world.names.find(from_text(name)) for name, _ in named}
    return Counter(
        {
            (node, from_text(why)): count
            for (name, why), count in named.items()
            if (node := found[name]) is not None
        }
    )


def read_summary(path: Path) -> Summary:
    file = path / "summary.json"
    if not file.exists() and (path / "packets.csv").exists():
        raise InputError(
            f"{path} holds an unfinished run, with no summary.json; wait for it, or run it again"
        )
    try:
        data = json.loads(read_text(file).text)
    except json.JSONDecodeError as error:
        raise FileError(str(file), error.lineno, f"not JSON; {_DAMAGED}") from None
    found = data.get("format") if isinstance(data, dict) else None
    if isinstance(found, int) and found > SUMMARY_FORMAT:
        message = f"this Hopyard reads format {SUMMARY_FORMAT}, not {found}; upgrade Hopyard"
        raise FileError(str(file), None, message)
    try:
        TypeAdapter(Summary).validate_python(data, strict=True)
    except ValidationError as error:
        for each in error.errors():
            if each["type"] != "missing" or each["loc"][-1] in _NEEDED.split():
                problem = at_key(each["loc"], each["msg"].lower())
                raise FileError(str(file), None, f"not a run's summary ({problem})") from None
    return cast(Summary, data)


def _expect(file: Path, what: str, found: float, stated: float) -> None:
    if not abs(found - stated) < 1e-6:
        message = f"has {found:,} {what}, and summary.json says {stated:,}; {_DAMAGED}"
        raise FileError(str(file), None, message)


class _OwnFiles(Context):
    """A folder may come from someone else, and holds copies of all that it needs."""

    def locate(self, name: str) -> Path:
        path = self.folder / name
        if not path.resolve().is_relative_to(self.folder.resolve()):
            message = f"names {name}, outside the run's folder; put a copy in inputs/"
            raise FileError(str(self.folder / "scenario.yaml"), None, message)
        return path


def _read_world(path: Path) -> World:
    file = read_text(path / "scenario.yaml")
    document = Document.parse(file.name, file.text)
    if not isinstance(document.data, dict):
        raise file.error(None, f"not a scenario; {_DAMAGED}")
    try:
        return build_world(validate(Scenario, document.data), _OwnFiles(path))
    except BadKeys as error:
        raise InputError("\n".join(document.explain(*each) for each in error.problems)) from None


@contextmanager
def read_rows(path: Path, columns: Sequence[str]) -> Iterator[Iterator[tuple[str, ...]]]:
    """Some columns of each row. A cell that the caller cannot read is blamed on its line."""
    try:
        with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            reader = csv.reader(file)
            try:
                header = next(reader, [])
                if missing := [name for name in columns if name not in header]:
                    raise FileError(str(path), 1, f"no column {missing[0]}; {_DAMAGED}")
                yield map(itemgetter(*map(header.index, columns)), filter(any, reader))
            except InputError:
                raise
            except (ValueError, IndexError, OverflowError, csv.Error):
                raise FileError(str(path), reader.line_num, f"a bad row; {_DAMAGED}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _finite(cell: str) -> float:
    if not math.isfinite(value := float(cell)):
        raise ValueError(cell)
    return value


def _read_numbers(path: Path, columns: Sequence[str]) -> dict[str, Floats]:
    values = array("d")
    with read_rows(path, columns) as rows:
        for row in rows:
            values.extend(_finite(cell) if cell else math.nan for cell in row)
    return dict(zip(columns, np.array(values).reshape(-1, len(columns)).T, strict=True))


def _read_packets(path: Path) -> Packets:
    flows, dsts, fates, sent_s, ended_s = array("q"), array("q"), array("q"), array("d"), array("d")
    dst_codes: dict[str, int] = {}
    fate_codes = {("delivered", ""): 0, ("in_flight", ""): 1}
    with read_rows(path, ("flow", "dst", "sent_s", "ended_s", "outcome", "reason")) as rows:
        for flow, dst, sent, ended, outcome, reason in rows:
            flows.append(int(flow))
            dsts.append(dst_codes.setdefault(dst, len(dst_codes)))
            fates.append(fate_codes.setdefault((outcome, reason), len(fate_codes)))
            sent_s.append(_finite(sent))
            ended_s.append(math.nan if outcome == "in_flight" else _finite(ended))
    names = [reason or outcome for outcome, reason in fate_codes]
    return Packets(
        np.array(flows), np.array(dsts), np.array(sent_s), np.array(ended_s), np.array(fates), names
    )
