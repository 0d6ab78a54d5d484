import statistics

import pytest

from benchmarks import validate_mac
from tests.support.listener import Listener
from tests.support.sim import Sim, flow, line, simulate

SLOT_US, DIFS_US, ACK_US = 20, 50, 10 + 248
DATA_US = 192 + (512 + 9 + 54) * 4
HIDDEN = {"duration": 4, "topology": line(3), "traffic": [flow(0, 1, 500), flow(2, 1, 500)]}


def wifi(**keys):
    return {"mac": "wifi", **keys}


def delays_us(sim):
    return [(fate.ended_ns - fate.sent_ns) / 1000 for fate in sim.delivered()]


def test_on_an_idle_medium_a_frame_goes_after_difs():
    sim = Sim(radio=wifi(), traffic=flow())
    sim.finish()
    assert set(delays_us(sim)) == {100 + DIFS_US + DATA_US}


def test_a_relay_backs_off_because_it_is_still_sending_its_ack():
    sim = Sim(topology=line(3), radio=wifi(), traffic=flow(0, 2, 12))
    sim.finish()
    fixed_us = 100 + 2 * (DIFS_US + DATA_US) + ACK_US
    slots = {(delay - fixed_us) / SLOT_US for delay in delays_us(sim)}
    assert slots <= set(range(32))
    assert len(slots) > 25


def test_a_lone_sender_spends_half_the_window_on_each_frame():
    delivered = simulate(radio=wifi(), traffic=flow(rate=500))["delivered"]
    cycle_us = DIFS_US + 15.5 * SLOT_US + DATA_US + 8 + ACK_US  # later packets' ids are longer
    assert delivered == pytest.approx(10e6 / cycle_us, rel=0.005)


def test_an_unanswered_frame_is_tried_seven_times_with_a_doubling_window():
    class Timed(Listener):
        def on_send_failed(self, frame):
            self.log.append(frame.elapsed * 1e6)

    far = {"kind": "line", "nodes": 2, "spacing": 300}
    sim = Sim(duration=30, topology=far, radio=wifi(), protocol=Timed, traffic=flow())
    assert sim.finish()["drops"] == {"out_of_range": 300}
    assert sim.medium.stations[0].frames_sent == 7 * 300
    backoff_us = sum((63, 127, 255, 511, 1023, 1023)) / 2 * SLOT_US
    expected_us = 7 * (DIFS_US + DATA_US + 16 + ACK_US) + backoff_us
    assert statistics.mean(sim.node(0).log) == pytest.approx(expected_us, rel=0.03)


def test_backoff_freezes_so_that_neighbours_share_the_channel_fairly():
    close = {"kind": "line", "nodes": 3, "spacing": 5}
    summary = simulate(**HIDDEN | {"topology": close}, radio=wifi())
    first, second = (entry["delivered"] for entry in summary["flows"])
    assert first == pytest.approx(second, rel=0.1)
    # Two saturated senders pick the same slot about once in 32 rounds, and both lose.
    assert summary["mac"]["collisions"] / summary["delivered"] == pytest.approx(2 / 32, rel=0.3)


@pytest.mark.parametrize("cure", [{"rts_threshold": 0}, {"sense_range": 450}])
def test_hidden_terminals_collide_unless_they_ask_first_or_sense_further(cure):
    plain = simulate(**HIDDEN, radio=wifi())["goodput_bps"]
    assert simulate(**HIDDEN, radio=wifi(**cure))["goodput_bps"] > 1.7 * plain


def test_a_frame_below_the_rts_threshold_goes_without_one():
    def delay_us(threshold):
        return simulate(radio=wifi(rts_threshold=threshold), traffic=flow())["delay_mean_s"] * 1e6

    assert delay_us(500) - delay_us(600) == pytest.approx(272 + 10 + 248 + 10)


def test_a_lost_ack_causes_a_retry_but_no_duplicate():
    deaf = wifi(links=[{"link": [1, 0], "loss": 1, "one_way": True}])
    sim = Sim(radio=deaf, protocol=Listener, traffic=flow(rate=0.1))
    assert sim.finish()["delivered"] == 1
    assert sim.medium.stations[0].frames_sent == 7
    assert (sim.node(1).log, sim.node(0).log) == ([("received", 0, "hi")], [("failed", 1, 0)])


def test_retries_hide_loss_from_unicasts_but_not_from_broadcasts():
    lossy = {"radio": wifi(loss=0.2), "traffic": flow(rate=50, stop=9)}
    assert simulate(**lossy)["delivery_ratio"] == 1
    assert simulate(**lossy, protocol="flood")["delivery_ratio"] == pytest.approx(0.8, abs=0.05)


def test_two_radios_that_send_at_once_do_not_hear_each_other():
    summary = simulate(radio=wifi(), protocol="flood", traffic=[flow(0, 1), flow(1, 0)])
    assert summary["drops"] == {"collision": 200}


@pytest.mark.parametrize("case", [("saturation", 5), ("chain", 4), ("hidden", 2), ("delay", 4)])
def test_it_agrees_with_ns2_and_ns3(shared, case):
    span = validate_mac.references(shared / "reference")[case]
    off = validate_mac.outside(validate_mac.measure(*case, seed=1), span)
    assert abs(off) <= validate_mac.allowed(case[0])
