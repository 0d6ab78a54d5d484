"""What protocols write with `self.log`: `log.txt`, and the latest lines for the page."""

from collections import defaultdict, deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TextIO

from controller.results.observer import Observed, Observer
from emulator import wire
from emulator.errors import one_line
from emulator.units import NS_PER_S

MAX_LINES = 100_000
_LATEST, _LATEST_OF_A_NODE = 100, 20
_FILES = ("log.txt", "protocol-log.txt")  # the first may be where the user sent our own output

Line = tuple[int, int, str]  # the time, the node and the text


class Log(Observer):
    """There is no file until there is a line."""

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.latest: deque[Line] = deque(maxlen=_LATEST)
        self.by_node: dict[int, deque[Line]] = defaultdict(partial(deque, maxlen=_LATEST_OF_A_NODE))
        self._file: TextIO | None = None
        self._waiting: list[str] = []
        self._lines = self._last_ns = 0
        self._in_order, self._broken = True, False
        run.medium.note_takers[wire.LOG] = self._take

    def _take(self, time_ns: int, node: int, text: str) -> None:
        self.latest.append(line := (time_ns, node, one_line(text)))
        self.by_node[node].append(line)
        self._lines += 1
        if self.run.folder and self._lines <= MAX_LINES:
            self._in_order &= time_ns >= self._last_ns  # daemons on the real clock may be late
            self._last_ns = time_ns
            name = one_line(str(self.run.experiment.world.names[node]))
            self._waiting.append(f"{time_ns / NS_PER_S:.6f} node {name}: {line[2]}\n")

    def flush(self) -> None:
        lines, self._waiting = self._waiting, []
        if lines and self.run.folder and not self._broken:
            try:
                self._file = self._file or _create(self.run.folder)
                self._file.writelines(lines)
                self._file.flush()
            except OSError as error:
                self._broken = True
                self.run.fail(error)

    def finish(self) -> None:
        self.flush()
        if not self._file or self._broken:
            return
        if not self._in_order:
            self._file.seek(0)
            self._waiting = sorted(self._file, key=lambda line: float(line.partition(" ")[0]))
            self._file.seek(0)
        if (more := self._lines - MAX_LINES) > 0:
            self._waiting.append(f"... and {more:,} more lines, which were left out\n")
        self.flush()
        if not self._broken:
            self._file.close()

    def warnings(self) -> Iterator[str]:
        if self._file and self._lines > MAX_LINES:
            yield f"the log has the first {MAX_LINES:,} of {self._lines:,} lines"
        if self._file and (name := Path(self._file.name).name) != _FILES[0]:
            yield f"the folder had a {_FILES[0]} already, so the protocol's log is {name}"


def _create(folder: Path) -> TextIO:
    return (folder / _FILES[(folder / _FILES[0]).exists()]).open("x+", encoding="utf-8")
