"""Runs on a Dask worker: keeps a run's template process, for as long as its controller calls."""

import asyncio
import contextlib
import tempfile
from pathlib import Path
from typing import Any

from controller.placement.launcher import Launcher
from node_daemon.runtime.loader import split_file

LISTEN_S = 2.0
LEASE_S = 10.0


class _Stay:
    def __init__(self, key: str) -> None:
        self.folder = tempfile.TemporaryDirectory(prefix="hopyard-")
        self.launcher = Launcher(self._note)
        self.reports: list[tuple[Any, ...]] = []
        self.news = asyncio.Event()
        self.renewed = asyncio.Event()
        self.watch = asyncio.ensure_future(self._watch(key))

    def _note(self, *report: Any) -> None:
        self.reports.append(report)
        self.news.set()

    async def _watch(self, key: str) -> None:
        with contextlib.suppress(TimeoutError):
            while True:
                await asyncio.wait_for(self.renewed.wait(), LEASE_S)
                self.renewed.clear()
        await _end(key)


_stays: dict[str, _Stay] = {}


async def start(key: str, settings: tuple[Any, ...], sources: dict[str, bytes]) -> None:
    stay = _stays[key] = _Stay(key)
    folder, name = Path(stay.folder.name), settings[0]
    for file, content in sources.items():
        (folder / file).write_bytes(content)
    if parts := split_file(name):
        name = f"{folder / Path(parts[0]).name}:{parts[1]}"
    await stay.launcher.open((name, *settings[1:]))


async def tell(key: str, commands: list[tuple[Any, ...]]) -> None:
    if stay := _stays.get(key):
        for command in commands:
            stay.launcher.tell(*command)


async def listen(key: str) -> list[tuple[Any, ...]]:
    """The template's reports, once there are any or after a while. It renews the lease."""
    if not (stay := _stays.get(key)):
        return [("error", f"it had not heard from the controller for {LEASE_S:g}s")]
    stay.renewed.set()
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(stay.news.wait(), LISTEN_S)
    stay.news.clear()
    reports, stay.reports = stay.reports, []
    return reports


async def stop(key: str) -> None:
    if stay := _stays.get(key):
        stay.watch.cancel()
        stay.news.set()
        await _end(key)


async def _end(key: str) -> None:
    stay = _stays.pop(key)
    await stay.launcher.close()
    stay.folder.cleanup()
