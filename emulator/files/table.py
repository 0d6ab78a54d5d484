"""CSV tables, as spreadsheets in any locale save them."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from emulator.errors import suggest
from emulator.files.text import TextFile

_DELIMITERS = ",;\t|"


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # by column; empty cells are left out


def read_table(file: TextFile, columns: Mapping[str, str], required: Collection[str]) -> list[Row]:
    """The rows below the header. `columns` maps each accepted heading to its column."""
    delimiter, header_line, headings = _find_header(file, columns, required)
    names: list[str | None] = []
    for heading in headings:
        name = columns.get(_normal(heading))
        if heading and name is None:
            hint = suggest(heading, columns)
            raise file.error(header_line, f"unknown column '{heading}'; {hint}")
        if name and name in names:
            raise file.error(header_line, f"two columns give '{name}'; remove one")
        names.append(name)
    rows = []
    for line, cells in _records(file, delimiter):
        if line <= header_line:
            continue
        row = {}
        for index, cell in enumerate(cells):
            name = names[index] if index < len(names) else None
            if cell and not name:
                raise file.error(line, f"'{cell}' stands under no heading; check the separators")
            if cell and name:
                row[name] = cell
        if missing := [name for name in required if name not in row]:
            raise file.error(line, f"no value for '{missing[0]}'")
        rows.append(Row(line, row))
    if not rows:
        raise file.error(header_line, "no rows below the header")
    return rows


def _normal(heading: str) -> str:
    return re.sub(r"[\s_-]+", "_", heading.lower().lstrip("# "))


def _records(file: TextFile, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(file.text), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise file.error(reader.line_num, f"not CSV: {error}") from None


def _find_header(
    file: TextFile, columns: Mapping[str, str], required: Collection[str]
) -> tuple[str, int, list[str]]:
    """The first row that names every required column. Whatever is above it is a title."""
    for delimiter in _DELIMITERS:
        for line, cells in _records(file, delimiter):
            if set(required) <= {columns.get(_normal(cell)) for cell in cells}:
                return delimiter, line, cells
            if sum(bool(re.fullmatch(r"[-+\d.,]+", cell)) for cell in cells) >= 2:
                break  # data already, and no header yet
    first_line = next((line for line, _ in file.lines()), None)
    raise file.error(first_line, f"no header row with the columns {', '.join(required)}")
