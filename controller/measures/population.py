"""The number of mobile agents over time, counted from the air and not from what nodes report."""

from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from emulator import wire
from emulator.agenda import Agenda
from emulator.station import Frame
from emulator.units import to_ns

_REMEMBERED = 200_000  # agents. No frame tells of a death, so the longest unseen are forgotten


class Population:
    """An agent counts from its first departure to the end of its last transmission.

    So its stay at a node is booked only when it leaves, and the last window is low by half a stay.
    """

    def __init__(
        self, agenda: Agenda, identify: Callable[[Any], Hashable | None], window_s: float
    ) -> None:
        """`identify` says which agent a control message is, or None."""
        self.window_s = window_s
        self._agenda = agenda
        self._identify = identify
        self._window_ns = to_ns(window_s)
        self._seen_ns: OrderedDict[Hashable, int] = OrderedDict()
        self._lived_ns: Counter[int] = Counter()  # by window, over all agents

    def count_transmission(self, frame: Frame, receivers: list[int]) -> None:
        if frame.copy or (agent := self._identify(wire.unpack(frame.body)[0])) is None:
            return
        now_ns, width_ns = self._agenda.now_ns, self._window_ns
        since_ns = self._seen_ns.pop(agent, frame.handed_ns)
        self._seen_ns[agent] = now_ns
        if len(self._seen_ns) > _REMEMBERED:
            self._seen_ns.popitem(last=False)
        for k in range(since_ns // width_ns, now_ns // width_ns + 1):
            self._lived_ns[k] += min(now_ns, (k + 1) * width_ns) - max(since_ns, k * width_ns)

    def series(self, until_ns: int) -> Iterator[float]:
        """The mean number of agents, in each window that is over by then."""
        return (self._lived_ns[k] / self._window_ns for k in range(until_ns // self._window_ns))
