"""The one place where users' files are opened and decoded."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from emulator.errors import FileError, InputError, suggest

MAX_FILE_BYTES = 256 * 2**20
_BLOCK_BYTES = 2**17

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(
    rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](iso-8859-(?:[1-9]|1[3-6])|windows-125[0-8])["']""",
    re.IGNORECASE,
)


class MissingFile(InputError):
    """A file cannot be opened. The fault lies with whatever named it."""


@dataclass(frozen=True)
class TextFile:
    """It is decoded as it is read, so that a large file is held only once. Lines end in "\\n"."""

    name: str  # for messages
    raw: bytes  # as on disk, for the run folder

    def error(self, line: int | None, message: str) -> FileError:
        return FileError(self.name, line, message)

    @cached_property
    def text(self) -> str:
        return "".join(self.chunks())

    @cached_property
    def head(self) -> str:
        """Enough to tell the format by."""
        return "".join(islice(self.chunks(), 2))

    def chunks(self) -> Iterator[str]:
        held, lines = "", 0
        for text in self._decoded():
            if "\0" in text:
                line = lines + text.count("\n", 0, text.index("\0")) + 1
                raise self.error(line, "a NUL byte; this is not a text file, or it is damaged")
            # Joining files leaves marks inside, and web pages leave no-break spaces.
            text = held + text.replace("\ufeff", "").replace("\N{NO-BREAK SPACE}", " ")
            end = len(text) - len(text[-2:]) + len(text[-2:].rstrip("\r\x1a"))
            text, held = _plain_ends(text[:end]), text[end:]
            lines += text.count("\n")
            yield text
        yield _plain_ends(held.removesuffix("\x1a"))  # DOS ends a file with Ctrl-Z

    def split(self) -> Iterator[str]:
        """Each line with its end."""
        begun: list[str] = []
        for chunk in self.chunks():
            *whole, rest = chunk.split("\n")
            if whole:
                whole[0], begun = "".join(begun) + whole[0], []
                yield from (line + "\n" for line in whole)
            begun.append(rest)
        if last := "".join(begun):
            yield last

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, trimmed, with its number."""
        numbered = enumerate(map(str.strip, self.split()), 1)
        return ((number, line) for number, line in numbered if line)

    def _decoded(self) -> Iterator[str]:
        blocks = self._unzipped()
        first = next(blocks, b"")
        if first.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise self.error(None, "a workbook or an archive; save it as CSV, or unpack it")
        encoding, lines = _encoding(first), 0
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            for block in chain([first], blocks, [b""]):
                text = decoder.decode(block, final=not block)
                lines += text.count("\n")
                yield text
        except UnicodeDecodeError as error:
            lines += error.object[: error.start].decode(encoding, "replace").count("\n")
            raise self.error(
                lines + 1, "not UTF-8 or UTF-16 text; save the file as UTF-8"
            ) from None

    def _unzipped(self) -> Iterator[bytes]:
        source, size = io.BytesIO(self.raw), 0
        stream = gzip.GzipFile(fileobj=source) if self.raw.startswith(b"\x1f\x8b") else source
        try:
            while block := stream.read(_BLOCK_BYTES):
                _check_size(self.name, size := size + len(block))
                yield block
        except (OSError, EOFError, zlib.error) as error:
            raise self.error(None, f"damaged gzip data ({error})") from None


def _plain_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> TextFile:
    return TextFile(str(path), read_bytes(path))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise MissingFile(f"there is no file {path}; {_likely_file(path)}") from None
    except OSError as error:
        raise MissingFile(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        raise MissingFile(f"{str(path)!r} is not a file name") from None
    _check_size(str(path), len(raw))
    return raw


def _likely_file(path: Path) -> str:
    try:
        hint = suggest(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        return f"there is no folder {path.parent}"
    return hint if hint.endswith("?") else "check its name and folder"


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise FileError(name, None, f"larger than the limit of {MAX_FILE_BYTES >> 20} MiB")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) / 4:  # UTF-16 without a mark: every other byte is zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    declared = _XML_ENCODING.match(head)
    return declared[1].decode() if declared else "utf-8-sig"
