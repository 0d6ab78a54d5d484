"""A finished run behind the live page, with a time that its viewers can set."""

import asyncio
import contextlib
import json
from collections import Counter
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from controller.live.feed import news_line
from controller.live.scene import encode
from controller.rewind.past import Parts, Past
from emulator.units import to_ns, to_s

_FRAME_S, _HEARTBEAT_S = 0.125, 3.0
_MOST_LISTED = 100  # lost packets of one reason


class Player:
    def __init__(self, past: Past, time_ns: int) -> None:
        self.past = past
        self.time_ns = min(time_ns, past.end_ns)  # where it is wanted. The scene may lag
        self.playing = False
        self.speed: float | None = 1.0
        self._parts: Parts = {}
        self._wanted = asyncio.Event()
        self._shown = asyncio.Condition()
        self._asker = ThreadPoolExecutor(1)  # one question at a time, and the loop stays free
        self._setup = encode(json.loads(past.last_parts["setup"]) | self._own_setup())

    def _own_setup(self) -> dict[str, Any]:
        summary, lost = self.past.summary, self.past.lost
        listed: Counter[str | None] = Counter()
        rows = []
        for fate in lost:
            listed[fate.reason] += 1
            if listed[fate.reason] <= _MOST_LISTED:
                rows.append(
                    (str(fate.packet), to_s(fate.ended_ns), fate.src, fate.dst, fate.reason)
                )
        past = {
            "end_s": summary["time_s"],
            "status": summary["status"],
            "exact": self.past.exact,
            "marks": json.loads(self.past.last_parts["marks"]),
            "reasons": listed.most_common(),
            "lost": rows,
        }
        as_run = {key: summary.get(key) for key in ("scenario", "protocol", "clock", "processes")}
        return {**as_run, "fixed_speed": False, "past": past}

    async def ask(self, question: str, *arguments: Any) -> Any:
        asking = partial(self.past.ask, self.time_ns, question, *arguments)
        return await asyncio.get_running_loop().run_in_executor(self._asker, asking)

    def set(self, time_ns: int, playing: bool) -> None:
        self.time_ns = max(0, min(time_ns, self.past.end_ns))
        self.playing = playing and self.time_ns < self.past.end_ns
        self._wanted.set()

    def state(self) -> dict[str, Any]:
        state = "running" if self.playing else "paused"
        return {"state": state, "speed": self.speed, "time_s": to_s(self.time_ns)}

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            self._wanted.clear()
            began_s, state = loop.time(), self.state()
            parts = await self.ask("scene")
            status = json.loads(parts["status"])
            status |= {"seen_s": status["time_s"], **state, "wall_s": began_s, "pause_at_s": None}
            async with self._shown:
                self._parts = parts | {"setup": self._setup, "status": encode(status)}
                self._shown.notify_all()
            with contextlib.suppress(TimeoutError):
                rest_s = began_s + _FRAME_S - loop.time() if self.playing else _HEARTBEAT_S
                await asyncio.wait_for(self._wanted.wait(), max(0.001, rest_s))
            if self.playing and not self._wanted.is_set():
                # By frames and not by the wall, so that a slow replay never has to catch up.
                self.set(self.time_ns + to_ns(_FRAME_S * (self.speed or 100)), True)

    async def updates(self) -> AsyncIterator[bytes]:
        told: Parts = {}
        while True:
            async with self._shown:
                while not self._parts or self._parts is told:
                    await self._shown.wait()
            parts = self._parts
            yield news_line(parts, told)
            told = parts
