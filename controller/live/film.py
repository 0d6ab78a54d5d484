"""Writes what `hopyard trace` and `hopyard view` need of a run that cannot be repeated.

The file is a gzipped stream of msgpack arrays. The first is `["format", 1]`, and the last is
`["end", digest]`. Between them are the ledger's happenings, and stills: `["still", time_ns, the
scene's parts that have changed, what each node shows]`.
"""

import contextlib
import gzip

from controller.experiment.options import TRACE_FILE
from controller.live.scene import Scene
from controller.results.journeys import TellingLedger
from controller.results.log import Log
from controller.results.observer import Inspect, Observer
from controller.run import Run
from emulator import wire
from emulator.units import NS_PER_S

FILM_FORMAT = 1

_LEAST_INTERVAL_NS, _MOST_STILLS = NS_PER_S // 2, 600


class Film(Observer):
    looks_at_ends = True

    def __init__(self, run: Run) -> None:
        super().__init__(run.observed)
        assert run.folder
        assert isinstance(run.ledger, TellingLedger)
        duration_ns = run.experiment.world.duration_ns
        self.look_interval_ns = max(_LEAST_INTERVAL_NS, duration_ns // _MOST_STILLS)
        self._whole = run
        self._scene = Scene(run)
        self._scene.trails.start()
        self._told: dict[str, str] = {}
        self._file = gzip.open(run.folder.path / TRACE_FILE, "xb", compresslevel=1)  # noqa: SIM115
        self._waiting = [wire.pack(("format", FILM_FORMAT))]
        run.ledger.tell = lambda happening: self._waiting.append(wire.pack(happening))

    async def look(self, time_ns: int, inspect: Inspect) -> None:
        run, parts = self._whole, await self._scene.capture()
        shown = await run.placement.inspect(list(range(len(run.medium.stations))), tables=True)
        for node, lines in run.measures[Log].by_node.items():
            shown.setdefault(node, {})["log"] = list(lines)
        news = {name: text for name, text in parts.items() if text != self._told.get(name)}
        self._waiting.append(wire.pack(("still", time_ns, news, shown)))
        self._told = parts

    def flush(self) -> None:
        self._write(close=False)

    def finish(self) -> None:
        self._waiting.append(wire.pack(("end", self.run.medium.air.digest)))
        self._write(close=True)

    def _write(self, close: bool) -> None:
        data, self._waiting = b"".join(self._waiting), []
        if self._file.closed:
            return
        try:
            self._file.write(data)
            if close:
                self._file.close()
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.close()
            self.run.fail(error)
