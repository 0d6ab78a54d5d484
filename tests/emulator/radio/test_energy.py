import statistics

import pytest

import hopyard
from hopyard import Protocol
from tests.support.live import read_csv
from tests.support.sim import Sim, flow, line, scenario, simulate

WATTS = {"sleep": 0.001, "listen": 0.01, "receive": 0.1, "transmit": 1}
AIRTIME_S = (512 + 9 + 8) * 8 / 2e6


def test_energy_is_time_in_each_state_times_its_power(tmp_path):
    keys = scenario(
        topology=line(3), energy=WATTS, sleep={"awake": 6, "asleep": 4}, traffic=flow(stop=5)
    )
    summary = hopyard.run(keys, out=tmp_path, clock="virtual", workers=0)
    busy = 50 * AIRTIME_S
    expected = [(4, 6 - busy, 0, busy), (4, 6 - busy, busy, 0), (4, 6, 0, 0)]
    rows = read_csv(tmp_path / "nodes.csv")
    for row, times in zip(rows, expected, strict=True):
        assert [float(row[f"{state}_s"]) for state in WATTS] == pytest.approx(times)
        joules = sum(time * watts for time, watts in zip(times, WATTS.values(), strict=True))
        assert float(row["energy_j"]) == pytest.approx(joules)
    used = [float(row["energy_j"]) for row in rows]
    assert summary["energy_total_j"] == pytest.approx(sum(used))
    assert summary["energy_left_std_j"] == pytest.approx(statistics.pstdev(used))
    assert summary["first_death_s"] is None
    assert hopyard.run(tmp_path, workers=0)["energy_total_j"] == summary["energy_total_j"]


def test_a_mica2_dies_when_its_battery_is_empty_and_cannot_be_restarted():
    energy = {"preset": "mica2", "capacity": "2J", "levels": {1: "25%"}, "mains": [0]}
    restart = {"at": 6, "action": "restart", "node": 1}
    sim = Sim(topology=line(3), energy=energy, traffic=flow(), events=restart)
    summary = sim.finish()
    assert summary["first_death_s"] == pytest.approx(0.5 / 0.117, abs=0.001)
    assert [station.state for station in sim.medium.stations] == ["up", "depleted", "up"]
    assert (summary["delivered"], summary["drops"]) == (43, {"receiver_down": 57})
    assert summary["energy_total_j"] == pytest.approx(0.5 + 2 * 1.17)
    assert summary["energy_left_mean_j"] == pytest.approx((0 + 2 - 1.17) / 2)
    assert summary["energy_left_std_at_first_death_j"] == pytest.approx(0.75, abs=0.001)


def test_a_killed_node_draws_nothing():
    summary = simulate(energy={}, events={"at": 2, "action": "kill", "node": 0, "for": 5})
    assert summary["energy_total_j"] == pytest.approx(15 * 0.117)


def test_starting_levels_can_be_drawn_from_a_range():
    batteries = Sim(topology=line(50), energy={"capacity": 10, "level": [0.5, 0.7]})
    levels = batteries.medium.air.meter.batteries_j(0)
    assert 5 <= min(levels) < 5.3 < 6.7 < max(levels) <= 7


def test_a_protocol_reads_its_own_level_without_any_traffic():
    class Gauge(Protocol):
        needs = ("battery",)

    sim = Sim(protocol=Gauge, energy={"capacity": 2, "level": 0.9})
    for time_s in (0.001, 3.3, 9):
        expected = 0.9 - time_s * 0.117 / 2
        assert sim.until(time_s).node(0).battery() == pytest.approx(expected, abs=0.001)
    assert Sim(protocol=Gauge).until(1).node(0).battery() == 1


def test_without_batteries_the_summary_says_nothing_of_energy():
    assert simulate()["energy_total_j"] is None
