"""Whether a protocol's timers are too quick for a slow radio, and which would suit it."""

import math
from statistics import fmean
from typing import Any

from emulator.radio.network import Network
from emulator.scenario.radio import BmacRadio, LmacRadio
from emulator.world.world import World

# The least that a timer of this name should be, in the times that a node needs to send a frame.
_IN_FRAMES = {
    "period": 30,
    "trigger_delay": 5,
    "hello": 5,
    "hello_interval": 5,
    "tc_interval": 15,
    "node_traversal_time": 1,
    "active_route_timeout": 15,
    "dwell": 2.5,
    "patience": 60,
    "flag_period": 60,
    "timeout": 15,
    "leg_timeout": 5,
    "refresh": 60,
}
_USABLE = 0.2  # of a contended channel, before hidden senders spoil most broadcasts
_TOLERATED = 4  # times too quick, before a warning
_FRAME_BYTES, _MOST_SAMPLED, _FAST_BPS = 100, 30, 100_000


def frame_time_s(world: World) -> float:
    """Between two frames of one node, if all its neighbours have as much to send."""
    radio = world.scenario.radio
    if isinstance(radio, LmacRadio):
        return radio.slots * radio.slot * math.ceil(_FRAME_BYTES / radio.slot_bytes)
    airtime_s = 8 * (_FRAME_BYTES + radio.header) / radio.bandwidth
    if radio.mac == "ideal":
        return airtime_s
    network, nodes = Network(world), len(world.names)
    sampled = range(0, nodes, math.ceil(nodes / _MOST_SAMPLED))
    sharing = 1 + fmean(len(network.reach(node, 0)) for node in sampled)
    return sharing * (airtime_s + (radio.interval if isinstance(radio, BmacRadio) else 0)) / _USABLE


def slower_timers(world: World, params: dict[str, Any], tolerated: float = 1) -> str | None:
    """As a scenario would give them. None unless one is more than so many times too quick."""
    frame_s = frame_time_s(world)
    least_s = {
        name: float(f"{n * frame_s:.2g}") for name, n in _IN_FRAMES.items() if name in params
    }
    given = {name: params[name] for name in least_s if type(params[name]) is float}
    if not any(0 < value * tolerated < least_s[name] for name, value in given.items()):
        return None
    # One that is unset stands for a default that was chosen for fast radios.
    short = [k for k in least_s if params[k] is None or 0 < given.get(k, 0) < least_s[k]]
    advice = [f"{name}: {least_s[name]:g}s" for name in short]
    if "dwell" in short and "volatility" in params:  # ADVR's pheromone must last as many stays
        advice.append(
            f"volatility: {params['volatility'] * params['dwell'] / least_s['dwell']:.2g}"
        )
    return ", ".join(advice)


def foresee_overload(world: World, params: dict[str, Any]) -> str | None:
    radio = world.scenario.radio
    slow = isinstance(radio, LmacRadio | BmacRadio) or radio.bandwidth < _FAST_BPS
    if not (slow and (timers := slower_timers(world, params, _TOLERATED))):
        return None
    pace = f"a node can send about one frame in {frame_time_s(world):.2g}s"
    return f"on this radio {pace}, too few for these timers, so little may arrive; try {timers}"
