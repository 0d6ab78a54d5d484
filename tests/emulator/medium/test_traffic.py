import statistics
from itertools import pairwise

import pytest

from hopyard import Protocol
from tests.support.sim import Sim, flow, grid, line, simulate


def send_times(**keys):
    sim = Sim(**keys)
    sim.finish()
    return sorted(fate.sent_ns / 1e9 for fate in sim.fates)


def test_constant_traffic_leaves_on_a_grid_of_times_before_the_stop():
    assert send_times(traffic=flow(rate=4, start=1.5, stop=2.5)) == [1.5, 1.75, 2.0, 2.25]


def test_poisson_gaps_are_exponential():
    times = send_times(traffic=flow(rate=400, size=1, arrivals="poisson"))
    gaps = [b - a for a, b in pairwise(times)]
    assert statistics.mean(gaps) == pytest.approx(1 / 400, rel=0.05)
    assert statistics.stdev(gaps) == pytest.approx(1 / 400, rel=0.08)


def test_random_pairs_are_drawn_once_for_each_flow():
    flows = simulate(topology=grid(4, 4), traffic=flow("random", "random", 1, count=20))["flows"]
    pairs = [(entry["src"], entry["dst"]) for entry in flows]
    assert len(pairs) == 20
    assert len(set(pairs)) > 15
    assert all(src != dst for src, dst in pairs)


def test_redraw_gives_each_packet_a_pair_of_its_own():
    sim = Sim(topology=grid(4, 4), traffic=flow("random", "random", 10, redraw=True))
    assert sim.finish()["delivered"] == 100
    assert len({(fate.src, fate.dst) for fate in sim.fates}) > 60


def test_multicast_counts_once_for_each_destination_and_shares_the_common_path():
    summary = simulate(topology=line(4), traffic=flow(0, [2, 3], 1))
    assert (summary["sent"], summary["delivered"], summary["data_frames"]) == (20, 20, 30)
    assert summary["flows"][0]["dst"] == [2, 3]


def test_each_branch_of_a_multicast_has_its_own_fate():
    events = [{"at": 0, "action": "kill", "node": 2}]
    summary = simulate(topology=line(3), traffic=flow(1, [0, 2], 1), events=events)
    assert (summary["delivered"], summary["drops"]) == (10, {"receiver_down": 10})


def test_equal_flows_are_never_merged_and_goodput_is_over_each_ones_own_time():
    flows = simulate(traffic=[flow(stop=2), flow(start=2, stop=8, size=100)])["flows"]
    assert [(f["sent"], f["goodput_bps"]) for f in flows] == [(20, 40960), (60, 8000)]


def test_a_sink_is_told_of_its_flows_even_after_a_restart():
    log = []

    class Sink(Protocol):
        def on_sink_start(self, flow):
            log.append(("start", self.address, self.now, flow.id, flow.src))

        def on_sink_stop(self, flow):
            log.append(("stop", self.address, self.now, flow.id, flow.src))

    restart = {"at": 3, "action": "restart", "node": 1}
    simulate(protocol=Sink, traffic=flow(start=2, stop=5), events=restart)
    assert log == [("start", 1, 2, 0, 0), ("start", 1, 3, 0, 0), ("stop", 1, 5, 0, 0)]
