"""Only `__all__`, `hopyard.froms` and `hopyard.study` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
from node_daemon.protocols.parts.neighbours import Neighbours
from node_daemon.protocols.parts.seen import Seen
from node_daemon.protocols.parts.waiting import Waiting

if TYPE_CHECKING:
    from hopyard.client import ApiError, Client
    from hopyard.scripting import Scenario, load, run
    from hopyard.simulation import Simulation
    from hopyard.sweeping import sweep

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
    "Neighbours",
    "Organisation",
    "Packet",
    "Parameters",
    "PerSecond",
    "Protocol",
    "Route",
    "Scenario",
    "Seconds",
    "Seen",
    "Simulation",
    "Timer",
    "Waiting",
    "load",
    "param",
    "protocol",
    "run",
    "sweep",
]

# Loaded on first use: a user's protocol imports this package in every daemon.
_LAZY = dict.fromkeys(("Scenario", "load", "run"), "hopyard.scripting")
_LAZY |= dict.fromkeys(("ApiError", "Client"), "hopyard.client")
_LAZY |= {"Simulation": "hopyard.simulation", "sweep": "hopyard.sweeping"}


def protocol(name: str) -> Any:
    """The class of a bundled or installed protocol, to subclass."""
    from node_daemon.runtime.loader import load_named

    return load_named(name)


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'hopyard' has no attribute '{name}'")
    if _LAZY[name] != "hopyard.client":
        _claim("controller")
    return getattr(import_module(_LAZY[name]), name)
