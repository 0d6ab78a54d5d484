"""Hopyard's public Python surface. Only `__all__` and `hopyard.froms` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from hopyard.own_packages import claim as _claim

_claim("emulator", "node_daemon")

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
    from hopyard.client import ApiError, Client
    from hopyard.scripting import Scenario, load, run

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
_LAZY = dict.fromkeys(("Scenario", "load", "run"), "hopyard.scripting")
_LAZY |= dict.fromkeys(("ApiError", "Client"), "hopyard.client")


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'hopyard' has no attribute '{name}'")
    if _LAZY[name] != "hopyard.client":
        _claim("controller")
    return getattr(import_module(_LAZY[name]), name)
