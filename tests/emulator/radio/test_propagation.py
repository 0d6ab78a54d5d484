import math
import statistics
from itertools import groupby

import pytest

from tests.support.sim import Sim, flow, grid, line, simulate

PROBE = flow(rate=400, size=1)


def delivery_at(distance_m, **propagation):
    topology = line(2) | {"spacing": distance_m}
    keys = {"radio": {"propagation": propagation}, "protocol": "flood", "traffic": PROBE}
    return simulate(topology=topology, **keys)["delivery_ratio"]


def outcomes(**keys):
    sim = Sim(**keys)
    sim.finish()
    return [fate.outcome == "delivered" for fate in sorted(sim.fates, key=lambda f: f.sent_ns)]


def test_the_unit_disk_ends_exactly_at_the_range():
    assert (delivery_at(250, kind="disk"), delivery_at(250.001, kind="disk")) == (1, 0)


@pytest.mark.parametrize("distance_m", [150, 250, 400])
def test_shadowing_follows_the_normal_distribution_of_the_margin(distance_m):
    margin_db = 10 * 2.7 * math.log10(250 / distance_m)
    expected = statistics.NormalDist(0, 6).cdf(margin_db)
    measured = delivery_at(distance_m, kind="shadowing", exponent=2.7, sigma_db=6)
    assert measured == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("m", [1, 3])
@pytest.mark.parametrize("distance_m", [120, 250, 330])
def test_nakagami_follows_the_gamma_distribution_of_the_power(m, distance_m):
    x = m * (distance_m / 250) ** 3
    expected = math.exp(-x) * sum(x**k / math.factorial(k) for k in range(m))
    assert delivery_at(distance_m, kind="nakagami", m=m) == pytest.approx(expected, abs=0.025)


def test_fixed_shadowing_makes_each_link_good_or_bad_for_good_and_both_ways():
    radio = {"range": 200, "propagation": {"kind": "shadowing", "fixed": True}}
    traffic = [flow(*ends, 1) for n in range(39) for ends in ((n, n + 1), (n + 1, n))]
    summary = simulate(topology=line(40), radio=radio, traffic=traffic)
    delivered = [entry["delivered"] for entry in summary["flows"]]
    assert set(delivered) == {0, 10}
    assert delivered[::2] == delivered[1::2]
    assert set(summary["drops"]) == {"fading"}


def test_bursty_loss_comes_in_spells_of_the_stated_lengths():
    radio = {"bursts": {"good": "300ms", "bad": "100ms"}}
    results = outcomes(duration=100, radio=radio, traffic=flow(rate=200, size=1))
    spells = [(good, len(list(run)) / 200) for good, run in groupby(results)]
    for state, mean_s in ((True, 0.3), (False, 0.1)):
        lengths = [length for good, length in spells if good == state]
        assert statistics.mean(lengths) == pytest.approx(mean_s, rel=0.2)


def test_links_fail_for_whole_steps_with_the_stated_probability():
    radio = {"link_failures": {"probability": 0.2, "step": "1s"}}
    results = outcomes(duration=500, radio=radio, traffic=flow(rate=4, size=1))
    steps = [results[start : start + 4] for start in range(0, 2000, 4)]
    assert all(len(set(step)) == 1 for step in steps)
    assert statistics.mean(results) == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize(
    "radio", [{"bursts": {"good": 1, "bad": 1}}, {"link_failures": {"probability": 0.5}}]
)
def test_every_protocol_meets_the_same_outages(radio):
    keys = {"topology": grid(1, 2), "radio": radio, "traffic": flow(start=0.05)}
    assert outcomes(**keys, protocol="static") == outcomes(**keys, protocol="flood")
    assert 0 < sum(outcomes(**keys)) < 100
