"""Warns of settings that are valid, and still cannot do what their author meant."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from emulator.errors import KeyPath
from emulator.scenario import events
from emulator.world.budget import decibels
from emulator.world.world import World

SLOWEST_LIKELY_BPS, LONGEST_LIKELY_S = 1000, 1.0

_MOST_STEPS = 200

Warnings = Iterator[tuple[KeyPath, str]]


def missing_units(data: Any, path: KeyPath = ()) -> Warnings:
    """In the scenario as it was written, where a bare number is bits a second, or seconds."""
    for index, item in enumerate(data) if isinstance(data, list | tuple) else ():
        yield from missing_units(item, (*path, index))
    for given, value in data.items() if isinstance(data, dict) else ():
        key = str(given).lower()
        if not path and key not in ("radio", "topology", "events"):
            continue
        if type(value) not in (int, float):
            yield from missing_units(value, (*path, key)) if key != "positions" else ()
        elif key == "bandwidth" and value < SLOWEST_LIKELY_BPS:
            meant = f"for megabits write {value:g}Mbps, and to keep it {value:g}bps"
            yield (*path, key), f"{value:g} probably lacks a unit, and means bits a second; {meant}"
        elif key in ("delay", "jitter") and value >= LONGEST_LIKELY_S:
            meant = f"for milliseconds write {value:g}ms, and to keep it {value:g}s"
            yield (*path, key), f"{value:g} probably lacks a unit, and means seconds; {meant}"


def without_effect(world: World) -> Warnings:
    scenario, steps = world.scenario, world.script.steps
    yield from _idle_levels(world)
    moved = {step.target for step in steps if isinstance(step.event, events.Move)}
    named: list[tuple[KeyPath, Any]] = [
        (("radio", "links", index), entry.link) for index, entry in enumerate(scenario.radio.links)
    ]
    for step in steps:
        path: KeyPath = ("events", step.index)
        if isinstance(step.event, events.LinkUp | events.LinkDown | events.SetLink):
            named.append((path, step.event.link))
        if idle := _undoes_nothing(world, step.index):
            yield path, f"this has no effect: {idle}"
    for path, ends in named:
        pair = world.names.addresses(ends, path)
        if not moved & set(pair) and _never_in_range(world, *pair):
            reach_m = max(world.budget.range_m(*pair), world.budget.range_m(*pair[::-1]))
            why = f"{ends[0]} and {ends[1]} are never within the radio's range, {reach_m:.6g}m"
            yield path, f"this has no effect: {why}, and it makes no link; see `kind: links`"


def _idle_levels(world: World) -> Warnings:
    radio, budget = world.scenario.radio, world.budget
    if radio.capture is not None and radio.mac == "ideal":
        yield ("radio", "capture"), "frames never overlap on the ideal MAC; choose another `mac`"
    if radio.noise is not None and radio.capture is None and radio.mac != "ieee802154":
        yield ("radio", "noise"), "this has no effect without radio.capture"
    if radio.noise is not None and radio.capture is not None:
        least_dbm = radio.noise + radio.capture
        if least_dbm > decibels(min(budget.sensitivities)) + 1e-6:
            why = f"noise and capture add up to {least_dbm:g}dBm, which is above the sensitivity"
            yield ("radio", "noise"), f"{why}, so that is what a frame needs, and links are shorter"


def _undoes_nothing(world: World, index: int) -> str | None:
    step, steps = world.script.steps[index], world.script.steps

    def earlier(kind: type) -> Iterator[Any]:
        return (s.target for s in steps if isinstance(s.event, kind) and s.at_ns <= step.at_ns)

    match step.event:
        case events.LinkUp() if all(
            set(cut).isdisjoint(step.target) for cut in earlier(events.LinkDown)
        ):
            return "link_up only undoes a link_down, and none has cut this link"
        case events.Heal() if not any(earlier(events.Partition)):
            return "no partition comes before it"
        case events.Wake(lasts=None) if not (
            step.target in world.schedules or step.target in earlier(events.PutToSleep)
        ):
            return "this node is not asleep"
    return None


def _never_in_range(world: World, a: int, b: int) -> bool:
    """Only if that is certain. Fixed links have been checked, and fading may reach anywhere."""
    radio, duration_s = world.scenario.radio, world.scenario.duration
    if world.layout.links is not None or not world.tracks or radio.propagation.kind != "disk":
        return False
    tracks, step_s = (world.tracks[a], world.tracks[b]), duration_s / _MOST_STEPS
    budget = world.budget
    faintest = min(budget.noticed[a] / budget.sent[b], budget.noticed[b] / budget.sent[a])
    in_the_air = (
        replace(budget.law, antenna_m=None) if any(t.raised for t in tracks) else budget.law
    )
    reach_m = min(in_the_air.distance_m(faintest), budget.max_range_m) + 1e-6
    for start_s in (step * step_s for step in range(_MOST_STEPS)):
        apart_m = math.dist(*(track.place(start_s) for track in tracks))
        if apart_m - sum(track.drift(start_s, start_s + step_s) for track in tracks) <= reach_m:
            return False
    return True
