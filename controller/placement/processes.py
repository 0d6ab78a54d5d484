"""Nodes in daemons: one each, or packed into a few."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterable
from heapq import heapify, heappop, heappush
from typing import Any

from controller.placement.base import Census, Placement
from controller.placement.hub import GRACE_S, Daemon, Hub
from controller.placement.programs import Programs
from controller.placement.site import Site
from controller.results.fidelity import Fidelity
from controller.results.shapes import HostSummary
from emulator import wire
from emulator.medium.medium import Medium
from emulator.units import NEVER, to_s

_INSPECT_PATIENCE_S, _ENTRY_PATIENCE_S = 1.0, 8.0
_LEAST_RETRY_S, _QUICK_RETRIES = 0.002, 4


class Processes(Placement):
    def __init__(
        self,
        medium: Medium,
        settings: tuple[Any, ...],
        processes: int,
        sites: list[Site],
        fidelity: Fidelity,
        timeout_s: float,
        programs: Programs | None,
    ) -> None:
        super().__init__()
        self.processes = fidelity.processes = processes
        self.hub = Hub(
            sites, processes, fidelity, timeout_s, self._on_message, self._on_lost, self._on_error
        )
        self.on_outputs: Callable[[Iterable[wire.Output], int], None] = lambda outputs, _: (
            medium.submit(outputs)
        )
        self.on_spawn: Callable[[Daemon], None] = lambda daemon: None
        self.on_change: Callable[[], None] = lambda: None
        self._medium = medium
        self._settings = settings
        self._programs = programs
        self._fidelity = fidelity
        self._remote = any(site.remote for site in sites)
        self._one_each = processes == len(medium.stations)
        self._slots: list[Daemon | None] = [None] * processes  # a node's is its address, modulo
        self._deadlines: list[tuple[int, int]] = []  # with the daemon; stale entries are skipped
        self._granted = 0
        self._all_done: asyncio.Future[None] | None = None

    async def open(self) -> None:
        await self.hub.open((self._settings, self._programs.open() if self._programs else None))

    async def close(self) -> None:
        await self.hub.close()
        self._slots = [None] * self.processes
        if self._programs:
            self._programs.close([site.warning for site in self.hub.sites if site.warning])

    async def entry(self, node: int) -> tuple[str, int, str] | None:
        if not (self._programs and (daemon := self._slots[node])):
            return None
        return (await self._ask({daemon: ("entry",)}, _ENTRY_PATIENCE_S)).get(daemon)

    def pid(self, node: int) -> int | None:
        daemon = self._slots[node % self.processes]
        return daemon.pid if daemon and not self._medium.stations[node].down else None

    def host_of(self, node: int) -> str:
        return self.hub.homes[node % self.processes].name

    def hosts(self) -> list[HostSummary]:
        if not self._remote:
            return []
        nodes = Counter(map(self.host_of, range(len(self._medium.stations))))
        return [
            {
                "host": site.name,
                "nodes": nodes[site.name],
                "lost": site.lost,
                "clock_offset_s": to_s(site.offset_ns),
                "clock_error_s": to_s(site.clock_error_ns),
                "round_trip_s": to_s(site.round_trip_ns),
            }
            for site in self.hub.sites
        ]

    def route(self, inputs: Iterable[wire.Input]) -> dict[Daemon, list[wire.Input]]:
        """Sort inputs by daemon, and start and kill the processes that they call for."""
        batches: dict[Daemon, list[wire.Input]] = {}
        slots = self._slots
        for time_ns, kind, nodes, args in inputs:
            if kind == wire.RECEIVE and self._one_each:  # the commonest case, made short
                for node in nodes:
                    if daemon := slots[node]:
                        batches.setdefault(daemon, []).append((time_ns, kind, (node,), args))
                continue
            by_slot: dict[int, list[int]] = {}
            for node in nodes:
                by_slot.setdefault(node % self.processes, []).append(node)
            for slot, members in by_slot.items():
                daemon = slots[slot]
                if daemon is None and kind == wire.START:
                    programs = self._programs.for_new_life(slot) if self._programs else None
                    daemon = slots[slot] = self.hub.spawn(slot, programs)
                    self.on_spawn(daemon)
                if kind == wire.KILL and self._programs:
                    self._programs.note_death(slot)
                if daemon and kind == wire.KILL and self._one_each:
                    slots[slot] = None
                    batches.pop(daemon, None)
                    self.hub.kill(daemon)
                elif daemon:
                    batches.setdefault(daemon, []).append((time_ns, kind, members, args))
        return batches

    async def step(self, limit_ns: int) -> None:
        medium = self._medium
        inputs = medium.advance(min(limit_ns, self._first_deadline_ns() + medium.turnaround_ns))
        batches, until_ns = self.route(inputs), medium.time_ns
        while self._first_deadline_ns() < until_ns:
            batches.setdefault(self.hub.daemons[heappop(self._deadlines)[1]], [])
        if not batches or self.trouble:
            await asyncio.sleep(0)
            return
        self._granted = len(batches)
        self._all_done = asyncio.get_running_loop().create_future()
        for daemon, batch in batches.items():
            daemon.granted = True
            self.hub.send(daemon, (wire.GRANT, batch, until_ns))
        if self._remote:
            round_trip_s = to_s(max(daemon.site.round_trip_ns for daemon in batches))
            await self._probe_until(self._all_done, batches, _LEAST_RETRY_S + 2 * round_trip_s)
        await self._all_done

    async def _probe_until(
        self, done: asyncio.Future[None], daemons: Iterable[Daemon], wait_s: float
    ) -> None:
        """Everyone waits for a datagram that a network lost, so look sooner than the hub does."""
        for _ in range(_QUICK_RETRIES):
            if (await asyncio.wait([done], timeout=wait_s))[0]:
                return
            wait_s *= 2
            for daemon in daemons:
                if daemon.granted:
                    daemon.transport.probe()

    def abandon_step(self) -> None:
        if self._all_done and not self._all_done.done():
            self._all_done.set_result(None)

    def _first_deadline_ns(self) -> int:
        deadlines = self._deadlines
        while deadlines:
            deadline_ns, ident = deadlines[0]
            if (daemon := self.hub.daemons.get(ident)) and daemon.deadline_ns == deadline_ns:
                return deadline_ns
            heappop(deadlines)
        return NEVER

    def _on_message(self, daemon: Daemon, message: Any) -> None:
        if message[0] == wire.OUTPUTS:
            self.on_outputs(message[1], message[2])
        elif message[0] == wire.DONE:
            self._on_done(daemon, *message[1:])
        elif message[0] == wire.TROUBLE:
            self._on_error(f"cannot build node {daemon.slot + 1} of {self.processes}: {message[1]}")
        elif self._programs:
            self._programs.note(*message[1:])

    def _on_done(self, daemon: Daemon, outputs: list[wire.Output], deadline_ns: int) -> None:
        self._medium.submit(outputs)
        if deadline_ns != daemon.deadline_ns:
            daemon.deadline_ns = deadline_ns
            heappush(self._deadlines, (deadline_ns, daemon.ident))
            if len(self._deadlines) > 8 * self.processes:
                self._deadlines = [(d.deadline_ns, d.ident) for d in self.hub.daemons.values()]
                heapify(self._deadlines)
        self._grant_ended(daemon)

    def _grant_ended(self, daemon: Daemon) -> None:
        daemon.granted = False
        self._granted -= 1
        if not self._granted:
            self.abandon_step()

    def _on_lost(self, daemon: Daemon, why: str) -> None:
        medium = self._medium
        self._slots[daemon.slot] = None
        medium.agenda.now_ns = medium.time_ns
        for node in range(daemon.slot, len(medium.stations), self.processes):
            medium.crash(node, why)
        if daemon.granted:
            self._grant_ended(daemon)
        self.on_change()

    def _on_error(self, trouble: str) -> None:
        self.trouble = f"{self.trouble}\n{trouble}" if self.trouble else trouble
        for daemon in list(self.hub.daemons.values()):
            self.hub.kill(daemon)
        self._slots = [None] * self.processes
        self.abandon_step()
        self.on_change()

    async def _ask(
        self, questions: dict[Daemon, tuple[Any, ...]], patience_s: float
    ) -> dict[Daemon, Any]:
        """The answers that come in time."""
        asked = {daemon: self.hub.ask(daemon, *question) for daemon, question in questions.items()}
        if asked:
            await asyncio.wait(asked.values(), timeout=patience_s)
        return _answered(asked)

    async def inspect(self, nodes: list[int], tables: bool) -> dict[int, Any]:
        members: dict[Daemon, list[int]] = {}
        for node in nodes:
            if daemon := self._slots[node % self.processes]:
                members.setdefault(daemon, []).append(node)
        now_ns = self._medium.time_ns
        questions = {d: ("inspect", own, now_ns, tables) for d, own in members.items()}
        answers = await self._ask(questions, _INSPECT_PATIENCE_S)
        return {node: shown for answer in answers.values() for node, shown in answer.items()}

    def check_health(self, daemon: Daemon) -> asyncio.Future[Any]:
        """Collect what a daemon has measured of the host since it was last asked."""

        def note(answer: asyncio.Future[Any]) -> None:
            if answer.result():
                lags, steps, strays, *refused = answer.result()
                fidelity = self._fidelity
                fidelity.lags.counts.update(lags)
                fidelity.steps.counts.update(steps)
                fidelity.strays += strays
                if self._programs:
                    self._programs.refused.update(*refused)
                    fidelity.host_drops += refused[0].get("unread", 0)

        answer = self.hub.ask(daemon, "health")
        answer.add_done_callback(note)
        return answer

    async def census(self, patience_s: float) -> Census:
        asked = {daemon: self.hub.ask(daemon, "census") for daemon in self.hub.daemons.values()}
        if asked and (await asyncio.wait(asked.values(), timeout=patience_s))[1]:
            for daemon in (daemon for daemon, answer in asked.items() if not answer.done()):
                daemon.site.tell("prod", daemon.ident)
            await asyncio.wait(asked.values(), timeout=GRACE_S)
        answers = _answered(asked)
        for daemon in [d for d in self.hub.daemons.values() if d not in answers]:
            self.hub.lose(daemon, f"{daemon.process} did not answer at the end")
        if checks := [self.check_health(daemon) for daemon in self.hub.daemons.values()]:
            await asyncio.wait(checks, timeout=patience_s)
        held = [copy for answer in answers.values() for copy in answer[0]]
        return held, [entry for answer in answers.values() for entry in answer[1]]


def _answered(asked: dict[Daemon, asyncio.Future[Any]]) -> dict[Daemon, Any]:
    return {d: a.result() for d, a in asked.items() if a.done() and a.result() is not None}
