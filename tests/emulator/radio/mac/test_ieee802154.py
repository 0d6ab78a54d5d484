from itertools import pairwise

import pytest

from benchmarks import validate_radio
from emulator.radio.mac.ieee802154 import fragments
from emulator.radio.mac.summed import oqpsk_bit_error
from hopyard import Protocol
from tests.support.listener import Listener
from tests.support.sim import Sim, flow, line, simulate

RADIO = {"mac": "ieee802154"}
CLOSE = line(2) | {"spacing": 10}


def sending(size, count, to=1, **keys):
    """Node 0 hands over frames of a size all at once, and notes when each is done with."""

    class Sender(Protocol):
        def on_start(self):
            self.done_us, self.failed_us, self.got = [], [], 0
            for _ in range(0 if self.address else count):
                self.broadcast(pad_to=size) if to is None else self.unicast(to, pad_to=size)

        def on_sent(self, frame):
            self.done_us.append(round(frame.elapsed * 1e6))

        def on_send_failed(self, frame):
            self.failed_us.append(round(frame.elapsed * 1e6))

        def on_receive(self, frame):
            self.got += 1

    keys = {"topology": CLOSE, "duration": 60} | keys
    keys["radio"] = RADIO | {"queue": count} | keys.get("radio", {})
    return Sim(**keys, protocol=Sender).until(59)


def gaps(times):
    return {later - earlier for earlier, later in pairwise(times)}


@pytest.mark.parametrize(("size", "space_us"), [(7, 192), (8, 640), (116, 640)])
@pytest.mark.parametrize(("to", "ack_us"), [(1, 192 + 352), (None, 0)])
def test_a_frame_takes_its_space_backoff_assessment_turnaround_and_ack(size, space_us, to, ack_us):
    fixed_us = space_us + 128 + 192 + 32 * (6 + 11 + size) + ack_us
    done_us = sending(size, 200, to).node(0).done_us
    assert gaps(done_us) == {fixed_us + 320 * periods for periods in range(8)}


def test_an_unanswered_frame_is_sent_four_times():
    sim = sending(50, 100, topology=line(2) | {"spacing": 300})
    assert sim.medium.stations[0].frames_sent == 400
    least_us = 4 * (128 + 192 + 32 * 67 + 864)
    assert {(gap - least_us) / 320 for gap in gaps(sim.node(0).failed_us)} <= set(range(29))


def test_fragments_fit_in_a_frame_and_hold_multiples_of_eight():
    assert [fragments(size, 116) for size in (116, 117, 223, 224)] == [
        [116],
        [116, 10],
        [116, 116],
        [116, 109, 13],
    ]
    assert sending(1280, 3).medium.stations[0].frames_sent == 3 * 13


def test_a_broadcast_needs_all_its_fragments_and_a_unicast_retries_each():
    lossy = {"radio": {"loss": 0.1}}
    assert sending(500, 1000, None, **lossy).node(1).got == pytest.approx(1000 * 0.9**5, abs=45)
    sim = sending(500, 1000, **lossy)
    assert 985 < len(sim.node(0).done_us) <= sim.node(1).got <= 1000


def test_a_restart_loses_the_fragments_so_far():
    events = {"at": 0.03, "action": "restart", "node": 1}
    traffic = flow(rate=0.2, size=2000)
    summary = simulate(topology=CLOSE, radio=RADIO, traffic=traffic, events=events)
    assert (summary["delivered"], summary["drops"]) == (1, {"receiver_down": 1})


@pytest.mark.parametrize("size", [20, 116])
def test_a_weak_link_loses_frames_by_the_error_curve(size):
    sim = sending(size, 3000, None, topology=line(2) | {"spacing": 250}, radio={"noise": "-94dBm"})
    whole = (1 - oqpsk_bit_error(10**-0.1)) ** (8 * (17 + size))
    assert sim.node(1).got / 3000 == pytest.approx(whole, abs=0.03)
    assert set(sim.finish()["control_drops"]) == {"loss"}


def test_a_crowd_gives_frames_up_for_want_of_a_clear_channel():
    traffic = [flow(src, 0, 100, size=50) for src in range(1, 10)]
    keys = {"topology": line(10) | {"spacing": 1}, "radio": RADIO, "traffic": traffic}
    assert simulate(**keys, duration=2, protocol=Listener)["drops"]["channel_busy"] > 200


def test_it_runs_on_fixed_links():
    chain = {"kind": "links", "links": [[0, 1], [1, 2]]}
    assert simulate(topology=chain, radio=RADIO, traffic=flow(0, 2, 2))["delivery_ratio"] == 1


@pytest.mark.parametrize(("senders", "ns3"), [(1, 210.0), (2, 226.6), (5, 244.5), (20, 190.8)])
def test_saturated_senders_get_what_they_get_in_ns3(senders, ns3):
    ours = validate_radio.low_rate_frames_per_s(senders, 50, seeds=[1], until_s=8)
    assert ours == pytest.approx(ns3, rel=0.1)
