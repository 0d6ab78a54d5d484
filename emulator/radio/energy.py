"""Time in each radio state, and the linear batteries that it drains."""

import math
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import mul

from emulator.agenda import SCHEDULE, Agenda
from emulator.scenario.power import Energy
from emulator.units import NEVER, NS_PER_S

STATES = ("sleep", "listen", "receive", "transmit")
SLEEP, LISTEN, RECEIVE, TRANSMIT = range(4)

READING_STEP = 0.001  # of the capacity; a node's own reading is never staler than this
_DEATH_STEP_S = 0.001  # a death is never noticed later than this


@dataclass(slots=True)
class _Account:
    start_j: float
    times_ns: list[float] = field(default_factory=lambda: [0.0] * len(STATES))
    booked_ns: int = 0
    running: bool = False
    on: bool = False
    receive_until_ns: int = 0
    transmit_until_ns: int = 0
    reading: float = 1.0
    check: int = 0  # tells the latest planned check from older ones

    def add_since_booked(self, times_ns: list[float], now_ns: int, listening_share: float) -> None:
        at_ns = self.booked_ns
        if not self.running or now_ns <= at_ns:
            return
        if self.transmit_until_ns > at_ns:
            end_ns = min(self.transmit_until_ns, now_ns)
            times_ns[TRANSMIT] += end_ns - at_ns
            at_ns = end_ns
        if self.receive_until_ns > at_ns:
            end_ns = min(self.receive_until_ns, now_ns)
            times_ns[RECEIVE] += end_ns - at_ns
            at_ns = end_ns
        listening_ns = (now_ns - at_ns) * listening_share if self.on else 0
        times_ns[LISTEN] += listening_ns
        times_ns[SLEEP] += now_ns - at_ns - listening_ns


class Meter:
    """MACs say when a radio sends and receives. The rest of its time follows from its state."""

    def __init__(
        self,
        energy: Energy,
        start_j: list[float],
        agenda: Agenda,
        listening_share: float,
        on_reading: Callable[[int, float], None],
        on_empty: Callable[[int], None],
    ) -> None:
        self.first_death_ns: int | None = None
        self.spread_at_first_death_j: float | None = None
        self._accounts = [_Account(joules) for joules in start_j]
        self._capacity_j = energy.capacity
        self._powers_w = [getattr(energy, state) for state in STATES]
        self._agenda = agenda
        self._listening_share = listening_share
        self._on_reading = on_reading
        self._on_empty = on_empty

    def switch(self, node: int, running: bool, on: bool) -> None:
        """A node that is not running draws nothing."""
        account = self._book(node)
        starting = running and not account.running
        account.running, account.on = running, on
        account.receive_until_ns = account.transmit_until_ns = 0
        if starting:
            account.check += 1
            self._agenda.at(self._agenda.now_ns, self._check, node, account.check, rank=SCHEDULE)

    def transmit(self, node: int, until_ns: int) -> None:
        self._book(node).transmit_until_ns = until_ns

    def receive(self, nodes: Iterable[int], until_ns: int) -> None:
        for node in nodes:
            account = self._book(node)
            if account.on and until_ns > account.receive_until_ns:
                account.receive_until_ns = until_ns

    def _book(self, node: int) -> _Account:
        account, now_ns = self._accounts[node], self._agenda.now_ns
        account.add_since_booked(account.times_ns, now_ns, self._listening_share)
        account.booked_ns = now_ns
        return account

    def times_ns(self, node: int, now_ns: int) -> list[float]:
        """The time in each state so far. Looking changes nothing, not even a rounding."""
        account = self._accounts[node]
        times_ns = account.times_ns.copy()
        account.add_since_booked(times_ns, now_ns, self._listening_share)
        return times_ns

    def used_j(self, node: int, now_ns: int) -> float:
        drawn: float = sum(map(mul, self._powers_w, self.times_ns(node, now_ns)))
        return min(drawn / NS_PER_S, self._accounts[node].start_j)

    def left_j(self, node: int, now_ns: int) -> float:
        return self._accounts[node].start_j - self.used_j(node, now_ns)

    def level(self, node: int, now_ns: int) -> float:
        return min(1.0, self.left_j(node, now_ns) / self._capacity_j)

    def batteries_j(self, now_ns: int) -> list[float]:
        """What is left in each battery. Nodes on mains power have none."""
        left_j = (self.left_j(node, now_ns) for node in range(len(self._accounts)))
        return [joules for joules in left_j if joules != math.inf]

    def _check(self, node: int, check: int) -> None:
        """Look again at the earliest time that the reading could be stale, or the battery empty."""
        account, now_ns = self._accounts[node], self._agenda.now_ns
        if check != account.check or not account.running or account.start_j == math.inf:
            return
        left_j = self.left_j(node, now_ns)
        if left_j <= 0:
            if self.first_death_ns is None:
                self.first_death_ns = now_ns
                self.spread_at_first_death_j = statistics.pstdev(self.batteries_j(now_ns))
            self._on_empty(node)
            return
        if account.reading - (level := min(1.0, left_j / self._capacity_j)) >= READING_STEP / 2:
            account.reading = level
            self._on_reading(node, level)
        if most_w := max(self._powers_w):
            wait_s = max(min(left_j, self._capacity_j * READING_STEP / 2) / most_w, _DEATH_STEP_S)
            due_ns = min(NEVER, now_ns + math.ceil(wait_s * NS_PER_S))
            self._agenda.at(due_ns, self._check, node, check, rank=SCHEDULE)
