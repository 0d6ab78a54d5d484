from random import Random

import pytest
from scipy import stats

from hopyard.lab.sweeps.statistics import mean_interval, paired_difference, paired_ratio


def test_the_interval_is_students():
    # t is 2.776 for four degrees of freedom, and the standard error is the root of a half.
    assert mean_interval([1, 2, 3, 4, 5]) == pytest.approx((3, 1.0368, 4.9632, 5), abs=1e-4)


def test_one_sample_has_no_interval_and_none_has_no_mean():
    assert mean_interval([7]) == (7, None, None, 1)
    assert mean_interval([]) == (None, None, None, 0)
    assert not mean_interval([7]).excludes_zero


def test_pairing_goes_by_seed_and_finds_what_separate_intervals_hide():
    a, b = {1: 11.0, 2: 52.1, 3: 90.9, 9: 0}, {3: 90, 2: 51, 1: 10, 8: 500}
    difference = paired_difference(a, b)
    expected = stats.ttest_rel([11.0, 52.1, 90.9], [10, 51, 90]).confidence_interval()
    assert difference == pytest.approx((1, *expected, 3))
    assert difference.excludes_zero


def test_at_each_end_of_a_ratios_interval_the_paired_difference_just_holds_zero():
    rng = Random(1)
    b = {seed: rng.gauss(10, 2) for seed in range(6)}
    a = {seed: 2 * x + rng.gauss(5, 1) for seed, x in b.items()}
    ratio = paired_ratio(a, b)
    assert ratio.mean == pytest.approx(sum(a.values()) / sum(b.values()))
    assert paired_difference(a, {s: ratio.low * x for s, x in b.items()}).low == pytest.approx(0)
    assert paired_difference(a, {s: ratio.high * x for s, x in b.items()}).high == pytest.approx(0)


def test_a_ratio_to_what_may_be_zero_has_no_bounds():
    assert paired_ratio({1: 4, 2: 4}, {1: -1, 2: 3}) == (4, None, None, 2)
    assert paired_ratio({1: 4, 2: 4}, {1: 0, 2: 0}).mean is None
