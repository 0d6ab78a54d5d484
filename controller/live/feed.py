"""One capture for all viewers, made only while one of them is ready for it."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from controller.live.scene import Scene
from controller.run import Run

_PERIOD_S = 0.125
_MOST_PERIOD_S = 3.0
_REST_PER_WORK = 15  # a large network is captured less often, to spare the controller
_LINGER_S = 5.0  # how long the air stays tapped with nobody asking


def news_line(parts: dict[str, str], told: dict[str, str]) -> bytes:
    news = (f'"{name}":{text}' for name, text in parts.items() if text != told.get(name))
    return f"{{{','.join(news)}}}\n".encode()


class Feed:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._scene = Scene(run)
        self._parts: dict[str, str] = {}
        self._capturing = asyncio.Lock()
        self._due_s = 0.0
        self._untap: asyncio.TimerHandle | None = None

    async def updates(self) -> AsyncIterator[bytes]:
        """For one viewer: lines of JSON with the parts that have changed, up to the run's end.

        Nothing is queued. A viewer that is slow to ask for its next line misses captures.
        """
        told: dict[str, str] = {}
        while "summary" not in told:
            parts = await self._after(told)
            yield news_line(parts, told)
            told = parts

    async def _after(self, told: dict[str, str]) -> dict[str, str]:
        loop = asyncio.get_running_loop()
        async with self._capturing:
            stale = not told and loop.time() > self._due_s and "summary" not in self._parts
            if self._parts is told or stale:
                self._keep_tapped()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(self._due_s - loop.time()):
                        await self._run.done.wait()
                self._parts = await self._scene.capture()
                rest_s = min(max(_PERIOD_S, self._scene.cost_s * _REST_PER_WORK), _MOST_PERIOD_S)
                self._due_s = loop.time() + rest_s
                self._untap = loop.call_later(_LINGER_S, self._scene.trails.stop)
            return self._parts

    def _keep_tapped(self) -> None:
        if self._untap:
            self._untap.cancel()
        self._scene.trails.start()
