import math

import pytest

from tests.support.listener import Listener
from tests.support.sim import Sim, flow, grid, line, simulate

FRAME_BYTES = 512 + 9 + 8  # payload, the first packets' own header, the MAC's header
ONE_HOP_NS = 100_000 + FRAME_BYTES * 8 * 500  # turnaround, and airtime at 2 Mb/s


def links(*entries, **more):
    return {"kind": "links", "links": list(entries), **more}


def carried_bps(sim, node):
    return sim.medium.stations[node].bytes_sent * 8 / 10


def test_a_saturated_link_carries_its_cap_headers_counted():
    sim = Sim(radio={"bandwidth": "1Mbps"}, traffic=flow(rate=500))
    summary = sim.finish()
    assert carried_bps(sim, 0) == pytest.approx(1e6, rel=0.001)
    assert summary["goodput_bps"] * FRAME_BYTES / 512 == pytest.approx(1e6, rel=0.005)
    assert summary["in_flight"] in (50, 51)
    assert set(summary["drops"]) == {"queue_full"}


def test_flows_share_a_radios_cap():
    traffic = [flow(1, dst, 600, arrivals="poisson") for dst in (0, 2)]
    sim = Sim(topology=line(3), traffic=traffic)
    left, right = sim.finish()["flows"]
    assert carried_bps(sim, 1) == pytest.approx(2e6, rel=0.002)
    assert left["goodput_bps"] == pytest.approx(right["goodput_bps"], rel=0.1)


def test_each_direction_of_each_wire_has_a_cap_of_its_own():
    topology = links([0, 1], {"link": [1, 2], "bandwidth": "500kbps"}, wired=True)
    traffic = [flow(1, 0, 600), flow(0, 1, 600), flow(1, 2, 600)]
    flows = simulate(topology=topology, traffic=traffic)["flows"]
    rates = [entry["goodput_bps"] * FRAME_BYTES / 512 for entry in flows]
    assert rates == pytest.approx([2e6, 2e6, 5e5], rel=0.005)


@pytest.mark.parametrize(("wired", "frames"), [(False, 1), (True, 3)])
def test_a_broadcast_is_one_frame_by_radio_and_one_for_each_wire(wired, frames):
    star = links([0, 1], [0, 2], [0, 3], wired=wired)
    sim = Sim(topology=star, protocol="flood", traffic=flow(rate=0.1))
    assert sim.finish()["delivered"] == 1
    assert sim.medium.stations[0].frames_sent == frames


@pytest.mark.parametrize("loss", [0.05, 0.3])
def test_loss_is_binomial(loss):
    summary = simulate(radio={"loss": loss}, traffic=flow(rate=1000, size=20))
    expected = summary["sent"] * loss
    assert abs(summary["drops"]["loss"] - expected) < 3 * math.sqrt(expected * (1 - loss))


def test_a_bursts_packets_each_get_the_same_propagation_delay():
    def arrivals(delay):
        sim = Sim(radio={"delay": delay}, traffic=flow(rate=10_000, stop="2ms"))
        sim.finish()
        return [fate.ended_ns for fate in sim.delivered()]

    assert arrivals(0)[0] == ONE_HOP_NS
    assert len(arrivals(0)) == 20
    assert arrivals("50ms") == [time_ns + 50_000_000 for time_ns in arrivals(0)]


def test_jitter_adds_up_to_its_value():
    sim = Sim(radio={"delay": "5ms", "jitter": "10ms"}, traffic=flow(stop=9))
    sim.finish()
    extra_ms = [(f.ended_ns - f.sent_ns - ONE_HOP_NS) / 1e6 - 5 for f in sim.delivered()]
    assert 0 <= min(extra_ms) < 1
    assert 9 < max(extra_ms) <= 10


def test_a_packet_on_a_slow_link_is_in_flight_at_the_end():
    summary = simulate(radio={"delay": "1s"}, traffic=flow())
    assert (summary["delivered"], summary["in_flight"]) == (90, 10)


def test_a_link_can_differ_by_direction():
    radio = {"links": [{"link": [0, 1], "loss": 1, "one_way": True}]}
    there, back = simulate(radio=radio, traffic=[flow(0, 1), flow(1, 0)])["flows"]
    assert (there["delivered"], back["delivered"]) == (0, 100)


def test_a_one_way_link_carries_nothing_back():
    topology = links({"link": [0, 1], "one_way": True})
    summary = simulate(topology=topology, protocol=Listener, traffic=[flow(0, 1), flow(1, 0)])
    assert (summary["delivered"], summary["drops"]) == (100, {"out_of_range": 100})


def test_a_unicast_is_overheard_in_range_and_its_failure_is_reported():
    traffic = [flow(1, 2, 0.1), flow(0, 3, 0.1, start=1)]
    sim = Sim(topology=line(4), protocol=Listener, traffic=traffic).until(2)
    assert [sim.node(address).log for address in range(4)] == [
        [("overheard", 1, 2), ("failed", 3, 0)],
        [("overheard", 0, 3)],
        [("received", 1, "hi")],
        [],
    ]


def test_the_ideal_mac_has_no_collisions():
    summary = simulate(topology=line(3), traffic=[flow(0, 1, 300, stop=9), flow(2, 1, 300, stop=9)])
    assert summary["delivery_ratio"] == 1


def test_the_digest_follows_time_bytes_and_outcome():
    changes = [
        {},
        {"traffic": flow(start="1ns")},
        {"traffic": flow(size=513)},
        {"radio": {"loss": 0.1}},
        {"radio": {"loss": 0.1}, "seed": 2},
        {"radio": {"delay": "1ms"}},
    ]
    digests = [simulate(**{"traffic": flow(), **change})["digest"] for change in changes]
    assert len(set(digests)) == len(changes)
    assert simulate(traffic=flow())["digest"] == digests[0]


def test_protocols_are_compared_on_the_same_traffic():
    def generated(protocol):
        traffic = flow("random", "random", count=3, arrivals="poisson")
        sim = Sim(topology=grid(3, 3), protocol=protocol, traffic=traffic, radio={"loss": 0.1})
        sim.finish()
        return sorted((fate.sent_ns, fate.src, fate.dst) for fate in sim.fates)

    assert generated("static") == generated("flood") == generated("dvr")
