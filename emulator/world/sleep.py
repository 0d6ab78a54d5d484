"""Sleep schedules."""

from typing import NamedTuple

from emulator.errors import bad_key
from emulator.names import Names
from emulator.scenario.schema import Scenario
from emulator.streams import stream
from emulator.units import to_ns


class Schedule(NamedTuple):
    awake_ns: int
    asleep_ns: int
    phase_ns: int  # a time at which the node wakes

    def state(self, time_ns: int) -> tuple[bool, int]:
        """Whether the node sleeps at this time, and when that next changes."""
        cycle_ns = self.awake_ns + self.asleep_ns
        into_ns = (time_ns - self.phase_ns) % cycle_ns
        asleep = into_ns >= self.awake_ns
        return asleep, time_ns - into_ns + (cycle_ns if asleep else self.awake_ns)


def plan_sleep(scenario: Scenario, names: Names) -> dict[int, Schedule]:
    """The schedule of each node that has one. One for listed nodes beats one for all."""
    general: dict[int, Schedule] = {}
    special: dict[int, Schedule] = {}
    for index, spec in enumerate(scenario.sleep):
        schedules = general if spec.nodes is None else special
        awake_ns, asleep_ns = to_ns(spec.awake), to_ns(spec.asleep)
        for node in names.addresses(spec.nodes, ("sleep", index, "nodes")):
            if node in schedules:
                message = f"node {names[node]!r} has two schedules; list it under `nodes` once"
                raise bad_key(("sleep", index), message)
            if spec.phase == "random":
                phase_ns = stream(scenario.seed, "sleep", node).randrange(awake_ns + asleep_ns)
            else:
                phase_ns = to_ns(spec.phase)
            schedules[node] = Schedule(awake_ns, asleep_ns, phase_ns)
    return general | special
