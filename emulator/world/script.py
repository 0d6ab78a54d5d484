"""The flows and events of a run: those in the scenario, then those injected."""

from dataclasses import dataclass, field
from typing import Any

from emulator.errors import KeyPath, bad_key
from emulator.scenario import events
from emulator.scenario.events import Event
from emulator.scenario.traffic import FlowSettings
from emulator.units import NEVER, to_ns
from emulator.world.flows import Flow, FlowPlanner, plan_replies
from emulator.world.organisation import Roster
from emulator.world.topology import Layout, Pair, directions


@dataclass(frozen=True)
class Step:
    """An event, checked, with what it acts on given by address."""

    index: int
    event: Event
    at_ns: int
    until_ns: int  # when it undoes itself
    target: Any  # a node, directions of a link, a group for each node, or flows


@dataclass
class Script:
    layout: Layout
    planner: FlowPlanner
    flows: list[Flow]
    roster: Roster | None = None
    steps: list[Step] = field(default_factory=list)

    def copy(self) -> "Script":
        roster = self.roster.copy() if self.roster else None
        return Script(self.layout, self.planner, list(self.flows), roster, list(self.steps))

    def add(self, event: Event, path: KeyPath = ()) -> Step:
        """Append an event. If it is wrong, raise and change nothing."""
        if event.at is None:
            raise bad_key((*path, "at"), "missing; say when, such as `at: 30s`")
        at_ns = to_ns(event.at)
        lasts = event.lasts if isinstance(event, events.Lasting) else None
        until_ns = NEVER if lasts is None else at_ns + to_ns(lasts)
        target: Any
        if isinstance(event, events.StartFlow):
            target = self.planner.plan(event, (at_ns, until_ns), self.flows, path)
            target += plan_replies(target, len(self.flows) + len(target))
            self.flows += target
        elif isinstance(event, events.AssignRole):
            if self.roster is None:
                raise bad_key((*path, "role"), "there are no roles; add an `organisation`")
            target = self.roster.assign(event, at_ns, len(self.flows), path)
            self.flows += target
        else:
            target = self._target(event, path)
        self.steps.append(Step(len(self.steps), event, at_ns, until_ns, target))
        return self.steps[-1]

    def add_talk(self, src: int, dst: int, time_ns: int) -> Flow:
        """A flow for the IP packets from one node to another."""
        names = self.layout.names
        settings = FlowSettings(src=names[src], dst=[names[dst]], rate=1, name="ip")
        self.flows.append(Flow(len(self.flows), src, (dst,), settings, time_ns, NEVER, None, True))
        return self.flows[-1]

    def as_saved(self, step: Step) -> Event:
        """A saved scenario has none of the programs' flows, so later ones have lower numbers."""
        if isinstance(step.event, events.StopFlow) and step.event.flow == step.target[0].index:
            talks = sum(flow.of_programs for flow in self.flows[: step.target[0].index])
            return step.event.model_copy(update={"flow": step.target[0].index - talks})
        return step.event

    def _target(self, event: Event, path: KeyPath) -> Any:
        match event:
            case events.LinkDown() | events.LinkUp() | events.SetLink():
                return link_directions(self.layout, event.link, event.one_way, path)
            case events.Partition():
                return self._groups(event, (*path, "groups"))
            case events.StopFlow():
                return self._named_flows(event, (*path, "flow"))
            case events.Heal() | events.StartFlow() | events.AssignRole():
                return None
            case events.Move() if self.layout.links is not None:
                fixed = "this topology has fixed links, and no positions that matter to them"
                raise bad_key((*path, "action"), f"{fixed}; use link_down")
            case _:
                return self.layout.names.address(event.node, (*path, "node"))

    def _groups(self, event: events.Partition, path: KeyPath) -> dict[int, int]:
        names = self.layout.names
        group_of: dict[int, int] = {}
        for index, group in enumerate(event.groups):
            for node in names.addresses(group, (*path, index)):
                if group_of.setdefault(node, index) != index:
                    raise bad_key((*path, index), f"node {names[node]!r} is in two groups")
        return group_of

    def _named_flows(self, event: events.StopFlow, path: KeyPath) -> list[Flow]:
        named = [flow for flow in self.flows if flow.settings.name == str(event.flow)]
        found = named or [flow for flow in self.flows if flow.index == event.flow]
        if not found:
            known = f"the flows are 0 to {len(self.flows) - 1}" if self.flows else "there are none"
            raise bad_key(path, f"unknown flow {event.flow!r}; {known}")
        if (asked := found[0].answers) is not None:
            raise bad_key(path, f"these are replies; stop the flow that they answer, {asked}")
        if not (found := [flow for flow in found if not flow.of_programs]):
            raise bad_key(path, "programs send this flow; end them, or kill their node")
        return found


def link_directions(layout: Layout, ends: Any, one_way: bool, path: KeyPath) -> list[Pair]:
    a, b = layout.names.addresses(ends, (*path, "link"))
    pairs = [p for p in directions(a, b, one_way) if layout.links is None or p in layout.links]
    if not pairs:
        raise bad_key((*path, "link"), f"the topology has no link from {ends[0]!r} to {ends[1]!r}")
    return pairs
