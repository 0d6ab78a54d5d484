from types import SimpleNamespace

from node_daemon.api import Protocol
from node_daemon.protocols.parts.neighbours import Neighbours
from node_daemon.protocols.parts.rate import RateLimit
from node_daemon.protocols.parts.sequence import SequenceSpace
from node_daemon.protocols.parts.waiting import Waiting
from tests.support.sim import Sim, flow, line


def test_a_sequence_number_is_newer_across_the_wrap():
    space = SequenceSpace(16)
    assert space.after(65535) == 0
    assert space.is_newer(2, than=65530)
    assert not space.is_newer(65530, than=2)
    assert not space.is_newer(7, than=7)
    assert (space.newest(65530, 2), space.newest(2, 65530), space.newest(2, None)) == (2, 2, 2)


def test_a_rate_limit_holds_in_any_one_second():
    limit = RateLimit(2)
    assert [limit.take(now) for now in (0, 0.5, 0.75, 1, 1.25, 1.5)] == [0, 0, 0.25, 0, 0.25, 0]


def test_the_oldest_waiting_packet_gives_way_and_the_rest_lapse_in_turn():
    class Hoard(Protocol):
        def on_start(self):
            self.waiting = Waiting(self, hold=5, limit=3)

        def on_packet(self, packet):
            self.waiting.add(packet)

    traffic = [flow(0, 1, 1, stop=1), flow(0, 2, 1, start=1, stop=4)]
    sim = Sim(topology=line(3), protocol=Hoard, traffic=traffic)
    assert sim.until(4).node(0).waiting.destinations() == [2]
    assert [len(sim.until(time).node(0).waiting) for time in (5.5, 6.5, 7.5, 8.5)] == [3, 2, 1, 0]
    assert sim.finish()["drops"] == {"buffer_full": 1, "no_route": 3}


def test_a_neighbour_is_gone_after_silence_or_after_failures_in_a_row():
    node = SimpleNamespace(table_time=lambda: now)
    neighbours, now = Neighbours(node, hello=2, failures=2), 0
    for address in (1, 2, 3):
        neighbours.hear(address, str(address))
    assert not neighbours.missed(1)
    neighbours.reached(1)
    assert [neighbours.missed(1) for _ in range(3)] == [False, True, False]
    now = 6.9
    neighbours.hear(2, "2")
    assert neighbours.expire() == []
    now = 7.1
    assert (neighbours.expire(), neighbours) == ([3], {2: "2"})
