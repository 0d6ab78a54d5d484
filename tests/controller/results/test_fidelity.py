import pytest

from controller.experiment.loading import load
from controller.results.fidelity import Fidelity, foresee_lag
from tests.support.sim import flow, scenario


def verdict(lags_ms, host_drops=0, speed=1, processes=2):
    fidelity = Fidelity(load("line").world.scenario)
    fidelity.host_drops, fidelity.processes = host_drops, processes
    for lag_ms in lags_ms:
        fidelity.lags.add(int(lag_ms * 1e6))
    return fidelity.verdict(speed, time_s=10)


def test_one_late_event_in_a_hundred_is_allowed():
    assert verdict([1] * 99 + [500])["ok"]
    assert not verdict([1] * 98 + [500] * 2)["ok"]


def test_the_percentile_is_close_and_never_too_kind():
    assert 0.099 <= verdict(range(1, 101))["lag_p99_s"] <= 0.099 * 1.022


def test_one_host_drop_is_too_many():
    assert verdict([1], host_drops=1) | {"lag_p99_s": 0} == {
        "ok": False,
        "lag_p99_s": 0,
        "host_drops": 1,
        "suggested_speed": 0.2,
    }


@pytest.mark.parametrize(("lag_ms", "speed", "suggested"), [(20, 1, 0.2), (40, 100, 10)])
def test_the_suggested_speed_brings_the_lag_within_half_the_bound(lag_ms, speed, suggested):
    assert verdict([lag_ms], speed=speed)["suggested_speed"] == suggested


def test_many_processes_need_a_slower_speed_for_the_same_lag():
    assert [verdict([900], processes=n)["suggested_speed"] for n in (50, 1000)] == [0.1, 0.05]


def test_an_early_stall_spoils_the_verdict_and_not_the_present():
    fidelity, seen = Fidelity(load("line").world.scenario), []
    for wall_s, lag_ms, host_drops in ((2, 500, 0), (3, 1, 0), (4, 1, 0), (6, 1, 1), (8, 1, 0)):
        fidelity.lags.add(lag_ms * 10**6)
        fidelity.host_drops += host_drops
        fidelity.judge_lately(wall_s)
        seen.append(fidelity.lagging)
    assert seen == [True, True, False, True, False]
    assert fidelity.verdict(1, 8)["lag_p99_s"] >= 0.5


def test_many_processes_or_much_traffic_are_foreseen_to_lag():
    plain = load(scenario())
    assert "--clock virtual --speed 1" in foresee_lag(plain, 1000)
    assert foresee_lag(plain, 50) is foresee_lag(plain, 1000, speed=0.05) is None
    assert "virtual" not in foresee_lag(load(scenario(ip=True)), 1000)
    early, late = flow(rate=2000, stop=5), flow(rate=2000, start=5)
    assert foresee_lag(load(scenario(traffic=[early, late])), 2) is None
    assert "4,000 packets" in foresee_lag(load(scenario(traffic=[early, early, late])), 2)
