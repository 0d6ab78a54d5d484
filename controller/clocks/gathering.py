"""Rations broadcasts to daemons that are behind the real clock."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from emulator import wire

GROUP = 8  # daemons woken together
GROUPS = 2  # at work at a time: the second keeps the cores busy while the first is answering
PATIENCE_S = 0.05  # with a group, whose last daemon may be stuck

D = TypeVar("D")


class Gathering(Generic[D]):
    """Waking a process costs far more than a frame does, and a flood wakes each one many times.

    So daemons take turns, and each is given all that gathered for it meanwhile. Few are then
    waiting for a core, and a unicast, which needs no turn, is not stuck behind the flood.
    """

    def __init__(
        self,
        send: Callable[[D, list[wire.Input]], None],
        ping: Callable[[D], asyncio.Future[Any]],
    ) -> None:
        self._send = send
        self._ping = ping  # done once the daemon has dealt with all that it was sent
        self._held: OrderedDict[D, list[wire.Input]] = OrderedDict()
        self._working: dict[asyncio.Future[Any], asyncio.TimerHandle] = {}

    def dispatch(self, batches: dict[D, list[wire.Input]], lagging: bool) -> None:
        """Each daemon gets its inputs in order."""
        held = self._held
        for daemon, batch in batches.items():
            if (lagging or held) and all(map(_is_broadcast, batch)):
                held.setdefault(daemon, []).extend(batch)
            else:
                self._send(daemon, held.pop(daemon) + batch if daemon in held else batch)
        if held:
            self._give_turns()

    def flush(self) -> None:
        while self._held:
            self._send(*self._held.popitem(last=False))

    def _give_turns(self) -> None:
        while self._held and len(self._working) < GROUPS:
            for _ in range(min(GROUP, len(self._held))):
                daemon, batch = self._held.popitem(last=False)
                self._send(daemon, batch)
            answer = self._ping(daemon)
            answer.add_done_callback(self._turn_ended)
            loop = answer.get_loop()
            self._working[answer] = loop.call_later(PATIENCE_S, self._turn_ended, answer)

    def _turn_ended(self, answer: asyncio.Future[Any]) -> None:
        if timeout := self._working.pop(answer, None):
            timeout.cancel()
            self._give_turns()


def _is_broadcast(item: wire.Input) -> bool:
    return item[1] == wire.RECEIVE and item[3][1] == wire.BROADCAST
