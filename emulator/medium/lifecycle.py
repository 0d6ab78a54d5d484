"""Nodes start, sleep, wake and die; and they are told what their own sensors would tell them."""

import math
from collections import defaultdict
from collections.abc import Callable

from emulator import wire
from emulator.agenda import SCHEDULE
from emulator.medium.traffic import Traffic
from emulator.radio.air import Air
from emulator.radio.mac.base import Mac
from emulator.radio.station import Books, Outbox, Wants
from emulator.units import NEVER, NS_PER_S, to_s
from emulator.world.sleep import Schedule


class Lifecycle:
    def __init__(
        self, air: Air, mac: Mac, traffic: Traffic, outbox: Outbox, books: Books, wants: Wants
    ) -> None:
        self.sleep_listeners: list[Callable[[int, bool, int], None]] = []  # node, asleep, time
        self.absent: set[int] = set()  # by their traces. Nothing starts them
        self._air = air
        self._agenda = air.agenda
        self._stations = air.stations
        self._mac = mac
        self._traffic = traffic
        self._outbox = outbox
        self._books = books
        self._needs = wants.needs
        self._scheduled_asleep: set[int] = set()
        self._forced: dict[int, dict[int, bool]] = defaultdict(dict)  # asleep or not, by fault
        self._course_epoch: dict[int, int] = defaultdict(int)
        located = range(len(self._stations)) if "locations" in self._needs else ()
        self._locations = {node: self._course(node) for node in located}

    def start(self, node: int) -> None:
        """Start a blank node in place of whatever is there."""
        self.stop(node, "killed")
        station, meter = self._stations[node], self._air.meter
        if station.down == "depleted":
            return
        if node in self.absent:
            station.down = "absent"
            return
        station.life += 1
        station.down = None
        readings: dict[str, object] = {}
        if "link_costs" in self._needs:
            readings["link_costs"] = self._air.network.costs(node)
        if "position" in self._needs:
            readings["position"] = self._course(node)
        if self._locations:
            readings["locations"] = self._locations
        if "battery" in self._needs:
            readings["battery"] = meter.level(node, self._agenda.now_ns) if meter else 1.0
        if "organisation" in self._needs:
            readings["organisation"] = self._organisation(node)
        self._outbox.post(wire.START, (node,), station.life, station.asleep, readings)
        self._traffic.brief(node)
        self._switch_radio(node)

    def arrive(self, node: int, killed: bool) -> None:
        self.absent.remove(node)
        self._stations[node].down = "killed"
        if not killed:
            self.start(node)

    def stop(self, node: int, why: str) -> None:
        station = self._stations[node]
        if station.down:
            return
        station.down = why
        self._switch_radio(node)
        self._mac.reset(node, f"node_{why}")
        self._books.release_all(node, f"node_{why}", self._agenda.now_ns)
        self._outbox.post(wire.KILL, (node,))

    def follow_schedule(self, node: int, schedule: Schedule) -> None:
        asleep, change_ns = schedule.state(self._agenda.now_ns)
        (self._scheduled_asleep.add if asleep else self._scheduled_asleep.discard)(node)
        self._update_sleep(node)
        self._agenda.at(change_ns, self.follow_schedule, node, schedule, rank=SCHEDULE)

    def force_sleep(self, node: int, fault: int, asleep: bool | None) -> None:
        """Overrule the schedule, or with None stop doing so."""
        if asleep is None:
            self._forced[node].pop(fault, None)
        else:
            self._forced[node][fault] = asleep
        self._update_sleep(node)

    def wake(self, node: int) -> None:
        """Wake a node until its schedule next puts it to sleep."""
        self._forced[node].clear()
        self._scheduled_asleep.discard(node)
        self._update_sleep(node)

    def _update_sleep(self, node: int) -> None:
        station = self._stations[node]
        asleep = next(reversed(self._forced[node].values()), node in self._scheduled_asleep)
        if asleep != station.asleep:
            station.asleep = asleep
            for listener in self.sleep_listeners:
                listener(node, asleep, self._agenda.now_ns)
            if not station.down:
                self._outbox.post(wire.SLEEP if asleep else wire.WAKE, (node,))
            self._switch_radio(node)

    def _switch_radio(self, node: int) -> None:
        station = self._stations[node]
        on = not (station.down or station.asleep)
        if self._air.meter:
            self._air.meter.switch(node, not station.down, on)
        if on != station.on:
            self._air.switch_radio(node, on)
            (self._mac.radio_on if on else self._mac.radio_off)(node)

    def _tell(self, node: int, need: str, read: Callable[[int], object]) -> None:
        if need in self._needs and not self._stations[node].down:
            self._outbox.post(wire.READING, (node,), need, read(node))

    def costs_changed(self, node: int) -> None:
        self._tell(node, "link_costs", self._air.network.costs)

    def course_changed(self, node: int) -> None:
        self._tell(node, "position", self._course)
        if self._locations:
            news = {node: self._course(node)}
            self._locations = self._locations | news  # an input that waits may hold the old one
            running = [each for each, station in enumerate(self._stations) if not station.down]
            self._outbox.post(wire.READING, running, "locations", news)

    def battery_changed(self, node: int, level: float) -> None:
        self._tell(node, "battery", lambda node: level)

    def roles_changed(self) -> None:
        for node in range(len(self._stations)):
            self._tell(node, "organisation", self._organisation)

    def _organisation(self, node: int) -> object:
        roster = self._traffic.roster
        return roster.reading(self._agenda.now_ns) if roster else None

    def _course(self, node: int) -> tuple[float, ...]:
        """A node's position and velocity. It is told again when the velocity changes."""
        now_ns = self._agenda.now_ns
        track = self._air.network.tracks[node]
        *course, until_s = track.course(to_s(now_ns))
        self._course_epoch[node] += 1
        if until_s < to_s(NEVER):
            turn_ns = max(now_ns + 1, math.ceil(until_s * NS_PER_S))
            self._agenda.at(turn_ns, self._turn, node, self._course_epoch[node], rank=SCHEDULE)
        return (now_ns, *course)

    def _turn(self, node: int, epoch: int) -> None:
        if epoch == self._course_epoch[node]:
            self.course_changed(node)
