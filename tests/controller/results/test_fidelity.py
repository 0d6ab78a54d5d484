import pytest

from controller.experiment.loading import load
from controller.results.fidelity import Fidelity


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
