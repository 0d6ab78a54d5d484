import gc
from itertools import pairwise

import pytest

from hopyard import Protocol
from tests.support.sim import Sim, flow, line, simulate


def failure_of(**callbacks):
    summary = Sim(protocol=type("Faulty", (Protocol,), callbacks), traffic=flow()).finish("failed")
    return summary["failures"][0]


def test_timers_fire_in_order_and_can_be_cancelled():
    class Clock(Protocol):
        def on_start(self):
            self.log = []
            self.after(2, self.note, "b")
            self.after(1, self.note, "a")
            self.after(2, self.note, "c")
            self.after(1.5, self.note, "never").cancel()
            self.ticker = self.every(3, lambda: self.note("tick"), first=0.5)
            self.after(4, self.ticker.cancel)

        def note(self, what):
            self.log.append((self.now, what))

    node = Sim(protocol=Clock).until(10).node(0)
    assert node.log == [(0.5, "tick"), (1, "a"), (2, "b"), (2, "c"), (3.5, "tick")]
    assert not node.ticker.active


def test_every_takes_its_jitter_off_the_period():
    class Beacon(Protocol):
        def __init__(self):
            self.times = []

        def on_start(self):
            self.every(0.1, lambda: self.times.append(self.now), jitter=0.04)

    gaps = [b - a for a, b in pairwise(Sim(protocol=Beacon).until(10).node(0).times)]
    assert 0.06 <= min(gaps) < 0.065
    assert 0.095 < max(gaps) <= 0.1


def test_a_message_costs_its_encoded_or_padded_length():
    class Talker(Protocol):
        def on_start(self):
            self.sizes = []
            self.broadcast([1, 2, 3])
            self.broadcast([1, 2, 3], pad_to=242)

        def on_sent(self, frame):
            self.sizes.append((frame.message, frame.size, frame.elapsed))

    sim = Sim(protocol=Talker)
    assert sim.until(1).node(0).sizes == [((1, 2, 3), 5, 52e-6), ((1, 2, 3), 242, 1052e-6)]
    assert sim.finish()["control_bytes"] == 2 * 247


def test_receivers_never_share_a_message_that_they_could_change():
    class Vandal(Protocol):
        def on_start(self):
            if self.address == 1:
                self.broadcast([{"count": 0}])

        def on_receive(self, frame):
            frame.message[0]["count"] += 1
            self.count = frame.message[0]["count"]

    sim = Sim(topology=line(3), protocol=Vandal).until(1)
    assert (sim.node(0).count, sim.node(2).count) == (1, 1)


def test_a_packet_that_is_kept_is_in_flight_and_one_let_go_is_discarded():
    class Hoarder(Protocol):
        def on_start(self):
            self.kept = []

        def on_packet(self, packet):
            self.kept = [*self.kept[-6:], packet]

    summary = simulate(protocol=Hoarder, traffic=flow())
    assert (summary["in_flight"], summary["drops"]) == (7, {"discarded": 93})


@pytest.mark.parametrize("collect", [False, True])
def test_the_cycle_collector_cannot_change_when_a_packet_is_dropped(collect):
    class Tangler(Protocol):
        def on_packet(self, packet):
            knot = [packet]
            knot.append(knot)
            if collect:
                gc.collect(0)

    sim = Sim(protocol=Tangler, traffic=flow())
    assert sim.finish()["drops"] == {"discarded": 100}
    assert {fate.ended_ns for fate in sim.fates} == {10 * 10**9}


def test_a_kept_packet_can_be_sent_again_and_any_delivery_wins():
    class Repeater(Protocol):
        def on_packet(self, packet):
            for delay in range(12):
                self.after(delay / 100, lambda: self.unicast(1, packet=packet))

        def on_receive(self, frame):
            self.deliver(frame.packet)

    summary = simulate(protocol=Repeater, radio={"loss": 0.4}, traffic=flow(stop=9))
    assert (summary["sent"], summary["delivered"], summary["data_frames"]) == (90, 90, 1080)


def test_a_node_reads_its_own_position_at_any_time():
    class Gps(Protocol):
        needs = ("position",)

        def on_start(self):
            self.fixes = {}
            self.every(0.37, lambda: self.fixes.update({self.now: self.position()}))

    field = {"kind": "random", "nodes": 2, "area": [100, 100]}
    mobility = {"kind": "waypoint", "speed": 30, "pause": 0.5}
    move = {"at": 8, "action": "move", "node": 0, "to": [7, 7]}
    sim = Sim(protocol=Gps, topology=field, mobility=mobility, events=move).until(10)
    track = sim.run.experiment.world.tracks[0]
    assert len(sim.node(0).fixes) > 20
    for time_s, fix in sim.node(0).fixes.items():
        assert fix == pytest.approx(track.position(time_s) if time_s < 8 else (7, 7), abs=1e-6)


def test_a_node_reads_the_costs_of_its_own_links():
    class Thrifty(Protocol):
        needs = ("link_costs",)

    change = {"at": 1, "action": "set_link", "link": [0, 1], "cost": 9, "for": 1}
    sim = Sim(protocol=Thrifty, radio={"links": [{"link": [0, 1], "cost": 3}]}, events=change)
    assert [sim.until(t).node(1).link_cost(0) for t in (0.5, 1.5, 2.5)] == [3, 9, 3]


@pytest.mark.parametrize(
    ("on_packet", "complaint"),
    [
        (lambda self, packet: self.position(), 'needs = {"position"}'),
        (lambda self, packet: self.topology(), 'needs = {"topology"}'),
        (lambda self, packet: self.deliver(packet), "node 0 is not a destination"),
        (lambda self, packet: self.unicast(1, packet), "pass it as packet="),
        (lambda self, packet: self.unicast(None, packet=packet), "a neighbour's address"),
        (lambda self, packet: self.broadcast({1, 2}), "cannot hold a set"),
        (lambda self, packet: self.broadcast(bytes(70_000)), "at most 65535 bytes"),
        (lambda self, packet: self.after(-1, print), "a timer's delay"),
        (lambda self, packet: packet.only([5]), "this packet's destinations"),
        (lambda self, p: (self.drop(p, "x"), self.broadcast(packet=p)), "was it dropped?"),
    ],
)
def test_misuse_of_the_api_says_what_is_wrong(on_packet, complaint):
    assert complaint in failure_of(on_packet=on_packet)["reason"]


def test_a_failing_show_hook_does_not_end_the_run():
    class Shy(Protocol):
        def show_gauges(self):
            raise RuntimeError("no looking")

    sim = Sim(protocol=Shy).until(1)
    assert "no looking" in sim.run.placement.host.inspect([0], 0, tables=True)[0]["error"]
    assert sim.finish()["failures"] == []
