"""The number of mobile agents over time, counted from the air and not from what nodes report."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

from controller.measures.windows import Windowed, mean
from controller.results.observer import Keys, Observed, Rows
from emulator import wire
from emulator.radio.station import Frame

_REMEMBERED = 200_000  # agents. No frame tells of a death, so the longest unseen are forgotten


class Population(Windowed):
    """An agent counts from its first departure to the end of its last transmission.

    So its stay at a node is booked only when it leaves, and the last window is low by half a stay.
    """

    key, column, files = "population", "agents", ("population.csv",)

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        # Says which agent a control message is, or None. Most protocols have no agents.
        self._identify: Callable[[Any], Hashable | None] | None = getattr(
            run.experiment.protocol.cls, "identify_agent", None
        )
        self._seen_ns: OrderedDict[Hashable, int] = OrderedDict()

    def on_transmission(self, frame: Frame, receivers: list[int]) -> None:
        if frame.copy or not self._identify:
            return
        if (agent := self._identify(wire.unpack(frame.body)[0])) is None:
            return
        now_ns, width_ns = self._agenda.now_ns, self._window_ns
        since_ns = self._seen_ns.pop(agent, frame.handed_ns)
        self._seen_ns[agent] = now_ns
        if len(self._seen_ns) > _REMEMBERED:
            self._seen_ns.popitem(last=False)
        for k in range(since_ns // width_ns, now_ns // width_ns + 1):
            self._sums[k] += min(now_ns, (k + 1) * width_ns) - max(since_ns, k * width_ns)

    def _figure(self, total: int) -> float:
        """The mean number of agents, from the time that they all lived."""
        return total / self._window_ns

    def conclude(self) -> Keys:
        return {"agents_mean": mean(self.series()) if self._identify else None}

    def table(self) -> Rows | None:
        return super().table() if self._identify else None
