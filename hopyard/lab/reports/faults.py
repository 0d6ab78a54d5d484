"""The faults of a run: its harmful events, its crashes and its empty batteries."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from controller.results.shapes import Summary
from emulator.scenario import events
from emulator.units import to_ns, to_s
from emulator.world.script import Step
from emulator.world.topology import Pair
from emulator.world.world import World

_DEATH = ("node_killed", "node_crashed", "node_depleted", "receiver_down")


@dataclass(frozen=True)
class Fault:
    at_s: float
    text: str = "fault"
    until_s: float | None = None  # when it was undone, by itself or by a later event
    reasons: tuple[str, ...] = ()  # for the drops that it causes directly
    silences: Mapping[int, float] = field(default_factory=dict)  # flows, and when each would stop
    node: int | None = None
    link: Pair | None = None
    depletion: bool = False


class _Ran(NamedTuple):
    world: World
    summary: Summary


def faults_of(world: World, summary: Summary, lived_s: Mapping[int, float]) -> list[Fault]:
    """In order of time. `lived_s` says how long each node ran whose battery is empty."""
    run = _Ran(world, summary)
    return sorted([*_scripted(run), *_unplanned(run, lived_s)], key=lambda fault: fault.at_s)


def _scripted(run: _Ran) -> Iterator[Fault]:
    end_ns = to_ns(run.summary["time_s"])
    steps = sorted(run.world.script.steps, key=lambda step: step.at_ns)
    steps = [step for step in steps if step.at_ns < end_ns]
    repairs: set[int] = set()
    for position, step in enumerate(steps):
        until_ns = step.until_ns
        repair = next((later for later in steps[position + 1 :] if _undoes(later, step)), None)
        if repair and repair.at_ns < until_ns:
            until_ns = repair.at_ns
            repairs.add(repair.index)
        until_s = to_s(until_ns) if until_ns < end_ns else None
        if step.index not in repairs and (fault := _fault(run, step, until_s)):
            yield fault


def _undoes(later: Step, step: Step) -> bool:
    match step.event, later.event:
        case (events.Kill(), events.Restart()) | (events.PutToSleep(), events.Wake()):
            return bool(later.target == step.target)
        case events.LinkDown(), events.LinkUp():
            return set(later.target) >= set(step.target)
        case events.Partition(), events.Heal():
            return True
    return False


def _fault(run: _Ran, step: Step, until_s: float | None) -> Fault | None:
    event, target, at_s, names = step.event, step.target, to_s(step.at_ns), run.world.names
    match event:
        case events.Kill():
            return _death(run, target, at_s, f"kill {names[target]}", until_s)
        case events.Restart():
            return Fault(at_s, f"restart {names[target]}", None, _DEATH, node=target)
        case events.PutToSleep():
            return Fault(at_s, f"sleep {names[target]}", until_s, ("receiver_asleep",), node=target)
        case events.Move():
            return Fault(at_s, f"move {names[target]}", until_s, ("out_of_range",), node=target)
        case events.LinkDown() | events.SetLink():
            a, b = target[0]
            text = f"{event.action} {names[a]} {'→' if event.one_way else '↔'} {names[b]}"
            reasons = ("link_down",) if isinstance(event, events.LinkDown) else ()
            return Fault(at_s, text, until_s, reasons, link=(a, b))
        case events.Partition():
            return Fault(at_s, "partition", until_s, ("partition",))
    return None


def _unplanned(run: _Ran, lived_s: Mapping[int, float]) -> Iterator[Fault]:
    names = run.world.names
    for failure in run.summary["failures"]:
        node = None if failure["node"] is None else names.find(failure["node"])
        if node is not None and not failure["traceback"]:  # with one, the run ended there
            yield _death(run, node, failure["time_s"], f"crash of {names[node]}")
    killed = {s.target for s in run.world.script.steps if isinstance(s.event, events.Kill)}
    for node, time_s in lived_s.items():
        if node not in killed:  # or else its life was not in one piece
            death = _death(run, node, round(time_s, 6), f"battery {names[node]} empty")
            yield replace(death, depletion=True)


def _death(run: _Ran, node: int, at_s: float, text: str, until_s: float | None = None) -> Fault:
    name = run.world.names[node]
    silences = {
        flow["id"]: flow["stop_s"]
        for flow in run.summary["flows"]
        if flow["src"] == name and flow["start_s"] < at_s < flow["stop_s"]
    }
    return Fault(at_s, text, until_s, _DEATH, silences, node)
