"""What has been done to the network: marks for the charts, and the faults that still stand."""

from collections import deque
from typing import Any

from emulator.medium.medium import Medium
from emulator.names import Names, some
from emulator.scenario import events
from emulator.units import NEVER, to_s
from emulator.world.script import Step
from emulator.world.topology import Pair

MAX_MARKS = 200  # the latest


class Disturbances:
    def __init__(self, medium: Medium, names: Names) -> None:
        self._medium = medium
        self._names = names
        self._seen = 0
        self._marks: deque[dict[str, Any]] = deque(maxlen=MAX_MARKS)
        self._ever_cut: set[Pair] = set()
        self._ever_set: set[Pair] = set()
        self._partitions: list[Step] = []

    def catch_up(self) -> None:
        applied = self._medium.faults.applied
        for step in applied[self._seen :]:
            self._marks.append(_mark(step.event.action, self._subject(step), step.at_ns))
            if step.until_ns != NEVER:
                self._marks[-1]["until_s"] = to_s(step.until_ns)
            match step.event:
                case events.LinkDown():
                    self._ever_cut.update(step.target)
                case events.SetLink():
                    self._ever_set.update(step.target)
                case events.Partition():
                    self._partitions.append(step)
                case events.Heal():
                    self._partitions.clear()
        self._seen = len(applied)
        self._partitions = [s for s in self._partitions if s.until_ns >= self._medium.time_ns]

    def _subject(self, step: Step) -> str:
        names = self._names
        match step.event:
            case events.LinkDown() | events.LinkUp() | events.SetLink():
                a, b = step.target[0]
                return f"{names[a]} {'↔' if step.target[1:] else '→'} {names[b]}"
            case events.Partition():
                sizes = [len(group) for group in step.event.groups]
                return " | ".join(str(n) for n in (*sizes, len(names) - sum(sizes)) if n) + " nodes"
            case events.StartFlow() | events.StopFlow():
                return ", ".join(str(flow.index) for flow in step.target[:5])
            case events.AssignRole():
                return f"{step.event.role} to {some(step.event.nodes)}"
            case events.Heal():
                return ""
            case _:
                return str(names[step.target])

    def marks(self) -> list[dict[str, Any]]:
        medium = self._medium
        marks = list(self._marks)
        for crash in medium.crashes[-MAX_MARKS:]:
            marks.append(_mark("crash", str(self._names[crash.node]), crash.time_ns))
        if medium.air.meter and medium.air.meter.first_death_ns is not None:
            marks.append(_mark("first_death", "", medium.air.meter.first_death_ns))
        return sorted(marks, key=lambda mark: mark["at_s"])

    def standing(self) -> dict[str, Any]:
        """Cut and altered directions of links, and each node's side if there is a partition."""
        network, time_ns = self._medium.network, self._medium.time_ns
        sides: list[int] = []
        if self._partitions:
            numbers: dict[tuple[int | None, ...], int] = {}
            for node in range(network.size):
                groups = tuple(step.target.get(node) for step in self._partitions)
                sides.append(numbers.setdefault(groups, len(numbers)))
        return {
            "cut": [p for p in self._ever_cut if network.blocked(*p, time_ns) == "link_down"],
            "set": [(*pair, network.link(*pair)._asdict()) for pair in self._ever_set],
            "sides": sides,
        }


def _mark(action: str, subject: str, at_ns: int) -> dict[str, Any]:
    return {"action": action, "subject": subject, "at_s": to_s(at_ns), "until_s": None}
