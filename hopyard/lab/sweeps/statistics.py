"""Means, paired differences and ratios, each with its 95% confidence interval."""

import math
from collections.abc import Iterable, Mapping
from statistics import fmean, stdev
from typing import NamedTuple

CONFIDENCE = 0.95

BySeed = Mapping[int, float]


class Estimate(NamedTuple):
    """`mean` is None without samples, and `low` and `high` where they do not bound it."""

    mean: float | None
    low: float | None
    high: float | None
    n: int

    @property
    def half_width(self) -> float | None:
        return None if self.low is None or self.high is None else (self.high - self.low) / 2

    @property
    def excludes_zero(self) -> bool:
        return self.low is not None and self.high is not None and not self.low <= 0 <= self.high


def t_quantile(degrees: int) -> float:
    """Student's t for a two-sided interval."""
    from scipy.special import stdtrit  # slow to import, and listing studies does without

    return float(stdtrit(degrees, (1 + CONFIDENCE) / 2))


def mean_interval(samples: Iterable[float]) -> Estimate:
    values = list(samples)
    if len(values) < 2:
        return Estimate(values[0] if values else None, None, None, len(values))
    mean = fmean(values)
    half_width = t_quantile(len(values) - 1) * stdev(values) / math.sqrt(len(values))
    return Estimate(mean, mean - half_width, mean + half_width, len(values))


def paired_difference(a: BySeed, b: BySeed) -> Estimate:
    """The mean of a - b, over the seeds that both have."""
    return mean_interval(a[seed] - b[seed] for seed in a if seed in b)


def paired_ratio(a: BySeed, b: BySeed) -> Estimate:
    """The mean of a over the mean of b, over the seeds that both have, by Fieller's theorem.

    The interval holds each r for which the paired interval of a - r b holds zero. It has no ends
    when the mean of b cannot be told from zero.
    """
    pairs = [(a[seed], b[seed]) for seed in a if seed in b]
    n = len(pairs)
    if not pairs or not (mean_b := fmean(y for _, y in pairs)):
        return Estimate(None, None, None, n)
    ratio = fmean(x for x, _ in pairs) / mean_b
    if n < 2:
        return Estimate(ratio, None, None, n)
    # Solved for r - ratio, which keeps its precision when a is nearly a multiple of b.
    deviations = [(x - ratio * y, y - mean_b) for x, y in pairs]
    scale = t_quantile(n - 1) ** 2 / (n * (n - 1))
    square = mean_b**2 - scale * sum(y * y for _, y in deviations)
    if square <= 0:
        return Estimate(ratio, None, None, n)
    cross = scale * sum(x * y for x, y in deviations)
    root = math.sqrt(cross**2 + square * scale * sum(x * x for x, _ in deviations))
    return Estimate(ratio, ratio - (cross + root) / square, ratio - (cross - root) / square, n)
