"""A run's folder: claimed before the run, and complete in itself afterwards."""

import contextlib
import io
import json
import os
import shutil
import time
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from controller.experiment.loading import Experiment
from controller.experiment.protocol_choice import ProtocolChoice
from controller.results.shapes import Summary
from emulator.errors import InputError
from emulator.scenario.events import Event
from emulator.scenario.schema import EXCEPT
from node_daemon.runtime.loader import split_file

_OURS = ("scenario.yaml", "summary.json", "inputs")
_KINDS = {"run": "packets.csv", "sweep": "sweep.json", "study": "claims.csv"}  # and their marks
_DRAFT = "summary.json.part"
_SUMMARY_BYTES, _FLOW_BYTES = 32_768, 1024


class RunFolder:
    def __init__(
        self, out: Path | None, experiment: Experiment, clock: str, files: Iterable[str]
    ) -> None:
        """Make the folder, and save the resolved scenario with copies of the files it names.

        It must hold none of `files` yet.
        """
        document, inputs = resolve(experiment, clock)
        made: list[Path] = []
        try:
            self.path = _claim(out, files) if out else _fresh(Path("runs"), experiment.name)
            # `events` comes last, so that injecting one only ever appends a line.
            events = document.pop("events")
            with (self.path / "scenario.yaml").open("x", encoding="utf-8") as file:
                made = [self.path / name for name in ("scenario.yaml", _DRAFT)]
                file.write(_yaml(document) + "events:\n" + "".join(map(_event_line, events)))
            for name, content in inputs.items():
                (self.path / "inputs" / name).parent.mkdir(parents=True, exist_ok=True)
                (self.path / "inputs" / name).write_bytes(content)
            # Room for the summary is taken now, so that a disk that fills cannot cost it.
            flows = len(experiment.world.script.flows) + sum(
                len(p.nodes) for p in experiment.world.programs
            )
            (self.path / _DRAFT).write_bytes(b" " * (_SUMMARY_BYTES + _FLOW_BYTES * flows))
        except OSError as error:
            with contextlib.suppress(OSError):  # so that the same command can be given again
                for path in made:
                    path.unlink(missing_ok=True)
                if made:
                    shutil.rmtree(self.path / "inputs")
            where = error.filename or out or "runs"
            raise InputError(f"cannot write {where}: {error.strerror}; change --out") from None

    def append_event(self, event: Event) -> None:
        with (self.path / "scenario.yaml").open("a", encoding="utf-8") as file:
            file.write(_event_line(event.document()))

    def write_summary(self, summary: Summary) -> None:
        """All or nothing: a folder with a summary holds a run that has ended."""
        draft = self.path / _DRAFT
        with draft.open("r+" if draft.exists() else "w", encoding="utf-8") as file:
            file.write(json.dumps(summary, indent=2) + "\n")
            file.truncate()
        draft.replace(self.path / "summary.json")


def require_kind(out: Path, kind: str) -> None:
    """Refuse a folder that holds results of another kind, which the new ones would hide."""
    for other, mark in _KINDS.items():
        if other != kind and os.path.lexists(out / mark):
            raise InputError(f"{out} already holds a {other}; choose another --out")


def _claim(out: Path, files: Iterable[str]) -> Path:
    require_kind(out, "run")
    if taken := [name for name in (*_OURS, *files) if os.path.lexists(out / name)]:
        raise InputError(f"{out} already holds {taken[0]}; choose another --out, or remove it")
    out.mkdir(parents=True, exist_ok=True)
    return out


def _fresh(parent: Path, name: str) -> Path:
    parent.mkdir(exist_ok=True)
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    for attempt in count(1):
        path = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            path.mkdir()
        except FileExistsError:
            continue
        break
    return path


def resolve(experiment: Experiment, clock: str) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The scenario with every default filled in, and the files for `inputs/`."""
    protocol = experiment.protocol
    inputs = protocol.files
    document: dict[Any, Any] = experiment.world.scenario.document() | {"clock": clock}
    document["protocol"] = _resolved(protocol)
    if protocol.exceptions:
        document["protocol"][EXCEPT] = [
            {"nodes": [experiment.world.names[node] for node in each.nodes], **_resolved(each)}
            for each in protocol.exceptions
        ]
    for (*keys, last), file in experiment.files.items():
        name = Path(file.name).name
        while inputs.setdefault(name, file.raw) != file.raw:
            name = f"{len(inputs)}-{name}"
        holder: Any = document
        for key in keys:
            holder = holder[key]
        holder[last] = f"inputs/{name}"
    for (_, program, _, index), tree in experiment.carried.items():
        prefix = ""  # a folder, since the node's copy keeps the file's name
        top = next(iter(tree)).partition("/")[0]
        while (held := _under(inputs, prefix + top)) and held != {
            prefix + k: v for k, v in tree.items()
        }:
            prefix += f"{len(inputs)}/"
        inputs |= {prefix + name: content for name, content in tree.items()}
        document["programs"][program]["files"][index] = f"inputs/{prefix}{top}"
    return document, inputs


def _resolved(protocol: ProtocolChoice) -> dict[str, Any]:
    named = split_file(protocol.name)
    name = f"inputs/{Path(named[0]).name}:{named[1]}" if named else protocol.name
    return {"name": name, **protocol.params.model_dump(mode="json", by_alias=True)}


def _under(files: dict[str, bytes], top: str) -> dict[str, bytes]:
    return {name: content for name, content in files.items() if f"{name}/".startswith(f"{top}/")}


def _yaml(data: Any, flow_style: bool | None = None) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = flow_style
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.width = 2**20
    text = io.StringIO()
    yaml.dump(data, text)
    return text.getvalue()


def _event_line(event: dict[str, Any]) -> str:
    return "- " + _yaml({"at": event["at"], "action": event["action"], **event}, flow_style=True)
