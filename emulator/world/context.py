"""What building a world needs beside the scenario: its files, and somewhere to put warnings."""

from dataclasses import dataclass, field
from pathlib import Path

from emulator.errors import KeyPath, bad_key
from emulator.files.bonnmotion import movements_beside
from emulator.files.formats import read_network
from emulator.files.graph import Mesh
from emulator.files.reading import Reading
from emulator.files.text import MissingFile, TextFile, read_text
from emulator.names import NodeId
from emulator.world.mobility.track import Track


@dataclass
class Context:
    folder: Path  # paths in the scenario start here
    files: dict[KeyPath, TextFile] = field(default_factory=dict)  # by the key that names each
    carried: dict[KeyPath, dict[str, bytes]] = field(default_factory=dict)  # programs' files
    warnings: list[tuple[KeyPath, str]] = field(default_factory=list)

    def read(self, name: str, path: KeyPath) -> TextFile:
        try:
            self.files[path] = read_text(self.locate(name))
        except MissingFile as error:
            raise bad_key(path, f"{error} (paths start at the scenario's folder)") from None
        return self.files[path]

    def read_network(
        self, name: str, path: KeyPath, zero_speed: str | None = None
    ) -> Mesh | dict[NodeId, Track]:
        """The graph or the tracks in the file that a scenario names at a key."""
        file = self.read(name, path)
        if beside := movements_beside(file):
            file = self.read(str(beside.absolute()), path)  # so the run folder keeps this one
        reading = Reading(zero_speed)
        content = read_network(file, reading)
        for warning in reading.warnings:
            self.warn(path, warning)
        if isinstance(content, Mesh):
            return content
        return {node: Track(waypoints) for node, waypoints in content.items()}

    def locate(self, name: str) -> Path:
        return self.folder / (Path(name).expanduser() if name.startswith("~/") else name)

    def warn(self, path: KeyPath, message: str) -> None:
        self.warnings.append((path, message))
