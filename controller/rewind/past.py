"""What is known of a finished run, however that was found out."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgpack

from controller.results.journeys import FATE, Happening
from controller.results.ledger import Fate
from controller.results.shapes import Summary
from controller.rewind.hops import Journey
from emulator import wire
from emulator.errors import InputError
from emulator.names import NodeId
from emulator.units import to_ns

Parts = dict[str, str]  # of a scene, each as JSON


class Past(ABC):
    names: Sequence[NodeId]
    last_parts: Parts
    exact: bool  # it can show any time, and not only those at which it was recorded

    def __init__(self, folder: Path, summary: Summary, only: int | None) -> None:
        """With `only`, it is opened for that one packet, and can show nothing else."""
        self.folder, self.summary = folder, summary
        self.end_ns = to_ns(summary["time_s"])
        self.lost: list[Fate] = []
        self._only = only
        self._happenings: dict[int, bytearray] = defaultdict(bytearray)

    def _note(self, happening: Happening) -> None:
        if self._only in (None, happening[1]):
            self._happenings[happening[1]] += wire.pack(happening)
            if happening[0] == FATE and (fate := Fate(*happening[3:])).outcome == "dropped":
                self.lost.append(fate)

    def journey(self, packet: int) -> Journey:
        unpacker = msgpack.Unpacker(use_list=False, max_buffer_size=0)
        unpacker.feed(self._happenings.get(packet, b""))
        happenings = list(unpacker)
        if not any(each[0] == FATE for each in happenings):
            where = "the numbers are in the first column of packets.csv"
            raise InputError(f"this run has no packet {packet}; {where}")
        return Journey(happenings)

    @abstractmethod
    def ask(self, time_ns: int, question: str, *arguments: Any) -> Any:
        """Of the run at a time: the `scene`, the page's `nodes` or `links`, or an API `route`."""

    def close(self) -> None:  # noqa: B027 (optional)
        """Leave no process behind."""
