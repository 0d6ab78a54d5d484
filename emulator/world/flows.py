"""Turns the scenario's traffic into flows between addresses."""

from dataclasses import dataclass
from random import Random

from pydantic import TypeAdapter

from emulator.errors import BadKeys, KeyPath, at_key, bad_key
from emulator.files.flows import read_flows
from emulator.files.reading import Reading
from emulator.names import Names, NodeId
from emulator.scenario.schema import Scenario
from emulator.scenario.traffic import FlowFile, FlowSettings, TimedFlow
from emulator.scenario.validation import validate
from emulator.streams import stream
from emulator.units import NEVER, to_ns
from emulator.world.context import Context

RANDOM = "random"

_FLOW = TypeAdapter(TimedFlow)


@dataclass(frozen=True)
class Flow:
    """An end that is None is drawn anew for each packet."""

    index: int
    src: int | None
    dsts: tuple[int | None, ...]
    settings: FlowSettings
    start_ns: int
    stop_ns: int
    edge: int | None = None  # of the organisation, if that made the flow
    of_programs: bool = False  # it stands for all that two nodes' programs send, at no set rate


def draw_ends(
    src: int | None, dsts: tuple[int | None, ...], nodes: int, rng: Random
) -> tuple[int, tuple[int, ...]]:
    """Fill the open ends with distinct random nodes."""
    taken = {src, *dsts}

    def fill(end: int | None) -> int:
        while end is None:
            if (drawn := rng.randrange(nodes)) not in taken:
                end = drawn
        taken.add(end)
        return end

    return fill(src), tuple(map(fill, dsts))


@dataclass(frozen=True)
class FlowPlanner:
    names: Names
    seed: int
    max_sinks: int | None  # the protocol's limit

    def plan(
        self, settings: FlowSettings, window_ns: tuple[int, int], earlier: list[Flow], path: KeyPath
    ) -> list[Flow]:
        """The flows of one entry, numbered after the earlier ones."""
        names, seed = self.names, self.seed

        def end(name: NodeId, *keys: str | int) -> int | None:
            is_random = str(name).lower() == RANDOM and names.find(name) is None
            return None if is_random else names.address(name, (*path, *keys))

        src = end(settings.src, "src")
        dsts = tuple(end(name, "dst", index) for index, name in enumerate(settings.dst))
        fixed = [node for node in (src, *dsts) if node is not None]
        if len(set(fixed)) < len(fixed):
            raise bad_key((*path, "dst"), "the source and each destination must be different nodes")
        if len(dsts) >= len(names):
            raise bad_key((*path, "dst"), f"the flow needs {len(dsts) + 1} nodes; add some")
        if self.max_sinks is not None and len(dsts) > self.max_sinks:
            limit = f"this protocol serves at most {self.max_sinks} destinations a flow"
            raise bad_key((*path, "dst"), f"{limit}, not {len(dsts)}; split the flow")
        if settings.redraw and None not in (src, *dsts):
            raise bad_key((*path, "redraw"), "nothing to draw; set src or dst to 'random'")
        if settings.name is not None and any(f.settings.name == settings.name for f in earlier):
            raise bad_key((*path, "name"), f"another flow is named '{settings.name}'; rename one")
        flows = []
        for index in range(len(earlier), len(earlier) + settings.count):
            if settings.redraw:
                flows.append(Flow(index, src, dsts, settings, *window_ns))
            else:
                ends = draw_ends(src, dsts, len(names), stream(seed, "pair", index))
                flows.append(Flow(index, *ends, settings, *window_ns))
        return flows


def plan_traffic(scenario: Scenario, planner: FlowPlanner, context: Context) -> list[Flow]:
    flows: list[Flow] = []

    def add(entry: TimedFlow, path: KeyPath) -> bool:
        """True if the flow starts in time."""
        if entry.stop is not None and entry.stop <= entry.start:
            raise bad_key((*path, "stop"), f"must be after the start, {entry.start:g}s")
        window_ns = to_ns(entry.start), NEVER if entry.stop is None else to_ns(entry.stop)
        flows.extend(planner.plan(entry, window_ns, flows, path))
        return entry.start < scenario.duration

    too_late = f"starts at or after the end of the run ({scenario.duration:g}s), so sends nothing"
    for index, entry in enumerate(scenario.traffic):
        path: KeyPath = ("traffic", index)
        if not isinstance(entry, FlowFile):
            if not add(entry, path):
                context.warn((*path, "start"), f"this flow {too_late}")
            continue
        file = context.read(entry.file, (*path, "file"))
        reading = Reading()
        rows = read_flows(file, reading)
        context.note((*path, "file"), reading, "a CSV table")
        for line, row in rows:
            try:
                if not add(validate(_FLOW, row), ()):
                    context.warn((*path, "file"), f"the flow on line {line} {too_late}")
            except BadKeys as error:
                keys, message = error.problems[0]
                raise file.error(line, at_key(keys[:1], message)) from None
    return flows
