"""What building a world needs beside the scenario: its files, and somewhere to put warnings."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from emulator.errors import KeyPath, bad_key
from emulator.files.reading import Reading
from emulator.files.text import MissingFile, TextFile, read_text


class Taken(NamedTuple):
    file: str
    format: str
    title: str
    units: list[str]


@dataclass
class Context:
    folder: Path  # paths in the scenario start here
    files: dict[KeyPath, TextFile] = field(default_factory=dict)  # by the key that names each
    carried: dict[KeyPath, dict[str, bytes]] = field(default_factory=dict)  # programs' files
    taken: dict[KeyPath, Taken] = field(default_factory=dict)
    warnings: list[tuple[KeyPath, str]] = field(default_factory=list)

    def read(self, name: str, path: KeyPath) -> TextFile:
        try:
            self.files[path] = read_text(self.locate(name))
        except MissingFile as error:
            raise bad_key(path, f"{error} (paths start at the scenario's folder)") from None
        return self.files[path]

    def note(self, path: KeyPath, reading: Reading, title: str) -> None:
        """Keep what the file at a key was taken for, and its reader's warnings."""
        self.taken[path] = Taken(
            Path(self.files[path].name).name, reading.taken, title, reading.units
        )
        for warning in reading.warnings:
            self.warn(path, warning)

    def locate(self, name: str) -> Path:
        return self.folder / (Path(name).expanduser() if name.startswith("~/") else name)

    def warn(self, path: KeyPath, message: str) -> None:
        self.warnings.append((path, message))
