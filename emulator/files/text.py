"""The one place where users' files are opened and decoded."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from emulator.errors import FileError, InputError, suggest

MAX_FILE_BYTES = 256 * 2**20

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
    name: str  # for messages
    raw: bytes  # as on disk, for the run folder
    text: str  # decoded, with "\n" line ends

    def error(self, line: int | None, message: str) -> FileError:
        return FileError(self.name, line, message)

    def split(self) -> Iterator[str]:
        """Each line with its end, one at a time: a large file must not be held twice."""
        return (match[0] for match in re.finditer(r".*\n|.+", self.text))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, trimmed, with its number."""
        numbered = enumerate(self.split(), 1)
        return ((number, line.strip()) for number, line in numbered if line.strip())


def read_text(path: Path) -> TextFile:
    raw = read_bytes(path)
    return TextFile(str(path), raw, _decode(str(path), _unzip(str(path), raw)))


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
    return _within_limit(str(path), raw)


def _likely_file(path: Path) -> str:
    try:
        hint = suggest(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        return f"there is no folder {path.parent}"
    return hint if hint.endswith("?") else "check its name and folder"


def _within_limit(name: str, data: bytes) -> bytes:
    if len(data) > MAX_FILE_BYTES:
        raise FileError(name, None, f"larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def _unzip(name: str, raw: bytes) -> bytes:
    if not raw.startswith(b"\x1f\x8b"):
        return raw
    try:
        return _within_limit(name, gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_FILE_BYTES + 1))
    except (OSError, EOFError, zlib.error) as error:
        raise FileError(name, None, f"damaged gzip data ({error})") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) / 4:  # UTF-16 without a mark: every other byte is zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    declared = _XML_ENCODING.match(head)
    return declared[1].decode() if declared else "utf-8-sig"


def _decode(name: str, data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise FileError(name, None, "a workbook or an archive; save it as CSV, or unpack it")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FileError(name, line, "not UTF-8 or UTF-16 text; save the file as UTF-8") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FileError(name, line, "a NUL byte; this is not a text file, or it is damaged")
    # Joining files leaves marks inside, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # pasted from a web page
    return re.sub(r"\r\r?\n|\r", "\n", text)
