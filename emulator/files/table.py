"""CSV tables, as spreadsheets in any locale save them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from itertools import chain, islice, pairwise
from typing import NamedTuple

from emulator.files.reading import NodeCount, Reading, Record
from emulator.files.text import TextFile

INDEX = "index"  # the column of row names that pandas and R write first, under no heading

_MISSING = {"na", "nan", "<na>", "nat", "none", "null"}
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
    indexed: bool  # the rows have one more cell, at their start


def has_columns(file: TextFile, columns: Columns) -> bool:
    return _find_header(file, columns) is not None


def read_table(file: TextFile, columns: Columns, reading: Reading) -> Iterator[Record]:
    """The rows below the header. There is at least one."""
    header = _find_header(file, columns)
    if header is None:
        first_line = next((line for line, _ in file.lines()), None)
        message = f"no header row with the columns {', '.join(columns.required)}"
        raise file.error(first_line, message)
    found = _name_columns(file, header, columns, reading)

    def rows() -> Iterator[Record]:
        try:
            for line, cells in _records(file, header.delimiter):
                if line <= header.line or cells == header.headings:  # joined tables repeat it
                    continue
                if cells[0] != "#" and not cells[0].startswith("# "):
                    yield Record(line, _fill(file, line, cells, found, columns))
        except _NotCsv as error:
            raise file.error(*error.args) from None

    marks, count, row = cache(lambda: _sure_marks(rows(), columns)), NodeCount(file), None
    for row, after in pairwise(chain(rows(), [None])):
        assert row
        if not after and _TOTAL.fullmatch(next(iter(row.cells.values()))):
            raise file.error(row.line, "this looks like a row of totals; remove or rename it")
        _settle_decimal_marks(file, row, columns, header.delimiter, marks)
        count.note(row.line, *columns.nodes_in(row))
        yield row
    if not row:
        raise file.error(header.line, "no rows below the header")


def _name_columns(
    file: TextFile, header: _Header, columns: Columns, reading: Reading
) -> list[tuple[str | None, str]]:
    """Each cell's column and unit. It is empty if it is not used, and None without a heading."""
    found = [columns.find(heading) for heading in header.headings]
    seen = set()
    for heading, (name, _) in zip(header.headings, found, strict=True):
        if re.fullmatch(r"Unnamed: \d+", heading):
            continue  # an index that pandas has read back
        if name and name in seen:
            raise file.error(header.line, f"two columns give '{name}'; remove one")
        seen.add(name)
        if heading and not name:
            absent = [key for key, each in columns.by_heading.items() if each not in dict(found)]
            if close := get_close_matches(heading.lower(), absent, n=1, cutoff=0.8):
                message = f"unknown column '{heading}'; did you mean '{close[0]}'?"
                raise file.error(header.line, message)
            reading.warn(file, [header.line], f"the column '{heading}' is not used")
    found = [
        (name or ("" if h else None), unit)
        for (name, unit), h in zip(found, header.headings, strict=True)
    ]
    if header.indexed or not header.headings[0]:
        return [(INDEX, ""), *found[not header.indexed :]]
    return found


def _fill(
    file: TextFile,
    line: int,
    cells: list[str],
    found: list[tuple[str | None, str]],
    columns: Columns,
) -> dict[str, str]:
    row = {}
    for index, cell in enumerate(cells):
        if not cell:
            continue
        if index >= len(found) or found[index][0] is None:
            raise file.error(line, f"'{cell}' stands under no heading; check the separators")
        name, unit = found[index]
        if name in columns.numeric:
            if cell.lower() in _MISSING:
                continue
            cell = _GROUPING_SPACE.sub("", cell.replace("\N{MINUS SIGN}", "-"))
            cell += unit if _BARE_NUMBER.fullmatch(cell) else ""
        if name:
            row[name] = cell
    if missing := [name for name in columns.required if name not in row]:
        raise file.error(line, f"no value for '{missing[0]}'")
    return row


def _sure_marks(rows: Iterable[Record], columns: Columns) -> set[str]:
    cells = (row.cells.get(name, "") for row in rows for name in columns.numeric)
    matches = (_ONE_MARK.match(cell) for cell in cells if not _MAYBE_THOUSANDS.match(cell))
    return {match[1] for match in matches if match}


def _settle_decimal_marks(
    file: TextFile, row: Record, columns: Columns, delimiter: str, marks: Callable[[], set[str]]
) -> None:
    """`1,250` is a decimal where the table's other numbers, or its semicolons, say so."""
    for name, cell in row.cells.items():
        if (delimiter == "," and "," not in cell) or name not in columns.numeric:
            continue
        if not (match := _ONE_MARK.match(cell)):
            continue
        usual = {"," if delimiter == ";" else "."}
        unsure = name not in ("latitude", "longitude") and _MAYBE_THOUSANDS.match(cell)
        if unsure and (marks() or usual) != {match[1]}:
            decimal = _MAYBE_THOUSANDS.sub(r"\g<0>0", cell, count=1)
            either = f"{cell.replace(match[1], '')} or {decimal}"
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
        records = islice(_records(file, delimiter), _MOST_TITLE_ROWS)
        with suppress(_NotCsv):
            for line, cells in records:
                cells = cells[cells[0] == "#" :]  # as numpy writes it
                names = [columns.find(cell)[0] for cell in cells]
                if set(columns.required) <= set(names):
                    header = _fit(file, _Header(delimiter, line, cells, False), all(names))
                    if header:
                        return header
                if _numbers(cells) > max(1, len(cells) / 2):
                    break  # data already, and no header yet
    return None


def _fit(file: TextFile, header: _Header, all_known: bool) -> _Header | None:
    """A row that could be the header, in the light of the row below it."""

    def below(delimiter: str) -> list[str]:
        with suppress(_NotCsv):
            rows = (cells for line, cells in _records(file, delimiter) if line > header.line)
            return next(rows, [])
        return []

    width, row = len(header.headings), below(header.delimiter)
    if len(row) == 1 and len(spaced := below(" ")) == width:  # numpy's default, whatever the header
        header, row = header._replace(delimiter=" "), spaced
    spelt = next(text for line, text in file.lines() if line >= header.line)
    # R leaves the heading of its row names out. Elsewhere, one cell more may be a decimal comma.
    from_r = spelt.startswith('"') or (header.delimiter in " \t" and row[:1] in (["0"], ["1"]))
    indexed = from_r and len(row) == width + 1 and bool(row[-1] and header.headings[0])
    fits = _numbers(row) > 1 and len(row) == width + indexed
    if header.delimiter == " " and not (all_known or fits):
        return None  # a sentence
    return header._replace(indexed=indexed)


def _numbers(cells: list[str]) -> int:
    return sum(bool(_BARE_NUMBER.fullmatch(cell)) for cell in cells)
