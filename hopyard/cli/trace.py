"""`hopyard trace`: one packet's way through a finished run."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import typer

from controller.results.ledger import Fate
from controller.rewind.opening import open_past
from emulator.names import NodeId
from emulator.units import to_s
from hopyard.cli.terminal.arguments import JsonOption, RunFolderArgument
from hopyard.output import columns, say
from hopyard.text import counted, round_of, seconds

Row = dict[str, Any]


def command(
    folder: RunFolderArgument,
    packet: Annotated[
        int, typer.Argument(metavar="PACKET", min=0, help="From the first column of packets.csv.")
    ],
    as_json: JsonOption = False,
) -> None:
    past = open_past(folder, packet)
    journey, names = past.journey(packet), past.names
    rows = [_named(row, names) for row in journey.rows()]
    if as_json:
        say(json.dumps(rows, indent=2))
        return
    first = journey.fates[0]
    ends = f"from {names[first.src]} to {', '.join(str(names[f.dst]) for f in journey.fates)}"
    say(f"Packet {packet} of flow {first.flow}, {ends}, made at {to_s(first.sent_ns):.6f}s\n")
    say(columns([("time", "hop", "wait", "retries", "outcome"), *_lines(rows)]) + "\n")
    for fate in journey.fates:
        say(_ending(fate, names))
    loops = Counter(frozenset(row["loop"]) for row in rows if row["loop"])
    for nodes, _ in loops.most_common(3):
        loop = next(row["loop"] for row in rows if frozenset(row["loop"]) == nodes)
        say(f"It went round a loop: {round_of(loop)}")


def _named(row: Row, names: Sequence[NodeId]) -> Row:
    def name(node: int | None) -> NodeId | None:
        """A protocol may send to an address that no node has."""
        return None if node is None else names[node] if node < len(names) else f"?{node}"

    lists = {key: [*map(name, row[key])] for key in ("dsts", "loop")}
    return row | {"from": name(row["from"]), "to": name(row["to"])} | lists


def _lines(rows: list[Row]) -> Iterator[tuple[object, ...]]:
    """A path stays in one column. Where it branches, each branch is set in."""
    brood = Counter(row["parent"] for row in rows)
    to_come, margins = brood.copy(), dict[int | None, str]({None: ""})
    is_multicast = len({dst for row in rows for dst in row["dsts"]}) > 1
    for number, row in enumerate(rows):
        parent = row["parent"]
        to_come[parent] -= 1
        twig, below = ("|- ", "|  ") if to_come[parent] else ("`- ", "   ")
        twig, below = (twig, below) if brood[parent] > 1 else ("", "")
        margins[number] = margins[parent] + below
        arrow = ("=>" if row["broadcast"] else "->") if row["arrived"] else "-x"
        hop = f"{row['from']} {arrow} {row['to']}"
        if row["to"] is None:
            hop = f"{row['from']} => all" if row["broadcast"] else f"at {row['from']}"
        notes = [f"for {', '.join(map(str, row['dsts']))}"] * is_multicast
        notes += [f"LOOP: back at {row['to']}"] * bool(row["loop"])
        outcome = row["outcome"] + (f"  ({'; '.join(notes)})" if notes else "")
        when = f"{row['time_s']:.6f}s"
        yield when, margins[parent] + twig + hop, seconds(row["wait_s"]), row["retries"], outcome


def _ending(fate: Fate, names: Sequence[NodeId]) -> str:
    took = (
        f"after {counted(fate.hops or 0, 'hop')} and {seconds(to_s(fate.ended_ns - fate.sent_ns))}"
    )
    if fate.outcome == "delivered":
        return f"Delivered to {names[fate.dst]} {took}."
    if fate.last_node is None:
        return f"Still on its way to {names[fate.dst]} when the run ended."
    where = f"at {names[fate.last_node]} as `{fate.reason}`"
    return f"Dropped {where}, {took}, on its way to {names[fate.dst]}."
