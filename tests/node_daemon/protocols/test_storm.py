"""Every protocol on every MAC, through one seeded storm of faults after another."""

import gc
from collections import deque
from random import Random

import pytest

from node_daemon.runtime.loader import BUNDLED
from tests.support.sim import Sim, flow, grid

NODES = 6
STORM_S, CALM_S, ROUNDS = 30, 120, 3
ROUND_S = STORM_S + CALM_S
# The sensor MACs are as quick as the others here. At their own rates, some protocols' timers alone
# would fill them, storm or no storm.
RADIOS = {
    "ideal": {},
    "wifi": {},
    "bmac": {"interval": "10ms", "bandwidth": "1Mbps"},
    "lmac": {"slots": 8, "slot": "10ms", "bandwidth": "1Mbps"},
}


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


@pytest.mark.parametrize("mac", RADIOS)
@pytest.mark.parametrize("protocol", BUNDLED)
def test_a_storm_raises_nothing_loses_count_of_nothing_and_passes(protocol, mac):
    sim = Sim(
        duration=ROUNDS * ROUND_S,
        topology=grid(2, 3),
        radio={"mac": mac, **RADIOS[mac]},
        protocol=protocol,
        traffic=flow(0, NODES - 1, 0.5, size=32),
        events=[*storm(5), *storm(ROUND_S)],
    )
    # After the second storm no restart empties a table, so one that leaks would show.
    settled = max(entries(sim.until(ROUND_S + t)) for t in range(STORM_S + 40, ROUND_S + 1, 20))
    later = min(entries(sim.until(2 * ROUND_S + t)) for t in range(ROUND_S - 40, ROUND_S + 1, 20))
    sim.finish()
    assert later <= 1.25 * settled + 20
    for end_s in (ROUND_S, 2 * ROUND_S):
        calm = [fate for fate in sim.fates if end_s - 50 <= fate.sent_ns / 1e9 < end_s - 10]
        assert sum(fate.outcome == "delivered" for fate in calm) >= 0.7 * len(calm) > 0
