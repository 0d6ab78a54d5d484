"""Gives each node the track that the scenario's `mobility` asks for."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from emulator.errors import KeyPath, bad_key
from emulator.files.graph import Mesh
from emulator.geometry import Point, Waypoint
from emulator.names import MAX_NODES, Names, NodeId, some
from emulator.scenario.mobility import Group, Roaming, Trace
from emulator.scenario.schema import Scenario
from emulator.streams import stream
from emulator.world.context import Context
from emulator.world.mobility.gauss_markov import gauss_markov
from emulator.world.mobility.group import move_in_groups
from emulator.world.mobility.track import Track
from emulator.world.mobility.walk import random_walk
from emulator.world.mobility.waypoint import random_waypoint
from emulator.world.topology import Area, Layout, lay_out

Mover = Callable[[Any, dict[int, Point], Area, int], dict[int, Track]]


def _each_alone(walk: Callable[[Any, Point, Area, Random], Iterator[Waypoint]]) -> Mover:
    return lambda model, starts, area, seed: {
        node: Track(walk(model, start, area, stream(seed, "move", node)))
        for node, start in starts.items()
    }


MODELS: dict[str, Mover] = {
    "waypoint": _each_alone(random_waypoint),
    "walk": _each_alone(random_walk),
    "gauss_markov": _each_alone(gauss_markov),
    "group": move_in_groups,
}


def place_nodes(scenario: Scenario, context: Context) -> tuple[Layout, list[Track] | None]:
    """The nodes and their tracks. A graph without positions has no tracks."""
    traces = {
        index: _read_trace(model, ("mobility", index, "file"), context)
        for index, model in enumerate(scenario.mobility)
        if isinstance(model, Trace)
    }
    if scenario.topology:
        layout = lay_out(scenario.topology, scenario, context)
    elif traces:
        known = {name: track for trace in traces.values() for name, track in trace.items()}
        if len(known) > MAX_NODES:
            raise bad_key(("mobility",), f"the traces have more than {MAX_NODES} nodes")
        layout = Layout.at([track.place(0) for track in known.values()], list(known))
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
            starts = {node: layout.points[node] for node in chosen}
            traced = _generate(model, starts, layout, scenario.seed, path, context)
        for node, track in traced.items():
            if node in moved:
                name = layout.names[node]
                raise bad_key(path, f"node {name!r} has two models; list `nodes` in each")
            moved.add(node)
            tracks[node] = track
    for node, height_m in layout.heights.items():
        if not tracks[node].raised:
            tracks[node].lift(height_m)
    return layout, tracks


def _read_trace(model: Trace, path: KeyPath, context: Context) -> dict[NodeId, Track]:
    content = context.read_network(model.file, path, model.zero_speed)
    if isinstance(content, Mesh):
        fix = f"write `topology: {{kind: file, file: {model.file}}}` instead"
        raise bad_key(path, f"this file holds a graph and no movements; {fix}")
    return content


def _generate(
    model: Roaming,
    starts: dict[int, Point],
    layout: Layout,
    seed: int,
    path: KeyPath,
    context: Context,
) -> dict[int, Track]:
    if isinstance(model, Group) and model.groups > len(starts):
        raise bad_key((*path, "groups"), f"must be at most the number of nodes, {len(starts)}")
    area = Area(0, 0, *model.area) if model.area else layout.area
    inside = {node: area.nearest(start) for node, start in starts.items()}
    if outside := [layout.names[node] for node in starts if inside[node] != starts[node]]:
        message = f"outside the area, so starting at its nearest edge: {some(outside)}"
        context.warn((*path, "area"), message)
    if (area.left, area.bottom) == (area.right, area.top):
        context.warn(path, "the area is one point, so nothing moves; give a wider `area`")
        return {node: Track.still(start) for node, start in inside.items()}
    return MODELS[model.kind](model, inside, area, seed)


def _by_address(
    trace: dict[NodeId, Track], names: Names, model: Trace, chosen: list[int], path: KeyPath
) -> dict[int, Track]:
    if model.nodes is None:
        return {names.address(name, (*path, "file")): track for name, track in trace.items()}
    traced = {names.find(name): track for name, track in trace.items()}
    for node in chosen:
        if node not in traced:
            raise bad_key((*path, "nodes"), f"{model.file} has no node {names[node]!r}")
    return {node: traced[node] for node in chosen}
