"""Signals that add up. Node 0 listens at the origin, and the others send when they are told."""

import cmath

import pytest

from benchmarks import validate_radio
from emulator.radio.mac.summed import oqpsk_bit_error
from hopyard import Protocol
from tests.support.sim import Sim, flow, simulate

LAW = {"kind": "log_distance", "exponent": 2}  # 10 dB is 3.16 times the distance


def play(senders, mac="wifi", **radio):
    """Each sender is a point and a time. Gives when each node heard whom."""

    class Cue(Protocol):
        def on_start(self):
            self.heard = {}
            if self.address and senders[self.address - 1][1]:
                self.after(senders[self.address - 1][1], lambda: self.broadcast(bytes(400)))

        def on_receive(self, frame):
            self.heard[frame.sender] = self.now

    places = [[0, 0], *([complex(p).real, complex(p).imag] for p, _ in senders)]
    radio = {"mac": mac, "capture": "10dB", "path_loss": LAW, "noise": "-150dBm"} | radio
    sim = Sim(topology={"kind": "positions", "positions": places}, radio=radio, protocol=Cue)
    return [sim.until(2).node(node).heard for node in range(len(places))]


@pytest.mark.parametrize(
    ("near_m", "near_s", "far_s", "heard"),
    [
        (70, 1, 1.001, {1}),
        (80, 1, 1.001, set()),  # 9.5 dB above the other
        (70, 1.001, 1, set()),  # the receiver has followed the weaker one
        (70, 1, 1, {1}),
        (70, 1.000002, 1, {1}),
        (70, 1, 1.01, {1, 2}),
    ],
)
def test_the_stronger_frame_survives_unless_it_comes_second(near_m, near_s, far_s, heard):
    assert set(play([(-near_m, near_s), (240, far_s)])[0]) == heard


def test_without_capture_any_overlap_destroys_both():
    assert play([(-70, 1), (240, 1.001)], capture=None, noise=None)[0] == {}


def test_a_signal_too_weak_to_sense_does_not_hold_the_receiver():
    assert set(play([(-70, 1.001), (260, 1)])[0]) == {1}


@pytest.mark.parametrize(("times", "heard"), [((1.001, 0), {1}), ((1.001, 1.001), set())])
def test_signals_that_are_harmless_alone_add_up(times, heard):
    assert set(play([(-100, 1), (400j, times[0]), (-400j, times[1])])[0]) == heard


def test_signals_add_up_only_while_they_overlap_each_other():
    assert set(play([(-100, 1), (400j, 0.9985), (-400j, 1.001)])[0]) == {1}


def test_noise_counts_with_the_other_signals():
    senders = [(-100, 1), (400j, 1.001)]
    assert [set(play(senders, noise=noise)[0]) for noise in ("-100dBm", "-87dBm")] == [{1}, set()]


@pytest.mark.parametrize("mac", ["wifi", "ieee802154"])
def test_a_sender_waits_for_signals_that_it_senses_only_together(mac):
    def sent_at(others):
        ring = [(cmath.rect(300, cmath.tau * k / 4), 1) for k in range(others)]
        return play([(1, 1.003), *ring], mac, bandwidth=25e4, capture="3dB")[0].get(1)

    assert sent_at(1) == sent_at(0) is not None
    assert (sent_at(4) or 2) > sent_at(0) + 0.002


def test_a_partition_keeps_interference_out():
    places = {"kind": "positions", "positions": [[0, 0], [240, 0], [500, 0], [700, 0]]}
    keys = {"topology": places, "radio": {"mac": "wifi", "capture": "10dB"}, "duration": 2}
    keys["traffic"] = [flow(0, 1, 100), flow(2, 3, 500)]
    assert simulate(**keys)["mac"]["collisions"] > 50
    events = {"at": 0, "action": "partition", "groups": [[0, 1]]}
    assert not simulate(**keys, events=events)["mac"].get("collisions")


@pytest.mark.parametrize(
    "radio", [{"mac": "bmac", "interval": 0.005}, {"mac": "lmac", "slots": 1, "slot": 0.1}]
)
def test_the_sensor_macs_capture_too(radio):
    places = {"kind": "positions", "positions": [[0, 0], [-30, 0], [240, 0]]}
    radio |= {"nodes": {"nodes": 0, "range": 1}}  # it cannot tell them of each other
    keys = {"topology": places, "protocol": "flood", "duration": 20}
    keys["traffic"] = [flow(src, 0, 8, size=100) for src in (1, 2)]
    without, captured = (
        [each["delivered"] for each in simulate(**keys, radio=radio | more)["flows"]]
        for more in ({}, {"capture": "10dB"})
    )
    assert captured[0] > 2 * without[0] + 10
    assert captured[1] < captured[0] / 2


@pytest.mark.parametrize(
    "case", ["hidden, 100 m and 240 m", "two links, 400 m apart", "chain of 4 hops"]
)
@pytest.mark.parametrize("setting", validate_radio.SETTINGS)
def test_goodput_under_capture_is_that_of_ns2(case, setting):
    ours = validate_radio.capture_kbps(case, setting, seeds=[1], until_s=12)
    theirs = validate_radio.peer_figures()[f"{case}; {setting}"]
    assert abs(validate_radio.worst_share(ours, theirs)) < 0.1


def test_the_error_curve_runs_from_a_coin_toss_to_the_standards_sensitivity():
    assert oqpsk_bit_error(0) == pytest.approx(0.5)
    assert 1 - (1 - oqpsk_bit_error(10**0.04)) ** 160 == pytest.approx(0.01, rel=0.02)
