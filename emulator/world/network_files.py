"""Reads a scenario's topology file and traces, and puts them on one map and one clock."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from emulator.errors import KeyPath, bad_key, suggest
from emulator.files.formats import FORMATS, read_network
from emulator.files.geography import look_like_degrees, projection
from emulator.files.graphs.coordinates import guess_the_rest
from emulator.files.graphs.mesh import Links, Mesh
from emulator.files.reading import ZONELESS, Reading
from emulator.files.traces.bonnmotion import movements_beside
from emulator.files.traces.movements import Movements
from emulator.geometry import Place, Point, Waypoint
from emulator.names import Names, NodeId, alike_but_for_case
from emulator.scenario.mobility import Trace
from emulator.scenario.schema import Scenario
from emulator.scenario.topology import TopologyFile
from emulator.world.context import Context
from emulator.world.mobility.track import Track
from emulator.world.trace_times import Clock, Span, presence, set_clocks

_OTHER_NAMES = {"sumo": "fcd", "sumofcd": "fcd", "edges": "edge-list", "networkx": "node-link"}
_HIGH_M = 100  # a whole file above this is probably measured from the sea

Project = Callable[[float, float], Point]


@dataclass(frozen=True)
class Graphed:
    names: Names
    places: list[Place] | None
    links: Links


@dataclass(frozen=True)
class Traced:
    tracks: dict[NodeId, Track]
    spans: dict[NodeId, Span]  # of the nodes that are down outside them
    moves: bool


@dataclass(eq=False)
class _Source:
    path: KeyPath  # of the mapping that names the file
    spec: TopologyFile | Trace
    reading: Reading
    content: Mesh | Movements


def read_network_files(scenario: Scenario, context: Context) -> dict[KeyPath, Graphed | Traced]:
    """By the path of the mapping that names each."""
    specs = [(("topology",), scenario.topology)]
    sources = [
        _read(path, spec, context)
        for path, spec in [*specs, *((("mobility", n), m) for n, m in enumerate(scenario.mobility))]
        if isinstance(spec, TopologyFile | Trace)
    ]
    on_globe = [source.content for source in sources if source.content.degrees]
    project = projection(lambda: chain.from_iterable(content.points() for content in on_globe))
    traces = {s.path: s.content for s in sources if isinstance(s.content, Movements)}
    starts = {s.path: s.spec.start for s in sources if isinstance(s.spec, Trace) and s.spec.start}
    clocks = set_clocks(traces, starts, context)
    _warn_of_mixtures(sources, clocks, context)

    settled: dict[KeyPath, Graphed | Traced] = {}
    for source in sources:
        content, reading, path = source.content, source.reading, source.path
        to_metres = project if content.degrees else lambda x, y: (x, y)
        if next(content.points(), None):
            reading.units.insert(0, "degrees" if content.degrees else "metres")
        if isinstance(content, Mesh):
            settled[path] = _lay_out(content, to_metres)
        else:
            clock, spans = clocks[path], {}
            reading.units += [clock.describe()] * content.timed
            if isinstance(source.spec, Trace):
                spans = presence(content, source.spec, clock, scenario.duration, path, context)
                reading.units += ["nodes are down while absent"] * bool(spans)
            settled[path] = _follow(content, to_metres, clock, spans)
        context.note((*path, "file"), reading, FORMATS[reading.taken][0])
    return settled


def _read(path: KeyPath, spec: TopologyFile | Trace, context: Context) -> _Source:
    key = (*path, "file")
    file = context.read(spec.file, key)
    if beside := movements_beside(file):
        file = context.read(str(beside.absolute()), key)  # so the run folder keeps this one
    # Of a topology only the start matters, so moves at speed 0 need no warning.
    is_trace = isinstance(spec, Trace)
    zero_speed = spec.zero_speed if isinstance(spec, Trace) else "stay"
    reading = Reading(zero_speed, _format_named(spec.format, (*path, "format")), is_trace)
    content = read_network(file, reading)
    if is_trace and isinstance(content, Mesh):
        fix = f"write `topology: {{kind: file, file: {spec.file}}}` instead"
        seen = f"this file holds a graph ({FORMATS[reading.taken][0]}) and no movements; {fix}"
        raise bad_key(
            key, "; ".join([seen, *reading.warnings[:1] * (reading.taken == "edge-list")])
        )
    if not content.degrees and not spec.format and look_like_degrees(content.points()):
        fix = "call the columns or attributes lon and lat, each by what it holds"
        fix = "write `format: fcd-geo`" if reading.taken == "fcd" else fix
        seen = f"x and y look like degrees, and are read as metres; if they are degrees, {fix}"
        context.warn(key, f"{seen}; if not, write `format: {reading.taken}`")
    if alike := alike_but_for_case(content.names if isinstance(content, Mesh) else content.paths):
        context.warn(key, f"{alike[0]!r} and {alike[1]!r} differ only in case, and are two nodes")
    return _Source(path, spec, reading, content)


def _format_named(name: str | None, path: KeyPath) -> str | None:
    if name is None:
        return None
    known = {each.replace("-", ""): each for each in FORMATS} | _OTHER_NAMES
    if found := known.get(re.sub(r"[-_ ]|lab$", "", name.lower())):
        return found
    raise bad_key(path, f"unknown format '{name}'; {suggest(name, FORMATS)}")


def _heights(content: Mesh | Movements) -> Iterator[float]:
    if isinstance(content, Mesh):
        return (place[2] for place in content.places.values())
    return (min(path.column("z")) for path in content.paths.values())


def _warn_of_mixtures(
    sources: list[_Source], clocks: dict[KeyPath, Clock], context: Context
) -> None:
    """Files that are each right may still not fit together."""

    def warn_of(some: list[_Source], others: list[_Source], message: str) -> None:
        if some and (others := [each for each in others if each not in some]):
            other = Path(others[0].spec.file).name
            context.warn((*some[0].path, "file"), message.format(other))

    placed = [source for source in sources if next(source.content.points(), None)]
    warn_of(
        [source for source in placed if source.content.degrees],
        placed,
        "this is in degrees and {} in metres, which count from this one's south-west corner",
    )
    lowest = [(source, min(_heights(source.content))) for source in placed]
    warn_of(
        [source for source, height_m in lowest if height_m > _HIGH_M and source.content.degrees],
        [source for source, height_m in lowest if not height_m],
        "this has altitudes and {} has none, so its nodes are far below; give both or neither",
    )
    dated = [source for source in sources if source.path in clocks and clocks[source.path].dated]
    warn_of(
        [source for source in dated if ZONELESS in source.reading.units],
        dated,
        "these dates have no zone, and are taken for UTC beside those of {}; add their zone",
    )


def _lay_out(mesh: Mesh, project: Project) -> Graphed:
    known: dict[int, Place] = {n: (*project(x, y), z) for n, (x, y, z) in mesh.places.items()}
    places = guess_the_rest(known, len(mesh.names), mesh.links) if known else None
    return Graphed(mesh.names, places, mesh.links)


def _follow(trace: Movements, project: Project, clock: Clock, spans: dict[NodeId, Span]) -> Traced:
    tracks = {
        node: Track(
            (Waypoint(clock.shift(t), *project(x, y), z) for t, x, y, z in path),
            raised=any(path.column("z")),
        )
        for node, path in trace.paths.items()
    }
    return Traced(tracks, spans, any(path.moves() for path in trace.paths.values()))
