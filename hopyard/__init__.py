"""Hopyard's public Python surface. Every other package and name is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

from emulator.errors import InputError
from node_daemon.api import (
    BROADCAST,
    BitsPerSecond,
    Bytes,
    Edge,
    Flow,
    Fraction,
    Frame,
    Metres,
    Organisation,
    Packet,
    Parameters,
    PerSecond,
    Protocol,
    Route,
    Seconds,
    Timer,
    param,
)

if TYPE_CHECKING:
    from controller.client import ApiError, Client
    from controller.scripting import Scenario, load, run

__all__ = [
    "BROADCAST",
    "ApiError",
    "BitsPerSecond",
    "Bytes",
    "Client",
    "Edge",
    "Flow",
    "Fraction",
    "Frame",
    "InputError",
    "Metres",
    "Organisation",
    "Packet",
    "Parameters",
    "PerSecond",
    "Protocol",
    "Route",
    "Scenario",
    "Seconds",
    "Timer",
    "load",
    "param",
    "run",
]

# Loaded on first use: a user's protocol imports this package in every daemon.
_LAZY = dict.fromkeys(("Scenario", "load", "run"), "controller.scripting")
_LAZY |= dict.fromkeys(("ApiError", "Client"), "controller.client")


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'hopyard' has no attribute '{name}'")
    return getattr(import_module(_LAZY[name]), name)
