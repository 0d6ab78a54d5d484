"""From a scenario's file, name or data to an experiment that is ready to run."""

import copy
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from controller.experiment.given_class import GivenClass, name_class
from controller.experiment.protocol_choice import ProtocolChoice, choose_protocol, place_exceptions
from controller.experiment.timers import foresee_overload
from emulator.errors import BadKeys, FileError, InputError, KeyPath, bad_key, suggest
from emulator.files.formats import read_network
from emulator.files.graphs.mesh import Mesh
from emulator.files.reading import Reading
from emulator.files.text import TextFile, read_text
from emulator.scenario.document import Document
from emulator.scenario.schema import Scenario
from emulator.scenario.validation import validate
from emulator.world.context import Context, Taken
from emulator.world.foresight import missing_units, without_effect
from emulator.world.world import World, build_world
from node_daemon.api import Protocol
from node_daemon.runtime.loader import BUNDLED, split_file

BUNDLED_FOLDER = Path(__file__).parent / "scenarios"
MAX_SCENARIO_CHARACTERS = 16 * 2**20

Source = str | os.PathLike[str] | Mapping[str, Any]


class Override(NamedTuple):
    key: str
    value: Any
    origin: str  # for messages

    @classmethod
    def parse(cls, assignment: str) -> "Override":
        """Read `key.path=value`, where the value is YAML."""
        origin = f"--set {assignment}"
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"{origin}: expected key.path=value, such as radio.loss=0.1")
        return cls(key, Document.parse(origin, text, key).data, origin)


@dataclass(frozen=True)
class Experiment:
    name: str
    world: World
    protocol: ProtocolChoice
    files: dict[KeyPath, TextFile]
    carried: dict[KeyPath, dict[str, bytes]]  # the programs' files
    warnings: list[str]
    taken: list[Taken]  # what each file was taken for

    @property
    def real_hosts(self) -> str | None:
        """The key that gives each node a `wlan0` and a kernel of its own, if one does."""
        if self.protocol.in_kernel:
            return f"`protocol: {self.protocol.name}`"
        return "`programs`" if self.world.programs else "`ip`" if self.world.scenario.ip else None


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED_FOLDER.glob("*.yaml"))}


def load(
    source: Source,
    overrides: Iterable[Override] = (),
    *,
    protocol: str | type[Protocol] | None = None,
    seed: int | None = None,
    path: Path = Path("scenario"),  # that a mapping stands for
) -> Experiment:
    if isinstance(source, Mapping):
        document = Document(str(path), plain(source))
    else:
        path = _find(Path(source))
        document = _read_scenario(read_text(path))
    if not isinstance(document.data, dict):
        raise FileError(document.name, 1, "a scenario is a mapping, with keys such as `duration`")
    context = Context(path.parent)
    if protocol is not None:
        _switch_protocol(document, plain(protocol), context)
    if seed is not None:
        document.set("seed", plain(seed), f"--seed {seed}")
    for key, value, origin in overrides:
        document.set(key, plain(value), origin)
    try:
        scenario = validate(Scenario, document.data)
        choice = choose_protocol(scenario.protocol, context)
        world = build_world(scenario, context, choice.max_sinks)
        choice = place_exceptions(choice, scenario.protocol, world.names)
        for each in choice.all:
            _require_needs(each, world)
        if scenario.ip is False and (world.programs or choice.in_kernel):
            user = "programs need" if world.programs else f"{choice.label} needs"
            raise BadKeys([(("ip",), f"{user} the interfaces that this turns off; remove it")])
    except BadKeys as error:
        raise InputError("\n".join(document.explain(*each) for each in error.problems)) from None
    context.warnings += [*missing_units(document.data), *without_effect(world)]
    if choice.overrides("on_sink_start"):
        _warn_of_untold_sinks(choice, world, context)
    if choice.name in BUNDLED and (overload := foresee_overload(world, choice.values)):
        context.warn(("protocol",), overload)
    if (
        scenario.measures
        and scenario.measures.population
        and not hasattr(choice.cls, "identify_agent")
    ):
        context.warn(
            ("measures", "population"), f"this has no effect: {choice.label} has no agents"
        )
    warnings = [document.explain(*warning) for warning in context.warnings]
    return Experiment(
        path.stem,
        world,
        choice,
        context.files,
        context.carried,
        warnings,
        list(context.taken.values()),
    )


def _require_needs(choice: ProtocolChoice, world: World) -> None:
    if {"position", "locations"}.intersection(choice.needs) and world.tracks is None:
        raise bad_key(("topology",), f"{choice.label} needs positions, and this topology has none")
    if "rssi" in choice.needs and world.layout.links is not None:
        message = f"{choice.label} needs signal strengths, and fixed links have none"
        raise bad_key(("topology",), f"{message}; use a topology of positions")


def _warn_of_untold_sinks(choice: ProtocolChoice, world: World, context: Context) -> None:
    """The swarms and eCQRouting do better for being told, and find an untold sink all the same."""
    relies = not all(getattr(each.cls, "_finds_untold_sinks", False) for each in choice.all)
    if relies and (drawn := [flow.index for flow in world.script.flows if None in flow.dsts]):
        context.warn(
            ("traffic",),
            f"flow {drawn[0]} redraws its destination for each packet, so no node is told that it "
            f"is a sink, and {choice.label}, which relies on sinks to announce themselves, may "
            "not reach it; leave out `redraw`, and use `count` for many pairs",
        )


def plain(data: Any) -> Any:
    """A copy of what a script gave, with classes, NumPy's values and paths as a file has them."""
    if isinstance(data, type | Protocol):
        return name_class(data)
    if hasattr(data, "tolist"):
        return data.tolist()
    if isinstance(data, Mapping):
        return {plain(key): plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        items = map(plain, data)
        return list(items) if isinstance(data, list) else tuple(items)
    return os.fspath(data) if isinstance(data, os.PathLike) else copy.deepcopy(data)


def _read_scenario(file: TextFile) -> Document:
    """Says what to write when the file is a topology or a trace instead."""
    if len(file.text) > MAX_SCENARIO_CHARACTERS:
        limit = f"{MAX_SCENARIO_CHARACTERS >> 20} MiB"
        raise file.error(None, f"a scenario is at most {limit}; put large lists in files it names")
    if not re.search(r"(?i)\b(duration|topology|mobility)['\"]?\s*:", file.text):
        try:
            content = read_network(file, Reading())
        except InputError:
            pass
        else:
            key = "topology: {kind: file" if isinstance(content, Mesh) else "mobility: {kind: trace"
            needs = f"`duration`, `protocol` and `{key}, file: {Path(file.name).name}}}`"
            raise file.error(None, f"this is a network, not a scenario; write one with {needs}")
    return Document.parse(file.name, file.text)


def _find(path: Path) -> Path:
    """A file, a run folder's scenario, or a bundled scenario."""
    if os.path.isfile(path / "scenario.yaml"):
        return path / "scenario.yaml"
    if path.suffix or len(path.parts) != 1 or os.path.isfile(path):
        return path
    bundled = bundled_scenarios()
    if path.name not in bundled:
        hint = suggest(path, [*bundled, *(file.name for file in sorted(Path().glob("*.y*ml")))])
        raise InputError(f"there is no file or bundled scenario '{path}'; {hint}")
    return bundled[path.name]


def _switch_protocol(document: Document, name: str, context: Context) -> None:
    """Parameters belong to their protocol, so they stay only if it does."""
    is_class = isinstance(name, GivenClass)
    origin = f"--protocol {name.rpartition(':')[2] if is_class else name}"
    current = document.get("protocol")
    spec = {str(k).lower(): v for k, v in current.items()} if isinstance(current, dict) else {}
    before = spec.pop("name", "")
    by_class = is_class or isinstance(before, GivenClass)
    same = _identity(str(before), by_class) == _identity(name, by_class)
    if (parts := split_file(name)) and not is_class:  # a path starts where the user is
        name = f"{Path(parts[0]).absolute()}:{parts[1]}"
    if not same:
        if spec:
            context.warn(("protocol",), f"the scenario's {', '.join(spec)} will not be used")
        document.set("protocol", {}, origin)
    document.set("protocol.name", name, origin)


def _identity(name: str, by_class: bool) -> str:
    return name.rpartition(":" if by_class and ":" in name else "/")[2].lower()
