"""Resolves the scenario's `protocol` key to a class and checked parameters."""

import dataclasses
from collections.abc import Collection
from typing import Any, get_type_hints

from pydantic import Field, PydanticUserError, TypeAdapter, create_model

from controller.experiment.slips import find_slips
from emulator import wire
from emulator.errors import InputError, bad_key
from emulator.files.text import MissingFile, read_bytes
from emulator.radio.station import Wants
from emulator.scenario.base import Strict
from emulator.scenario.validation import validate
from emulator.world.context import Context
from node_daemon.api import Protocol
from node_daemon.runtime.loader import IN_KERNEL, NAMED, check_needs, load_with_sources, split_file
from node_daemon.runtime.sources import Sources

_NAME = ("protocol", "name")


@dataclasses.dataclass(frozen=True)
class ProtocolChoice:
    name: str  # as `load_protocol` takes it in any process
    label: str  # as people read it
    cls: type[Protocol]
    params: Strict
    sources: Sources  # empty for a bundled one

    @property
    def wants(self) -> Wants:
        return Wants(
            overhearing=self.cls.on_overhear is not Protocol.on_overhear,
            sent_frames=self.cls.on_sent is not Protocol.on_sent,
            needs=frozenset(self.needs),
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
    params: Any = protocol.Params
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
        raise InputError(f"{protocol.__name__}.Params: {reason}") from None
    return model


def choose_protocol(spec: dict[str, Any], context: Context) -> ProtocolChoice:
    name = label = spec["name"].lower() if spec["name"].lower() in NAMED else spec["name"]
    if parts := split_file(name):
        file = context.locate(parts[0])
        try:
            read_bytes(file)
        except MissingFile as error:
            raise bad_key(_NAME, str(error)) from None
        file = file.absolute()
        name, label = f"{file}:{parts[1]}", f"{file.name}:{parts[1]}"
    try:
        cls, sources = load_with_sources(name)
        model = params_model(cls)
    except InputError as error:
        raise bad_key(_NAME, str(error)) from None
    if name not in NAMED:
        for slip in find_slips(cls):
            context.warn(_NAME, slip)
    given = {key: value for key, value in spec.items() if key != "name"}
    params = validate(TypeAdapter(model), given, ("protocol",))
    choice = ProtocolChoice(name, label, cls, params, sources)
    for key, value in choice.values.items():
        try:
            wire.pack(value)
        except OverflowError:
            raise bad_key(("protocol", key), "a whole number must fit in 64 bits") from None
        except TypeError:
            message = f"{label}.Params gives it a type that cannot be sent to a node"
            raise bad_key(("protocol", key), message) from None
    try:
        check_needs(choice.needs, label)  # which makes `Params`, and so runs its own checks
    except ValueError as error:
        raise bad_key(("protocol",), str(error)) from None
    return choice
