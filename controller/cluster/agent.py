"""Runs on a Dask worker: keeps a run's template process, for as long as its controller calls."""

import asyncio
import contextlib
import tempfile
from pathlib import Path
from typing import Any

from controller.cluster.parcel import Parcel, pack_up
from controller.placement.launcher import Launcher
from node_daemon.ip.rehearsal import require_namespaces
from node_daemon.runtime.loader import split_file

LISTEN_S = 2.0
LEASE_S = 10.0

_WORK = "programs.d"  # no module has such a name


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


async def start(
    key: str, settings: tuple[Any, ...], sources: dict[str, bytes], daemon: str | None
) -> None:
    """The protocol's files, and those of any programs, go in a folder of this host's."""
    (parts, *setup), plan, *rest = settings
    if plan:
        await asyncio.to_thread(require_namespaces, daemon)
    stay = _stays[key] = _Stay(key)
    folder = Path(stay.folder.name).resolve()
    for file, content in sources.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_bytes(content)
    parts = [(_inside(folder, name), *others) for name, *others in parts]
    if plan:
        (folder / _WORK).mkdir()
        plan = plan._replace(folder=str(folder / _WORK))
    await stay.launcher.open(((parts, *setup), plan, *rest))


def _inside(folder: Path, protocol: str) -> str:
    named = split_file(protocol)
    return f"{folder / Path(named[0]).name}:{named[1]}" if named else protocol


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


async def stop(key: str) -> Parcel:
    """Returns what the programs wrote."""
    if not (stay := _stays.get(key)):
        return Parcel({}, [])
    stay.watch.cancel()
    stay.news.set()
    await stay.launcher.close()
    try:
        return await asyncio.to_thread(pack_up, Path(stay.folder.name, _WORK))
    finally:
        await _end(key)


async def _end(key: str) -> None:
    stay = _stays.pop(key)
    await stay.launcher.close()
    stay.folder.cleanup()
