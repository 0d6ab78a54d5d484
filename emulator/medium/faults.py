"""Carries out the script's events, and undoes those that last only for a time."""

from collections import defaultdict

from emulator.agenda import EVENT, SAMPLE, Agenda
from emulator.medium.lifecycle import Lifecycle
from emulator.medium.traffic import Traffic
from emulator.radio.network import Network
from emulator.scenario import events
from emulator.units import NEVER, to_ns
from emulator.world.script import Step


class Faults:
    def __init__(
        self, agenda: Agenda, network: Network, lifecycle: Lifecycle, traffic: Traffic
    ) -> None:
        self.applied: list[Step] = []
        self._agenda = agenda
        self._network = network
        self._lifecycle = lifecycle
        self._traffic = traffic
        self._kills: dict[int, set[int]] = defaultdict(set)  # the faults that keep each node dead

    def plan(self, step: Step) -> None:
        self._agenda.from_outside(step.at_ns, EVENT, step.index, self._apply, step)
        if step.until_ns != NEVER:
            self._agenda.from_outside(step.until_ns, EVENT, step.index, self._undo, step)

    def plan_presence(self, node: int, first_s: float, last_s: float) -> None:
        """A node exists from its trace's first record to its last, both included."""
        if first_s > 0 or last_s < 0:
            self._lifecycle.absent.add(node)
        if first_s > 0:
            self._agenda.at(min(to_ns(first_s), NEVER), self._come, node, rank=SAMPLE)
        if last_s >= 0:
            self._agenda.at(min(to_ns(last_s) + 1, NEVER), self._go, node, rank=SAMPLE)

    def _come(self, node: int) -> None:
        self._lifecycle.arrive(node, killed=bool(self._kills[node]))

    def _go(self, node: int) -> None:
        self._lifecycle.absent.add(node)
        self._lifecycle.stop(node, "absent")

    def _apply(self, step: Step) -> None:
        self.applied.append(step)
        event, target, fault = step.event, step.target, step.index
        match event:
            case events.Kill():
                self._kills[target].add(fault)
                self._lifecycle.stop(target, "killed")
            case events.Restart():
                self._kills[target].clear()
                self._lifecycle.start(target)
            case events.Wake(lasts=None):
                self._lifecycle.wake(target)
            case events.Wake() | events.PutToSleep():
                self._lifecycle.force_sleep(target, fault, isinstance(event, events.PutToSleep))
            case events.Move():
                self._network.pin(target, fault, event.to, self._agenda.now_ns)
                self._lifecycle.course_changed(target)
            case events.LinkDown():
                for pair in target:
                    self._network.cut(pair, fault)
            case events.LinkUp():
                for pair in target:
                    self._network.mend(pair)
            case events.SetLink():
                self._set_link(step, event.values())
            case events.Partition():
                self._network.partition(target, fault)
            case events.Heal():
                self._network.heal()
            case events.StopFlow():
                for flow in target:
                    self._traffic.stop(flow)
            case events.AssignRole():
                self._traffic.follow_roles()
                self._lifecycle.roles_changed()
            case events.StartFlow():
                pass  # its flows are in the script, with their own start and stop

    def _undo(self, step: Step) -> None:
        target, fault = step.target, step.index
        match step.event:
            case events.Kill() if fault in self._kills[target]:
                self._kills[target].remove(fault)
                if not self._kills[target]:
                    self._lifecycle.start(target)
            case events.Wake() | events.PutToSleep():
                self._lifecycle.force_sleep(target, fault, None)
            case events.Move():
                self._network.pin(target, fault, None, self._agenda.now_ns)
                self._lifecycle.course_changed(target)
            case events.LinkDown():
                for pair in target:
                    self._network.mend(pair, fault)
            case events.SetLink():
                self._set_link(step, None)
            case events.Partition():
                self._network.heal(fault)

    def _set_link(self, step: Step, values: dict[str, float] | None) -> None:
        for pair in step.target:
            self._network.set_link(pair, step.index, values)
            self._lifecycle.costs_changed(pair[0])
