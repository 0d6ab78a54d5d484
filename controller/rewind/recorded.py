"""The past, from the file that `run --trace` wrote. Nothing in the folder is executed."""

import gzip
import json
import zlib
from bisect import bisect_right
from pathlib import Path
from typing import Any

import msgpack

from controller.api.routes import describe_tables
from controller.experiment.options import TRACE_FILE
from controller.live.film import FILM_FORMAT
from controller.results.shapes import Summary
from controller.rewind.past import Parts, Past
from emulator import wire
from emulator.errors import FileError, InputError
from emulator.names import node_id


class Recorded(Past):
    exact = False

    def __init__(self, folder: Path, summary: Summary, only: int | None) -> None:
        super().__init__(folder, summary, only)
        self._times_ns: list[int] = []
        self._stills: list[tuple[Parts, bytes]] = []
        file = folder / TRACE_FILE
        try:
            digest = self._read(file)
            self.names = [node_id(name) for name in json.loads(self.last_parts["setup"])["names"]]
        except InputError:
            raise
        except (OSError, EOFError, zlib.error, ValueError, TypeError, LookupError):
            digest = None
        if digest is None:
            raise FileError(str(file), None, "the file is damaged or cut short; run it again")
        if digest != summary["digest"]:
            raise FileError(
                str(file), None, "it is of another run: its digest is not the summary's"
            )

    def _read(self, file: Path) -> str | None:
        self.last_parts = {}
        with gzip.open(file) as stream:
            items = msgpack.Unpacker(
                stream, use_list=False, strict_map_key=False, max_buffer_size=0
            )
            for item in items:
                match item:
                    case ("format", number) if number != FILM_FORMAT:
                        reads = f"this Hopyard reads format {FILM_FORMAT}, not {number}"
                        raise FileError(str(file), None, f"{reads}; upgrade Hopyard")
                    case ("still", time_ns, news, shown):
                        self.last_parts = self.last_parts | news
                        if self._only is None:
                            self._times_ns.append(min(time_ns, self.end_ns))
                            self._stills.append(
                                (self.last_parts, zlib.compress(wire.pack(shown), 1))
                            )
                    case ("end", str(digest)):
                        return digest
                    case (int(), *_):
                        self._note(item)
        return None

    def ask(self, time_ns: int, question: str, *arguments: Any) -> Any:
        parts, shown = self._stills[max(0, bisect_right(self._times_ns, time_ns) - 1)]
        if question == "scene":
            return parts
        if question == "links":
            return {"rssi": []}
        if question == "nodes":
            own = wire.unpack(zlib.decompress(shown)).get(arguments[0], {})
            return {**describe_tables(own, lambda node: node), "log": own.get("log", ())}
        raise InputError("a recorded run answers only its page")
