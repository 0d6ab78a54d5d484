"""Gives each node the track that the scenario's `mobility` asks for."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from random import Random
from typing import Any

from emulator.errors import KeyPath, bad_key
from emulator.geometry import Point, Waypoint
from emulator.names import MAX_NODES, Names, NodeId, alike_but_for_case, some
from emulator.scenario.mobility import Group, Roaming, Trace
from emulator.scenario.schema import Scenario
from emulator.scenario.topology import TopologyFile
from emulator.streams import stream
from emulator.world.context import Context
from emulator.world.mobility.gauss_markov import gauss_markov
from emulator.world.mobility.group import move_in_groups
from emulator.world.mobility.track import Track
from emulator.world.mobility.walk import random_walk
from emulator.world.mobility.waypoint import random_waypoint
from emulator.world.network_files import Traced, read_network_files
from emulator.world.topology import Area, Layout, from_file, lay_out
from emulator.world.trace_times import Span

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
    files = read_network_files(scenario, context)
    traces = {
        index: _named(file, model)
        for index, model in enumerate(scenario.mobility)
        if isinstance(model, Trace) and isinstance(file := files["mobility", index], Traced)
    }
    if isinstance(scenario.topology, TopologyFile):
        layout = from_file(scenario.topology, files["topology",], scenario, context)
    elif scenario.topology:
        layout = lay_out(scenario.topology, scenario, context)
    elif traces:
        known = {name: track for each in traces.values() for name, track in each.tracks.items()}
        if len(traces) > 1 and (alike := alike_but_for_case(known)):
            context.warn(("mobility",), f"{alike[0]!r} and {alike[1]!r} are two nodes")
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
    spans: dict[int, Span] = {}
    for index, model in enumerate(scenario.mobility):
        path: KeyPath = ("mobility", index)
        chosen = layout.names.addresses(model.nodes, (*path, "nodes"))
        if isinstance(model, Trace):
            trace = traces[index]
            named = _by_address(trace.tracks, layout.names, model, chosen, path, context)
            traced = {node: trace.tracks[name] for node, name in named.items()}
            spans |= {n: trace.spans[name] for n, name in named.items() if name in trace.spans}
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
    return replace(layout, spans=spans), tracks


def _named(trace: Traced, model: Trace) -> Traced:
    """A trace of one node, such as a GPS logger's, is that of the one node that `nodes` names."""
    if len(trace.tracks) != 1 or model.nodes is None or len(model.nodes) != 1:
        return trace
    (name,), (own,) = model.nodes, trace.tracks
    if Names([own]).find(name) is not None:
        return trace
    spans = {name: trace.spans[own]} if trace.spans else {}
    return replace(trace, tracks={name: trace.tracks[own]}, spans=spans)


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
    trace: Iterable[NodeId],
    names: Names,
    model: Trace,
    chosen: list[int],
    path: KeyPath,
    context: Context,
) -> dict[int, NodeId]:
    """The trace's own name for each node that it moves."""
    named: dict[int | None, NodeId] = {}
    for name in trace:
        node = names.find(name) if model.nodes else names.address(name, (*path, "file"))
        if named.setdefault(node, name) != name and node is not None:
            both = f"{named[node]!r} and {name!r} are both node {names[node]!r}"
            context.warn((*path, "file"), f"{both}, which follows the second; spell it one way")
            named[node] = name
    for node in chosen if model.nodes else ():
        if node not in named:
            raise bad_key((*path, "nodes"), f"{model.file} has no node {names[node]!r}")
    return {node: named[node] for node in chosen if node in named}
