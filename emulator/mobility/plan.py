"""Gives each node the track that the scenario's `mobility` asks for."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from emulator.errors import KeyPath, bad_key
from emulator.files.ns2 import read_ns2
from emulator.mobility.track import Point, Track, Waypoint
from emulator.mobility.waypoint import random_waypoint
from emulator.names import Names
from emulator.scenario.context import Context
from emulator.scenario.mobility import Trace
from emulator.scenario.schema import Scenario
from emulator.streams import stream
from emulator.topology import Area, Layout, lay_out

MODELS: dict[str, Callable[[Any, Point, Area, Random], Iterator[Waypoint]]] = {
    "waypoint": random_waypoint,
}


def place_nodes(scenario: Scenario, context: Context) -> tuple[Layout, list[Track] | None]:
    """The nodes and their tracks. A graph without positions has no tracks."""
    traces = {
        index: read_ns2(context.read(model.file, ("mobility", index, "file")))
        for index, model in enumerate(scenario.mobility)
        if isinstance(model, Trace)
    }
    if scenario.topology:
        layout = lay_out(scenario.topology, scenario, context)
    elif traces:
        known = {name: track for trace in traces.values() for name, track in trace.items()}
        layout = Layout.at([track.position(0) for track in known.values()], list(known))
    else:
        raise bad_key(("topology",), "missing; add one, such as {kind: line, nodes: 5}")
    if layout.links is not None and scenario.mobility:
        raise bad_key(("mobility",), "this topology's links are fixed; use one with a radio range")
    if layout.points is None:
        return layout, None

    tracks = [Track.still(point) for point in layout.points]
    moved: set[int] = set()
    for index, model in enumerate(scenario.mobility):
        path: KeyPath = ("mobility", index)
        chosen = layout.names.addresses(model.nodes, (*path, "nodes"))
        if isinstance(model, Trace):
            traced = _by_address(traces[index], layout.names, model, chosen, path)
        else:
            area = Area(0, 0, *model.area) if model.area else layout.area
            walk = MODELS[model.kind]
            traced = {
                node: Track(
                    walk(model, layout.points[node], area, stream(scenario.seed, "move", node))
                )
                for node in chosen
            }
        for node, track in traced.items():
            if node in moved:
                name = layout.names[node]
                raise bad_key(path, f"node {name!r} has two models; list `nodes` in each")
            moved.add(node)
            tracks[node] = track
    return layout, tracks


def _by_address(
    trace: dict[Any, Track], names: Names, model: Trace, chosen: list[int], path: KeyPath
) -> dict[int, Track]:
    if model.nodes is None:
        return {names.address(name, (*path, "file")): track for name, track in trace.items()}
    traced = {names.find(name): track for name, track in trace.items()}
    for node in chosen:
        if node not in traced:
            raise bad_key((*path, "nodes"), f"{model.file} has no node {names[node]!r}")
    return {node: traced[node] for node in chosen}
