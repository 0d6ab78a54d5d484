import asyncio

import pytest

from controller.clocks.gathering import GROUP, GROUPS, Gathering
from emulator import wire

AT_ONCE = GROUP * GROUPS


def frame(time_ns, to=wire.BROADCAST):
    return time_ns, wire.RECEIVE, (0,), (1, to, b"", 0)


class Daemons:
    def __init__(self):
        self.sent, self.pings, self.pinged = [], [], asyncio.Event()
        self.gathering = Gathering(lambda *delivery: self.sent.append(delivery), self.ping)

    def ping(self, daemon):
        self.pings.append(asyncio.get_running_loop().create_future())
        self.pinged.set()
        return self.pings[-1]

    def flood(self, time_ns, lagging=True):
        self.gathering.dispatch({n: [frame(time_ns)] for n in range(AT_ONCE + 2)}, lagging)


async def test_nothing_waits_while_the_host_keeps_up():
    daemons = Daemons()
    daemons.flood(1, lagging=False)
    assert (len(daemons.sent), daemons.pings) == (AT_ONCE + 2, [])


@pytest.mark.parametrize("answers", [True, False])
async def test_a_turn_comes_when_a_group_is_done_or_silent_and_brings_all_that_gathered(answers):
    daemons = Daemons()
    daemons.flood(1)
    daemons.flood(2)
    assert daemons.sent == [(n, [frame(1)]) for n in range(AT_ONCE)]
    daemons.pinged.clear()
    if answers:
        daemons.pings[0].set_result(None)
        await asyncio.sleep(0)
    else:
        await daemons.pinged.wait()
    assert daemons.sent[AT_ONCE] == (AT_ONCE, [frame(1), frame(2)])
    daemons.gathering.flush()
    assert sum(len(batch) for _, batch in daemons.sent) == 2 * (AT_ONCE + 2)


async def test_a_unicast_needs_no_turn_and_overtakes_nothing_for_its_daemon():
    daemons = Daemons()
    daemons.flood(1)
    daemons.gathering.dispatch({AT_ONCE + 1: [frame(2, to=0)]}, True)
    assert daemons.sent[AT_ONCE:] == [(AT_ONCE + 1, [frame(1), frame(2, to=0)])]
