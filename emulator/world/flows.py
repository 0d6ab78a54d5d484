"""Turns the scenario's traffic into flows between addresses."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from operator import itemgetter
from random import Random

from emulator.errors import BadKeys, KeyPath, at_key, bad_key
from emulator.files.flows import read_flows, read_packets
from emulator.files.reading import Reading
from emulator.names import Names, NodeId
from emulator.scenario.schema import Scenario
from emulator.scenario.traffic import (
    MAX_FLOWS,
    MAX_PAYLOAD_BYTES,
    FlowFile,
    FlowSettings,
    FlowTrace,
    TimedFlow,
)
from emulator.scenario.validation import validate
from emulator.streams import stream
from emulator.units import LONGEST_S, NEVER, to_ns
from emulator.world.context import Context

RANDOM, ALL = "random", "all"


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
    answers: int | None = None  # it is the replies to this flow
    packets: tuple[tuple[int, int], ...] = ()  # of a trace: each one's time and size

    @property
    def has_rate(self) -> bool:
        return not (self.of_programs or self.packets)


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
        dsts = tuple(self._end(name, (*path, "dst", k)) for k, name in enumerate(settings.dst))
        sources = self._sources(settings.src, dsts, (*path, "src"))
        self.check_ends(sources[0], dsts, (*path, "dst"))
        if settings.redraw and None not in (*sources, *dsts):
            raise bad_key((*path, "redraw"), "nothing to draw; set src or dst to 'random'")
        if settings.name is not None and any(f.settings.name == settings.name for f in earlier):
            raise bad_key((*path, "name"), f"another flow is named '{settings.name}'; rename one")
        if (total := len(sources) * settings.count) > MAX_FLOWS:
            raise bad_key((*path, "count"), f"that is {total:,} flows, over {MAX_FLOWS:,}")
        flows = []
        for index, (src, _) in enumerate(product(sources, range(settings.count)), len(earlier)):
            if settings.redraw:
                flows.append(Flow(index, src, dsts, settings, *window_ns))
            else:
                ends = draw_ends(src, dsts, len(self.names), stream(self.seed, "pair", index))
                flows.append(Flow(index, *ends, settings, *window_ns))
        return flows

    def _is_word(self, name: NodeId, word: str) -> bool:
        return str(name).lower() == word and self.names.find(name) is None

    def _end(self, name: NodeId, path: KeyPath) -> int | None:
        return None if self._is_word(name, RANDOM) else self.names.address(name, path)

    def _sources(
        self, src: NodeId | list[NodeId], dsts: tuple[int | None, ...], path: KeyPath
    ) -> Sequence[int | None]:
        if not isinstance(src, list) and not self._is_word(src, ALL):
            return [self._end(src, path)]
        listed = self.names.addresses(src if isinstance(src, list) else None, path)
        if not (sources := [node for node in listed if node not in dsts]):
            raise bad_key(path, "each of these is a destination, so nobody sends")
        return sources

    def check_ends(self, src: int | None, dsts: tuple[int | None, ...], path: KeyPath) -> None:
        fixed = [node for node in (src, *dsts) if node is not None]
        if len(set(fixed)) < len(fixed):
            raise bad_key(path, "the source and each destination must be different nodes")
        if len(dsts) >= len(self.names):
            raise bad_key(path, f"the flow needs {len(dsts) + 1} nodes; add some")
        if self.max_sinks is not None and len(dsts) > self.max_sinks:
            limit = f"this protocol serves at most {self.max_sinks} destinations a flow"
            raise bad_key(path, f"{limit}, not {len(dsts)}; split the flow")


def plan_replies(flows: Iterable[Flow], first: int) -> list[Flow]:
    """A flow back for each of these that asks for one, numbered from `first`."""
    replies: list[Flow] = []
    for flow in (each for each in flows if each.settings.reply):
        asked = flow.settings
        name = f"reply to {flow.index if asked.name is None else asked.name}"
        changes = {"name": name, "size": asked.reply, "reply": None, "redraw": False}
        src, settings = None if flow.dsts[1:] else flow.dsts[0], asked.model_copy(update=changes)
        index, window_ns = first + len(replies), (flow.start_ns, flow.stop_ns)
        replies.append(Flow(index, src, (flow.src,), settings, *window_ns, answers=flow.index))
    return replies


def _plan_trace(
    entry: FlowTrace, planner: FlowPlanner, context: Context, path: KeyPath, first: int
) -> list[Flow]:
    """A flow for each pair of ends that a recorded flow had. Like a program's, it never stops."""
    is_folder = context.locate(entry.trace).is_dir()
    file = context.read(entry.trace + "/packets.csv" * is_folder, path)
    reading, names = Reading(), planner.names
    packets = read_packets(file, reading)
    context.note(path, reading, "a CSV table")
    by_flow: dict[tuple[str, int, tuple[int, ...]], list[tuple[int, int]]] = {}
    for line, label, src, dsts, size, sent_s in packets:
        if not (0 <= sent_s <= LONGEST_S and 0 <= size <= MAX_PAYLOAD_BYTES):
            limits = f"0 to {LONGEST_S:g}s, and 0 to {MAX_PAYLOAD_BYTES:,} bytes"
            raise file.error(line, f"a packet's time and size are from {limits}")
        try:
            ends = names.address(src, ()), tuple(sorted(names.addresses(dsts, ())))
            planner.check_ends(*ends, ())
        except BadKeys as error:
            raise file.error(line, error.problems[0][1]) from None
        by_flow.setdefault((label, *ends), []).append((to_ns(sent_s), size))
    flows: list[Flow] = []
    # A shorter label is a lower number. The recorded flows keep their order.
    for key in sorted(by_flow, key=lambda key: (len(key[0]), key)):
        (_, source, sinks), times = key, tuple(sorted(by_flow[key], key=itemgetter(0)))
        settings = FlowSettings(
            src=names[source], dst=[names[d] for d in sinks], rate=1, name="trace"
        )
        index = first + len(flows)
        flows.append(Flow(index, source, sinks, settings, times[0][0], NEVER, packets=times))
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
        if isinstance(entry, FlowTrace):
            traced = _plan_trace(entry, planner, context, (*path, "trace"), len(flows))
            flows += traced
            end_ns = to_ns(scenario.duration)
            if late := sum(time_ns >= end_ns for flow in traced for time_ns, _ in flow.packets):
                when = f"at or after the end of the run ({scenario.duration:g}s)"
                context.warn((*path, "trace"), f"{late:,} of its packets are {when}, and not sent")
            continue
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
                if not add(validate(TimedFlow, row), ()):
                    context.warn((*path, "file"), f"the flow on line {line} {too_late}")
            except BadKeys as error:
                keys, message = error.problems[0]
                raise file.error(line, at_key(keys[:1], message)) from None
    return flows + plan_replies(flows, len(flows))
