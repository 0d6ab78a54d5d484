"""How soon a source's first message arrives after each wake (Zafar et al., eq. 15 and 16)."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from itertools import zip_longest
from statistics import fmean

from controller.results.ledger import Fate
from emulator.units import NEVER, to_s


@dataclass(slots=True)
class _Cycle:
    """A sleep and the wake that follows. Its messages are those made in either."""

    asleep_ns: int
    wake_ns: int = NEVER
    first_made_ns: int = NEVER
    first_arrival_ns: int = NEVER


class ResponseTimes:
    def __init__(self) -> None:
        self._cycles: dict[int, list[_Cycle]] = defaultdict(list)  # by node

    def note_sleep(self, node: int, asleep: bool, time_ns: int) -> None:
        cycles = self._cycles[node]
        if asleep or not cycles:  # a node may begin the run asleep
            cycles.append(_Cycle(time_ns if asleep else 0))
        if not asleep:
            cycles[-1].wake_ns = time_ns

    def count_fate(self, fate: Fate) -> None:
        cycles = self._cycles.get(fate.src)
        if cycles and (after := bisect_right(cycles, fate.sent_ns, key=lambda c: c.asleep_ns)):
            cycle = cycles[after - 1]
            cycle.first_made_ns = min(cycle.first_made_ns, fate.sent_ns)
            if fate.outcome == "delivered":
                cycle.first_arrival_ns = min(cycle.first_arrival_ns, fate.ended_ns)

    def summarise(self, now_ns: int) -> tuple[float | None, int]:
        """The mean, and the wakes without an arrival. Those are charged until the next wake."""
        by_number: dict[int, list[float]] = defaultdict(list)
        unanswered = 0
        for cycles in self._cycles.values():
            for number, (cycle, following) in enumerate(zip_longest(cycles, cycles[1:])):
                ready_ns = max(cycle.wake_ns, cycle.first_made_ns)
                limit_ns = min(following.wake_ns if following else NEVER, now_ns)
                if ready_ns < limit_ns:
                    unanswered += cycle.first_arrival_ns > limit_ns
                    by_number[number].append(to_s(min(cycle.first_arrival_ns, limit_ns) - ready_ns))
        return fmean(map(fmean, by_number.values())) if by_number else None, unanswered
