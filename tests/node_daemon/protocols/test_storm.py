"""Every protocol on every MAC, through one seeded storm of faults after another."""

import gc
import sys
from collections import deque
from random import Random

import pytest

from node_daemon.runtime.loader import BUNDLED, load_protocol
from tests.support.sim import Sim, flow, grid

NODES = 6
STORM_S, CALM_S, ROUNDS = 30, 90, 3
ROUND_S = STORM_S + CALM_S
# The sensor MACs are sped up. At their own rates, some protocols' timers alone would fill them.
RADIOS = {
    "ideal": {},
    "wifi": {},
    "bmac": {"interval": "10ms", "bandwidth": "1Mbps"},
    "lmac": {"slots": 8, "slot": "25ms", "bandwidth": "1Mbps"},
    "ieee802154": {"control_first": True},
}


@pytest.fixture
def small_tables(monkeypatch):
    """A table with a capacity must fill within the test, to be told from one that leaks."""
    for name in BUNDLED:
        load_protocol(name)
    for name, module in list(sys.modules.items()):
        if name.startswith("node_daemon.protocols."):
            for key, value in list(vars(module).items()):
                if key.lstrip("_").startswith("MOST_") and type(value) is int:
                    monkeypatch.setattr(module, key, min(value, 8))


def storm(start_s):
    rng = Random(7)
    for index in range(15):
        a, b = rng.sample(range(NODES), 2)
        fault = [
            {"action": "kill", "node": a},
            {"action": "sleep", "node": a},
            {"action": "partition", "groups": [[a, b]]},
            {"action": "set_link", "link": [a, b], "loss": 0.7},
            {"action": "restart", "node": a},
        ][index % 5]
        lasting = {} if fault["action"] == "restart" else {"for": rng.uniform(0.1, 8)}
        yield {"at": start_s + rng.uniform(0, STORM_S - 8), **fault, **lasting}


def entries(sim):
    """In every container that a protocol can reach, short of the runtime's."""
    nodes = list(sim.run.placement.host.nodes.values())
    seen, found = set(map(id, nodes)), 0
    stack = [node.protocol for node in nodes]
    while stack:
        thing = stack.pop()
        if id(thing) in seen or callable(thing):
            continue
        seen.add(id(thing))
        found += len(thing) if isinstance(thing, dict | list | set | deque) else 0
        stack += gc.get_referents(thing)
    return found + len(sim.run.placement.host.timers._heap)


def simulate(protocol, mac, events):
    return Sim(
        duration=ROUNDS * ROUND_S,
        topology=grid(2, 3),
        radio={"mac": mac, **RADIOS[mac]},
        protocol={"name": "flood", "memory": 30} if protocol == "flood" else protocol,
        traffic=flow(0, NODES - 1, 0.5, size=32),
        events=events,
    )


def delivery_in_the_calms(sim):
    sim.finish()
    calm = [
        fate.outcome == "delivered"
        for fate in sim.fates
        if ROUND_S - 40 <= fate.sent_ns / 1e9 % ROUND_S < ROUND_S - 5
    ]
    return sum(calm) / len(calm)


@pytest.mark.parametrize("mac", RADIOS)
@pytest.mark.parametrize("protocol", BUNDLED)
def test_a_storm_raises_nothing_loses_count_of_nothing_and_passes(small_tables, protocol, mac):
    sim = simulate(protocol, mac, [*storm(5), *storm(ROUND_S)])
    # After the second storm no restart empties a table, so one that leaks would show.
    settled = max(entries(sim.until(2 * ROUND_S - t)) for t in (40, 20, 0))
    later = min(entries(sim.until(3 * ROUND_S - t)) for t in (40, 20, 0))
    assert later <= 1.25 * settled + 20
    delivery = delivery_in_the_calms(sim)
    if delivery < 0.8:  # then it must do as badly on this MAC in fair weather
        assert delivery >= 0.8 * delivery_in_the_calms(simulate(protocol, mac, [])) > 0
