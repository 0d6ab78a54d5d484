"""A scenario, checked against itself and worked out: all that is known before a run."""

from dataclasses import dataclass

from emulator.errors import bad_key
from emulator.names import Names
from emulator.scenario.radio import AnyRadio
from emulator.scenario.schema import Scenario
from emulator.units import to_ns
from emulator.world.batteries import plan_batteries
from emulator.world.budget import Budget, plan_budget
from emulator.world.context import Context
from emulator.world.flows import FlowPlanner, plan_traffic
from emulator.world.mobility.plan import place_nodes
from emulator.world.mobility.track import Track
from emulator.world.organisation import plan_organisation
from emulator.world.programs import Launch, plan_programs
from emulator.world.script import Script, link_directions
from emulator.world.sleep import Schedule, plan_sleep
from emulator.world.topology import Layout, LinkValues, Pair


@dataclass(frozen=True)
class World:
    """Runs never change it, so one world serves many."""

    scenario: Scenario
    layout: Layout
    tracks: list[Track] | None
    budget: Budget
    link_values: dict[Pair, LinkValues]
    schedules: dict[int, Schedule]
    batteries_j: list[float]  # empty without the `energy` key
    script: Script
    programs: list[Launch]

    @property
    def names(self) -> Names:
        return self.layout.names

    @property
    def duration_ns(self) -> int:
        return to_ns(self.scenario.duration)


def build_world(scenario: Scenario, context: Context, max_sinks: int | None = None) -> World:
    layout, tracks = place_nodes(scenario, context)
    _check_radio(scenario.radio, layout)
    budget = plan_budget(scenario.radio, layout.names)

    link_values = {pair: values for pair, values in (layout.links or {}).items() if values}
    set_by: dict[tuple[Pair, str], int] = {}
    for index, entry in enumerate(scenario.radio.links):
        path, values, undone = ("radio", "links", index), entry.values(), dict[str, int]()
        for pair in link_directions(layout, entry.link, entry.one_way, path):
            undone |= {key: set_by[pair, key] for key in values if (pair, key) in set_by}
            set_by |= {(pair, key): index for key in values}
            link_values[pair] = link_values.get(pair, {}) | values
        for key, earlier in undone.items() if not entry.one_way else ():
            seen = f"this entry's {key} holds both ways, and replaces that of entry {earlier}"
            context.warn(path, f"{seen}; for two directions, give each `one_way: true`")

    planner = FlowPlanner(layout.names, scenario.seed, max_sinks)
    script = Script(layout, planner, plan_traffic(scenario, planner, context))
    if spec := scenario.organisation:
        script.roster, flows = plan_organisation(
            spec, layout, tracks, scenario.seed, len(script.flows)
        )
        script.flows += flows
        if not script.roster.pairs_at(0):
            context.warn(("organisation", "roles"), "no node has another to send to")
    for index, event in enumerate(scenario.events):
        if script.add(event, ("events", index)).at_ns >= to_ns(scenario.duration):
            context.warn(("events", index, "at"), too_late(scenario))

    schedules = plan_sleep(scenario, layout.names)
    energy = scenario.energy
    batteries_j = plan_batteries(energy, layout.names, scenario.seed) if energy else []
    programs = plan_programs(scenario, layout.names, context)
    return World(
        scenario, layout, tracks, budget, link_values, schedules, batteries_j, script, programs
    )


def _check_radio(radio: AnyRadio, layout: Layout) -> None:
    if layout.wired and radio.mac != "ideal":
        raise bad_key(("radio", "mac"), "wired links share no channel; use ideal, or drop `wired`")
    if layout.links is None:
        return
    fixed = "depends on distance, and this topology's links are fixed; remove it"
    if radio.propagation.kind != "disk" or radio.propagation.max_range:
        raise bad_key(("radio", "propagation"), fixed)
    for key in ("sense_range", "power", "sensitivity", "noise", "path_loss", "capture", "walls"):
        if getattr(radio, key, None) not in (None, []):
            raise bad_key(("radio", key), fixed)
    for index, group in enumerate(radio.nodes or ()):
        for key in sorted(group.document().keys() - {"nodes", "queue"}):
            raise bad_key(("radio", "nodes", index, key), fixed)


def too_late(scenario: Scenario) -> str:
    return (
        f"this event is at or after the end of the run ({scenario.duration:g}s), so never happens"
    )
