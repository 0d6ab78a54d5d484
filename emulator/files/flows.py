"""CSV tables of flows."""

import re

from emulator.files.reading import Reading
from emulator.files.table import INDEX, Columns, read_table
from emulator.files.text import TextFile
from emulator.names import node_id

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
    },
    numeric=("rate", "size", "start", "stop"),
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
