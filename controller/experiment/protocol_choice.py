"""Resolves the scenario's `protocol` key to a class and checked parameters."""

import dataclasses
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any, get_type_hints

from pydantic import Field, PydanticUserError, create_model

from controller.experiment.given_class import GivenClass
from controller.experiment.slips import find_slips
from emulator import wire
from emulator.errors import InputError, KeyPath, bad_key
from emulator.files.text import MissingFile, read_bytes
from emulator.names import Names
from emulator.radio.station import Wants
from emulator.scenario.base import Strict
from emulator.scenario.schema import EXCEPT
from emulator.scenario.validation import validate
from emulator.world.context import Context
from node_daemon.api import Protocol
from node_daemon.runtime.loader import IN_KERNEL, NAMED, check_needs, load_with_sources, split_file
from node_daemon.runtime.sources import Sources


@dataclasses.dataclass(frozen=True)
class ProtocolChoice:
    name: str  # as `load_protocol` takes it in any process
    label: str  # as people read it
    cls: type[Protocol]
    params: Strict
    sources: Sources  # empty for a bundled one
    given: GivenClass | None = None  # if a script gave the class itself
    nodes: tuple[int, ...] = ()  # of an exception
    exceptions: tuple["ProtocolChoice", ...] = ()

    @property
    def all(self) -> tuple["ProtocolChoice", ...]:
        return self, *self.exceptions

    @property
    def files(self) -> dict[str, bytes]:
        return {name: text for each in self.all for name, text in each.sources.files.items()}

    @property
    def max_sinks(self) -> int | None:
        limits = (each.cls.max_sinks for each in self.all)
        return min((limit for limit in limits if limit is not None), default=None)

    def overrides(self, callback: str) -> bool:
        unheard = getattr(Protocol, callback)
        return any(getattr(each.cls, callback) is not unheard for each in self.all)

    def activate(self) -> None:
        """Before nodes run in this process. A given class has its own modules already."""
        for each in self.all:
            if not each.given:
                each.sources.activate()

    def _troubles(self) -> dict[str, str]:
        return {c.label: c.given.trouble for c in self.all if c.given and c.given.trouble}

    def require_sendable(self, alternative: str) -> None:
        for label, trouble in self._troubles().items():
            raise InputError(
                f"{label} cannot be sent to other processes: {trouble}. "
                f"Save it in a file and import it, or {alternative}"
            )

    def unkept(self) -> list[str]:
        """Warnings for a run with a folder."""
        return [
            f"{label} cannot be kept for replay: {trouble}. The folder has the results only"
            for label, trouble in self._troubles().items()
        ]

    @property
    def wants(self) -> Wants:
        return Wants(
            overhearing=self.overrides("on_overhear"),
            sent_frames=self.overrides("on_sent"),
            needs=frozenset(need for each in self.all for need in each.needs),
        )

    @property
    def needs(self) -> Collection[str]:
        return self.cls.needs_with(self.cls.Params(**self.values))

    @property
    def in_kernel(self) -> bool:
        return self.name in IN_KERNEL

    @property
    def daemon(self) -> str | None:
        return next(iter(self.daemon_argv), None)

    @property
    def daemon_argv(self) -> tuple[str, ...]:
        """The command of the routing daemon that this protocol is, if it is one."""
        cls: Any = self.cls
        if not (self.in_kernel and cls.daemon):
            return ()
        return cls.daemon, *cls.daemon_arguments(cls.Params(**self.values))

    @property
    def values(self) -> dict[str, Any]:
        return {
            field.alias or name: getattr(self.params, name)
            for name, field in type(self.params).model_fields.items()
        }


def params_model(protocol: type[Protocol]) -> type[Strict]:
    """The protocol's `Params`, as a part of the schema."""
    return _model_of(protocol.Params, protocol.__name__)


@lru_cache(64)  # a sweep asks for each run, and building one takes longer than a short run
def _model_of(params: Any, owner: str) -> type[Strict]:
    fields: dict[str, Any] = {}
    try:
        hints = get_type_hints(params, include_extras=True)
        # Aliases let a parameter have any name, even one that pydantic uses itself.
        for index, field in enumerate(dataclasses.fields(params)):
            if field.name == "name":
                raise TypeError("a parameter cannot be called `name`")
            options = {**field.metadata, "alias": field.name, "validate_default": True}
            if field.default is not dataclasses.MISSING:
                options["default"] = field.default
            elif field.default_factory is not dataclasses.MISSING:
                options["default_factory"] = field.default_factory
            fields[f"p{index}"] = (hints[field.name], Field(**options))
        model = create_model("Params", __base__=Strict, **fields)
        model.model_rebuild(force=True)
    except (NameError, TypeError, PydanticUserError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{owner}.Params: {reason}") from None
    return model


def choose_protocol(spec: dict[str, Any], context: Context) -> ProtocolChoice:
    """The exceptions have no nodes yet, since a network is built with the protocols in view."""
    main = _choose(spec["name"], lambda cls: _parameters(spec), context, ("protocol",))
    exceptions = []
    for index, entry in enumerate(spec.get(EXCEPT, ())):

        def given(cls: type[Protocol], entry: dict[str, Any] = entry) -> dict[str, Any]:
            # A file's class is made anew each time that the file is loaded.
            family = [(each.__module__, each.__qualname__) for each in cls.__mro__]
            is_heir = (main.cls.__module__, main.cls.__qualname__) in family
            own = _parameters(entry, "nodes")
            unset = {name.lower() for name in get_type_hints(cls.Params)} - {*map(str.lower, own)}
            return {k: v for k, v in spec.items() if is_heir and k.lower() in unset} | own

        path = ("protocol", EXCEPT, index)
        exceptions.append(_choose(entry.get("name", spec["name"]), given, context, path))
        if main.in_kernel or exceptions[-1].in_kernel:
            raise bad_key(path, "kernel and babeld are for all nodes or none; use `programs`")
    choice = dataclasses.replace(main, exceptions=tuple(exceptions))
    for each in choice.all:
        for name, content in each.sources.files.items():
            if choice.files[name] != content:
                raise bad_key(("protocol", EXCEPT), f"two different files are {name}; rename one")
    return choice


def place_exceptions(choice: ProtocolChoice, spec: dict[str, Any], names: Names) -> ProtocolChoice:
    placed: list[ProtocolChoice] = []
    for index, each in enumerate(choice.exceptions):
        path = ("protocol", EXCEPT, index, "nodes")
        nodes = names.addresses(spec[EXCEPT][index]["nodes"], path)
        if twice := {node for earlier in placed for node in earlier.nodes}.intersection(nodes):
            raise bad_key(path, f"node {names[min(twice)]!r} is in an earlier entry; remove one")
        placed.append(dataclasses.replace(each, nodes=tuple(nodes)))
    return dataclasses.replace(choice, exceptions=tuple(placed))


def _parameters(spec: dict[str, Any], *others: str) -> dict[str, Any]:
    return {key: value for key, value in spec.items() if key not in ("name", EXCEPT, *others)}


def _choose(
    name: str, given: Callable[[type[Protocol]], dict[str, Any]], context: Context, path: KeyPath
) -> ProtocolChoice:
    at_name, from_script = (*path, "name"), name if isinstance(name, GivenClass) else None
    name = label = name.lower() if name.lower() in NAMED else str(name)
    if parts := split_file(name):
        file = context.locate(parts[0])
        try:
            read_bytes(file)
        except MissingFile as error:
            raise bad_key(at_name, str(error)) from None
        file = file.absolute()
        name, label = f"{file}:{parts[1]}", parts[1] if from_script else f"{file.name}:{parts[1]}"
    try:
        cls, sources = (from_script.cls, Sources(file)) if from_script else load_with_sources(name)
        model = params_model(cls)
    except InputError as error:
        raise bad_key(at_name, str(error)) from None
    if name not in NAMED:
        for slip in find_slips(cls):
            context.warn(at_name, slip)
    params = validate(model, given(cls), path)
    choice = ProtocolChoice(name, label, cls, params, sources, from_script)
    for key, value in choice.values.items():
        try:
            wire.pack(value)
        except OverflowError:
            raise bad_key((*path, key), "a whole number must fit in 64 bits") from None
        except TypeError:
            message = f"{label}.Params gives it a type that cannot be sent to a node"
            raise bad_key((*path, key), message) from None
    try:
        check_needs(choice.needs, label)  # which makes `Params`, and so runs its own checks
    except ValueError as error:
        raise bad_key(path, str(error)) from None
    return choice
