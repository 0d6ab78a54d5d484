"""CSV files that are safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Callable, Iterable
from pathlib import Path

from emulator.files.cells import as_text

_BUFFER_CHARACTERS = 8192


class Table:
    """When the disk is full, the file ends with its last whole row, and takes no more."""

    def __init__(
        self,
        path: Path,
        columns: Iterable[str],
        on_error: Callable[[OSError], None] | None = None,  # in place of raising
    ) -> None:
        self._on_error: Callable[[OSError], None] | None = None
        self._path = path
        self._file = path.open("xb", buffering=0)
        self._rows = io.StringIO(newline="")
        self._writer = csv.writer(self._rows)
        self.add(*columns)
        self.flush()
        self._on_error = on_error

    def add(self, *cells: object) -> None:
        self._writer.writerow(map(as_text, cells))
        if self._rows.tell() > _BUFFER_CHARACTERS:
            self.flush()

    def flush(self) -> None:
        data = self._rows.getvalue().encode()
        self._rows.seek(0)
        self._rows.truncate()
        if self._file.closed:
            return
        whole = self._file.tell()
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            with self._file:
                self._file.truncate(whole)
            error.filename = str(self._path)
            if not self._on_error:
                raise
            self._on_error(error)

    def close(self) -> None:
        self.flush()
        self._file.close()


def write_table(path: Path, columns: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    table = Table(path, columns)
    try:
        for row in rows:
            table.add(*row)
    finally:
        table.close()
