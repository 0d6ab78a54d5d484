"""What a sweep crosses, and the checked jobs that this makes."""

import copy
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from controller.experiment.given_class import GivenClass
from controller.experiment.loading import Experiment, Override, Source, load, plain
from controller.experiment.protocol_choice import params_model
from controller.results.folder import resolve
from emulator.errors import InputError, suggest
from emulator.scenario.schema import EXCEPT, Scenario
from hopyard.lab.sweeps.hooks import Measure, Sample, carry
from hopyard.lab.sweeps.job import SCENARIO_FILE, Job
from hopyard.lab.sweeps.results import Label, Point, describe_point
from node_daemon.api import Protocol
from node_daemon.runtime.loader import BUNDLED, NAMED, load_protocol, split_file

MAX_RUNS = 100_000

Settings = Mapping[str, Any]  # by dotted key. A value may be a function of the seed
Contestant = str | type[Protocol] | Settings  # the last as a scenario's `protocol` mapping


@dataclass(frozen=True)
class Sweep:
    """Every combination of protocols, settings and seeds."""

    scenario: Source | Callable[[int], Source]
    # With labels or without. Default: the scenario's own.
    protocols: Sequence[Contestant] | Mapping[str, Contestant] = ()
    # For each factor, either the values of the key that it names, or settings by label.
    vary: Mapping[str, Sequence[Any] | Mapping[Any, Settings]] = field(default_factory=dict)
    seeds: int | Sequence[int] = 5  # how many, or which
    set: Settings = field(default_factory=dict)
    measure: Measure | None = None
    sample: Sample | None = None

    @property
    def each_seed(self) -> list[int]:
        seeds = plain(self.seeds)
        return list(range(1, min(seeds, MAX_RUNS + 1) + 1) if isinstance(seeds, int) else seeds)


@dataclass(frozen=True)
class Plan:
    name: str
    points: list[Point]
    seeds: list[int]
    jobs: list[Job]  # seed by seed, so that a sweep cut short has some of every point
    warnings: list[str]

    @property
    def factors(self) -> list[str]:
        return list(self.points[0])


class _Contender(NamedTuple):
    label: str
    name: str | None  # None keeps the scenario's protocol
    settings: Settings
    aliases: set[str]
    parameters: set[str]

    def own(self, key: str, everyone: list["_Contender"]) -> str | None:
        """The scenario key that a setting means for this protocol; None if it is another's."""
        head, _, rest = key.partition(".")
        if head.lower() == "protocol" and rest:
            parameter = re.split(r"[.\[]", rest.lower())[0]
            owned = any(parameter in other.parameters for other in everyone)
            return None if owned and parameter not in self.parameters else key
        named = any(head.lower() in other.aliases for other in everyone)
        if rest and named and head.lower() not in Scenario.model_fields:
            return f"protocol.{rest}" if head.lower() in self.aliases else None
        return key


def plan(sweep: Sweep) -> Plan:
    """Loads every run's scenario, so that bad input shows before any of them starts."""
    seeds, specs = sweep.each_seed, _label_protocols(sweep.protocols)
    factors = {name: _variants(name, values) for name, values in sweep.vary.items()}
    size = max(1, len(specs)) * len(seeds) * math.prod(map(len, factors.values()))
    if not 0 < size <= MAX_RUNS:
        raise InputError(f"that is {size:,} runs; a sweep has from 1 to {MAX_RUNS:,}")
    _require_distinct("--seeds", seeds)
    _check_keys(sweep, factors)
    points = list(_points(sweep, specs, factors))
    (measure, sample), hook_files = carry(measure=sweep.measure, sample=sweep.sample)
    jobs, name = [], ""
    warnings: dict[str, None] = {}
    contents: dict[bytes, bytes] = {}  # one copy in memory of an input that many runs share
    for seed, (point, protocol, overrides) in product(seeds, points):
        try:
            experiment = _load(sweep, protocol, overrides, seed)
            experiment.protocol.require_sendable("loop over hopyard.Simulation")
        except InputError as error:
            raise InputError(f"{error}\nin the run {describe_point(point)}, seed {seed}") from None
        name = experiment.name
        warnings |= dict.fromkeys(experiment.warnings)
        files = {path: contents.setdefault(raw, raw) for path, raw in _files(experiment).items()}
        jobs.append(
            Job(
                *(run_folder(point, seed), point, seed, files | hook_files, measure, sample),
                real_time=bool(experiment.real_hosts),
                daemon=experiment.protocol.daemon,
                timeout_s=experiment.world.scenario.daemon_timeout,
                bundled=experiment.protocol.name if experiment.protocol.name in BUNDLED else None,
            )
        )
    return Plan(name, [point for point, _, _ in points], seeds, jobs, list(warnings))


def run_folder(point: Point, seed: int) -> str:
    """Named by labels alone, so that a run keeps its place as the sweep grows."""
    labels = [point["protocol"], *(point[name] for name in sorted(point) if name != "protocol")]
    words = "_".join(str(label) for label in labels if label is not None)
    digest = sha256(json.dumps(point, sort_keys=True).encode()).hexdigest()[:10]
    return f"runs/{slug(words)}-{digest}/seed-{seed}"


def slug(text: str) -> str:
    return re.sub(r"[^\w.]+", "-", text, flags=re.ASCII).strip("-.")[:60]


def _variants(name: str, values: Sequence[Any] | Mapping[Any, Settings]) -> dict[Label, Settings]:
    if isinstance(values, Mapping):
        if not all(isinstance(each, Mapping) for each in values.values()):
            raise InputError(
                f"--vary {name}: each label stands for settings, as {{'radio.loss': 0}}"
            )
        return {plain(label): settings for label, settings in values.items()}
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"--vary {name}: expected a list of values, not {values!r}")
    values = [plain(value) for value in values]
    labels = [_label(value) for value in values]
    _require_distinct(f"--vary {name}", labels)
    return {label: {name: value} for label, value in zip(labels, values, strict=True)}


def _label(value: Any) -> Label:
    """A class goes by its name, and not by the path of the file that it was written to."""

    def shown(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: shown(each) for key, each in part.items()}
        if isinstance(part, list | tuple):
            return [shown(each) for each in part]
        return part.cls.__name__ if isinstance(part, GivenClass) else part

    label: Label = shown(value)
    return label if type(label) in (str, int, float) else json.dumps(label)


def _label_protocols(protocols: Any) -> dict[str, Settings]:
    if isinstance(protocols, str | type):
        protocols = [protocols]
    has_labels, specs = isinstance(protocols, Mapping), dict[str, Settings]()
    for each in protocols:
        given = protocols[each] if has_labels else each
        spec = dict(given) if isinstance(given, Mapping) else {"name": given}
        name = spec["name"] = plain(spec.get("name"))
        if not isinstance(name, str):
            raise InputError(f"--protocol {given}: expected a name, or {{name: dvr, period: 2s}}")
        label = str(_label(name))
        if parts := split_file(label):  # a label holds no path, so that the files may move
            label = f"{Path(parts[0]).name}:{parts[1]}"
        elif name.lower() in NAMED:
            label = spec["name"] = name.lower()
        settings = (
            f"{k}={_label(plain(v)) if k == EXCEPT else v}" for k, v in spec.items() if k != "name"
        )
        label = each if has_labels else " ".join([label, *settings])
        if label in specs:
            raise InputError(f"--protocol: there is a {label} already; remove or rename one")
        specs[label] = spec
    return specs


def _require_distinct(origin: str, labels: Sequence[Label]) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise InputError(f"{origin}: {label} is given twice; remove one")
        seen.add(label)


def _check_keys(sweep: Sweep, factors: dict[str, dict[Label, Settings]]) -> None:
    """No setting may undo another, or a run's labels would not say what ran."""
    varied: dict[str, str] = {}
    for name, variants in factors.items():
        if name in ("protocol", "seed", "status", "metric"):
            raise InputError(f"--vary {name}: this name is taken by a column of the results")
        for key in dict.fromkeys(_normal(key) for each in variants.values() for key in each):
            for earlier, factor in varied.items():
                if factor != name and f"{earlier}.".startswith(f"{key}."):
                    raise InputError(f"--vary {name} would replace {earlier}; give it first")
            varied[key] = name
    for key in [*varied, *map(_normal, sweep.set)]:
        if key == "seed":
            raise InputError("a sweep sets `seed` itself; use --seeds")
        if key == "clock":
            raise InputError(
                "a sweep runs on the virtual clock, unless it has programs; leave `clock` out"
            )
        if key in ("protocol", "protocol.name"):
            raise InputError(f"choose a sweep's protocols with --protocol, and not as `{key}`")


def _normal(key: str) -> str:
    return re.sub(r"\[(\d+)\]", r".\1", key.strip().lower())


def _scenarios_own(sweep: Sweep, factors: dict[str, dict[Label, Settings]]) -> _Contender:
    # The scenario may be valid only with its settings, so this is the first run's.
    overrides = [*_overrides("--set", sweep.set)]
    for variants in factors.values():
        overrides += _overrides("--vary", next(iter(variants.values())))
    # A key that is not the scenario's may start with the protocol's name, which is not known yet.
    overrides = [o for o in overrides if _normal(o.key).partition(".")[0] in Scenario.model_fields]
    choice = _load(sweep, None, overrides, sweep.each_seed[0]).protocol
    return _Contender(choice.label, None, {}, {choice.label.rpartition(":")[2].lower()}, set())


def _contender(label: str, spec: Settings) -> _Contender:
    given = dict(spec)
    name = given.pop("name")
    parts = split_file(name)
    try:
        if parts and not Path(parts[0]).is_file():
            hint = suggest(parts[0], map(str, sorted(Path(parts[0]).parent.glob("*.py"))))
            raise InputError(f"there is no file {parts[0]}; {hint}")
        whole = f"{Path(parts[0]).absolute()}:{parts[1]}" if parts else name
        cls = name.cls if isinstance(name, GivenClass) else load_protocol(whole)
        parameters = {str(each.alias).lower() for each in params_model(cls).model_fields.values()}
    except InputError as error:
        raise InputError(f"--protocol {name}: {error}") from None
    aliases = {label.lower(), (parts[1] if parts else name).lower()}
    settings = {f"protocol.{key}": value for key, value in given.items()}
    return _Contender(label, name, settings, aliases, parameters)


def _points(
    sweep: Sweep, specs: dict[str, Settings], factors: dict[str, dict[Label, Settings]]
) -> Iterator[tuple[Point, str | None, list[Override]]]:
    everyone = [_contender(*each) for each in specs.items()] or [_scenarios_own(sweep, factors)]
    for contender in everyone:

        def own(settings: Settings, me: _Contender = contender) -> Settings:
            return {key: v for k, v in settings.items() if (key := me.own(k, everyone)) is not None}

        levels: list[list[tuple[Label | None, Settings]]] = []
        for variants in factors.values():
            level: list[tuple[Label | None, Settings]] = [(x, own(s)) for x, s in variants.items()]
            foreign = any(variants.values()) and not any(settings for _, settings in level)
            levels.append([(None, {})] if foreign else level)
        for chosen in product(*levels):
            point: Point = {"protocol": contender.label}
            point |= {name: label for name, (label, _) in zip(factors, chosen, strict=True)}
            overrides = [*_overrides("--set", own(sweep.set))]
            overrides += _overrides("--protocol", contender.settings)
            overrides += [each for _, s in chosen for each in _overrides("--vary", s)]
            yield point, contender.name, overrides


def _overrides(flag: str, settings: Settings) -> Iterator[Override]:
    return (Override(key, value, f"{flag} {key}") for key, value in settings.items())


def _is_function(value: object) -> bool:
    return callable(value) and not isinstance(value, type)


def _load(sweep: Sweep, protocol: str | None, overrides: list[Override], seed: int) -> Experiment:
    source = sweep.scenario(seed) if callable(sweep.scenario) else sweep.scenario
    # Copies, because a later setting may reach into an earlier one's value.
    fresh = [
        Override(key, copy.deepcopy(value(seed) if _is_function(value) else value), origin)
        for key, value, origin in overrides
    ]
    return load(source, fresh, protocol=protocol, seed=seed)


def _files(experiment: Experiment) -> dict[str, bytes]:
    document, inputs = resolve(experiment, "real" if experiment.real_hosts else "virtual")
    # JSON is YAML too, and is a hundred times faster to write and to compare.
    lines = (f" {json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in document.items())
    scenario = "{\n" + ",\n".join(lines) + "\n}\n"
    return {SCENARIO_FILE: scenario.encode()} | {f"inputs/{k}": raw for k, raw in inputs.items()}
