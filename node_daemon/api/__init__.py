"""The Protocol API. Users import these names from `hopyard`."""

from emulator.units import BitsPerSecond, Bytes, Fraction, Metres, PerSecond, Seconds
from emulator.wire import BROADCAST
from node_daemon.api.organisation import Edge, Organisation
from node_daemon.api.packet import Packet
from node_daemon.api.parameters import Parameters, param
from node_daemon.api.protocol import Protocol
from node_daemon.api.records import Flow, Frame, Route
from node_daemon.api.timer import Timer

__all__ = [
    "BROADCAST",
    "BitsPerSecond",
    "Bytes",
    "Edge",
    "Flow",
    "Fraction",
    "Frame",
    "Metres",
    "Organisation",
    "Packet",
    "Parameters",
    "PerSecond",
    "Protocol",
    "Route",
    "Seconds",
    "Timer",
    "param",
]
