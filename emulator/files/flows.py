"""CSV tables of flows, and of packets."""

import re
from typing import NamedTuple

from emulator.files.cells import from_text
from emulator.files.reading import Reading
from emulator.files.table import INDEX, Columns, read_table
from emulator.files.text import TextFile
from emulator.names import NodeId, node_id
from emulator.units import SIZE, TIME

_COLUMNS = Columns(
    required={
        "src": ("source", "from"),
        "dst": ("destination", "dest", "target", "to"),
        "rate": ("packets_per_s", "rate_pps"),
    },
    optional={
        "size": ("bytes", "size_bytes"),
        "start": ("start_s",),
        "stop": ("stop_s",),
        "arrivals": (),
        "count": (),
        "redraw": (),
        "name": (),
        "reply": (),
    },
    numeric=("rate", "size", "start", "stop", "reply"),
)
_OUTCOMES = ("ended_s", "outcome", "reason", "hops", "delay_s", "last_node")  # of the recorded run
_PACKETS = Columns(
    required={
        "src": _COLUMNS.required["src"],
        "dst": _COLUMNS.required["dst"],
        "size_bytes": ("size", "bytes"),
        "sent_s": ("sent", "time", "time_s"),
    },
    optional=dict.fromkeys(("packet", "flow", *_OUTCOMES), ()),
    numeric=("size_bytes", "sent_s"),
)


def read_flows(file: TextFile, reading: Reading) -> list[tuple[int, dict[str, object]]]:
    """Each row's line, and its flow as a scenario would state it."""
    flows, reading.taken = [], "csv"
    reading.units.append("flows")
    for line, cells, _ in read_table(file, _COLUMNS, reading):
        cells.pop(INDEX, None)
        flow: dict[str, object] = {**cells, "src": node_id(cells["src"])}
        group = re.fullmatch(r"\[(.*)\]", cells["dst"])
        if group:
            flow["dst"] = [node_id(name.strip()) for name in re.split("[,;]", group[1])]
        else:
            flow["dst"] = node_id(cells["dst"])
        flows.append((line, flow))
    return flows


class TracedPacket(NamedTuple):
    line: int
    flow: str
    src: NodeId
    dsts: list[NodeId]
    size: int
    sent_s: float


def read_packets(file: TextFile, reading: Reading) -> list[TracedPacket]:
    """A run's `packets.csv`, where a multicast packet has a row for each destination."""
    packets: dict[object, TracedPacket] = {}
    reading.taken = "csv"
    reading.units.append("packets")
    for line, cells, _ in read_table(file, _PACKETS, reading):
        try:
            size, sent_s = int(SIZE.parse(cells["size_bytes"])), TIME.parse(cells["sent_s"])
        except ValueError as error:
            raise file.error(line, str(error)) from None
        src, dst = (node_id(from_text(cells[end])) for end in ("src", "dst"))
        key = cells.get("packet", line), src, sent_s
        packet = TracedPacket(line, cells.get("flow", ""), src, [], size, sent_s)
        if dst not in (dsts := packets.setdefault(key, packet).dsts):
            dsts.append(dst)
    return list(packets.values())
