"""CSV tables, as spreadsheets in any locale save them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from emulator.files.reading import NodeCount, Reading, Record
from emulator.files.text import TextFile

_DELIMITERS = ",;\t| "
_MOST_TITLE_ROWS = 100
_WITH_UNIT = re.compile(r"([^(\[]*)[(\[]([^()\[\]]*)[)\]]")
_BARE_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_GROUPING_SPACE = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_ONE_MARK = re.compile(r"[-+]?\d*([.,])\d+(?![\d.,])")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}(?![\deE])")


@dataclass(frozen=True)
class Columns:
    """One kind of table: each column, with the other headings that it may have."""

    required: Mapping[str, tuple[str, ...]]
    optional: Mapping[str, tuple[str, ...]]
    numeric: tuple[str, ...]
    nodes_in: Callable[[Record], Iterable[str]] = lambda row: ()  # to hold them to their limit

    @cached_property
    def by_heading(self) -> dict[str, str]:
        columns = {**self.required, **self.optional}
        return {heading: name for name, others in columns.items() for heading in (name, *others)}

    def find(self, heading: str) -> tuple[str | None, str]:
        """The column that a heading names, and the unit that it gives, as in `start (ms)`."""
        match = _WITH_UNIT.fullmatch(heading)
        words, unit = match.groups() if match else (heading, "")
        key = re.sub(r"[\s_-]+", "_", words.lower().lstrip("# ").strip())
        return self.by_heading.get(key), unit.strip()


class _Header(NamedTuple):
    delimiter: str
    line: int
    headings: list[str]


def has_columns(file: TextFile, columns: Columns) -> bool:
    return _find_header(file, columns) is not None


def read_table(file: TextFile, columns: Columns, reading: Reading) -> list[Record]:
    """The rows below the header."""
    header = _find_header(file, columns)
    if header is None:
        first_line = next((line for line, _ in file.lines()), None)
        message = f"no header row with the columns {', '.join(columns.required)}"
        raise file.error(first_line, message)
    found = _name_columns(file, header, columns, reading)
    rows, count = [], NodeCount(file)
    try:
        for line, cells in _records(file, header.delimiter):
            if line > header.line and cells != header.headings:  # joined tables repeat it
                rows.append(Record(line, _fill(file, line, cells, header, found, columns)))
                count.note(line, *columns.nodes_in(rows[-1]))
    except _NotCsv as error:
        raise file.error(*error.args) from None
    if rows and _TOTAL.fullmatch(next(iter(rows[-1].cells.values()))):
        raise file.error(rows[-1].line, "this looks like a row of totals; remove or rename it")
    if not rows:
        raise file.error(header.line, "no rows below the header")
    _settle_decimal_marks(file, rows, columns, header.delimiter)
    return rows


def _name_columns(
    file: TextFile, header: _Header, columns: Columns, reading: Reading
) -> list[tuple[str | None, str]]:
    found = [columns.find(heading) for heading in header.headings]
    seen = set()
    for heading, (name, _) in zip(header.headings, found, strict=True):
        if name and name in seen:
            raise file.error(header.line, f"two columns give '{name}'; remove one")
        seen.add(name)
        if heading and not name:
            absent = [key for key, each in columns.by_heading.items() if each not in dict(found)]
            if close := get_close_matches(heading.lower(), absent, n=1, cutoff=0.8):
                message = f"unknown column '{heading}'; did you mean '{close[0]}'?"
                raise file.error(header.line, message)
            reading.warn(file, [header.line], f"the column '{heading}' is not used")
    return found


def _fill(
    file: TextFile,
    line: int,
    cells: list[str],
    header: _Header,
    found: list[tuple[str | None, str]],
    columns: Columns,
) -> dict[str, str]:
    row = {}
    for index, cell in enumerate(cells):
        if not cell:
            continue
        if index >= len(found) or not header.headings[index]:
            raise file.error(line, f"'{cell}' stands under no heading; check the separators")
        name, unit = found[index]
        if name in columns.numeric:
            cell = _GROUPING_SPACE.sub("", cell.replace("\N{MINUS SIGN}", "-"))
            cell += unit if _BARE_NUMBER.fullmatch(cell) else ""
        if name:
            row[name] = cell
    if missing := [name for name in columns.required if name not in row]:
        raise file.error(line, f"no value for '{missing[0]}'")
    return row


def _settle_decimal_marks(
    file: TextFile, rows: list[Record], columns: Columns, delimiter: str
) -> None:
    """`1,250` is a decimal where the table's other numbers, or its semicolons, say so."""
    marked = [
        (row, name, match[1], bool(_MAYBE_THOUSANDS.match(row.cells[name])))
        for row in rows
        for name in columns.numeric
        if (match := _ONE_MARK.match(row.cells.get(name, "")))
    ]
    marks = {mark for _, _, mark, unsure in marked if not unsure}
    marks = marks or {"," if delimiter == ";" else "."}
    for row, name, mark, unsure in marked:
        cell = row.cells[name]
        if unsure and marks != {mark} and (mark, delimiter) != (".", ","):
            decimal = _MAYBE_THOUSANDS.sub(r"\g<0>0", cell, count=1)
            either = f"{cell.replace(mark, '')} or {decimal}"
            raise file.error(row.line, f"{name}: '{cell}' is ambiguous; write {either}")
        row.cells[name] = cell.replace(",", ".")


class _NotCsv(Exception):
    """Holds a line and a message."""


def _records(file: TextFile, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(file.split(), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise _NotCsv(line, f"not CSV: {error}") from None


def _find_header(file: TextFile, columns: Columns) -> _Header | None:
    """The first row that names every required column. Whatever is above it is a title."""
    for delimiter in _DELIMITERS:
        try:
            for line, cells in islice(_records(file, delimiter), _MOST_TITLE_ROWS):
                names = [columns.find(cell)[0] for cell in cells]
                # Split at spaces, a sentence could pass for a header.
                if set(columns.required) <= set(names) and (delimiter != " " or all(names)):
                    return _Header(delimiter, line, cells)
                numbers = sum(bool(_BARE_NUMBER.fullmatch(cell)) for cell in cells)
                if numbers > max(1, len(cells) / 2):
                    break  # data already, and no header yet
        except _NotCsv:
            continue
    return None
