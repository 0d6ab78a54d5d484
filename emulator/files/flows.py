"""CSV tables of flows."""

import re

from emulator.files.table import read_table
from emulator.files.text import TextFile
from emulator.names import node_id

_COLUMNS = {
    **{key: key for key in ("src", "dst", "rate", "size", "start", "stop", "arrivals", "name")},
    "source": "src",
    "destination": "dst",
    "packets_per_s": "rate",
    "bytes": "size",
}


def read_flows(file: TextFile) -> list[tuple[int, dict[str, object]]]:
    """Each row's line, and its flow as a scenario would state it."""
    flows = []
    for line, cells in read_table(file, _COLUMNS, required=("src", "dst", "rate")):
        flow: dict[str, object] = {**cells, "src": node_id(cells["src"])}
        group = re.fullmatch(r"\[(.*)\]", cells["dst"])
        if group:
            flow["dst"] = [node_id(name.strip()) for name in re.split("[,;]", group[1])]
        else:
            flow["dst"] = node_id(cells["dst"])
        flows.append((line, flow))
    return flows
