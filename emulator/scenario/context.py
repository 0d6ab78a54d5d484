"""What building a world needs beside the scenario: its files, and somewhere to put warnings."""

from dataclasses import dataclass, field
from pathlib import Path

from emulator.errors import KeyPath, bad_key
from emulator.files.text import MissingFile, TextFile, read_text


@dataclass
class Context:
    folder: Path  # paths in the scenario start here
    files: dict[KeyPath, TextFile] = field(default_factory=dict)  # by the key that names each
    warnings: list[tuple[KeyPath, str]] = field(default_factory=list)

    def read(self, name: str, path: KeyPath) -> TextFile:
        try:
            self.files[path] = read_text(self.locate(name))
        except MissingFile as error:
            raise bad_key(path, f"{error} (paths start at the scenario's folder)") from None
        return self.files[path]

    def locate(self, name: str) -> Path:
        return self.folder / (Path(name).expanduser() if name.startswith("~/") else name)

    def warn(self, path: KeyPath, message: str) -> None:
        self.warnings.append((path, message))
