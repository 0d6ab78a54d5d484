"""A protocol's typed parameters."""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

T = TypeVar("T")


def param(
    default: T,
    doc: str = "",
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> T:
    """A parameter's default, its line in `hopyard list`, and its limits."""
    limits = {"description": doc, "gt": above, "ge": at_least, "le": at_most}
    return field(default=default, metadata=limits)


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Parameters:
    """Subclass it as `Params` inside a protocol, with one annotated default for each parameter."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)
