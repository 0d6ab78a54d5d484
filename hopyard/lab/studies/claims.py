"""Published claims, and the one rule that judges them.

A claim has a band, which is its published range or TOLERANCE either side of its published figure.
It may have a direction too: the side of "no effect" on which the whole band lies.

reproduced      our mean is in the band and, if there is a direction, our whole interval has it
same direction  otherwise, if there is a direction and our mean has it
not reproduced  otherwise

An ordering claims that each step's difference is above zero, and is as good as its worst step.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

from hopyard.lab.sweeps.statistics import (
    BySeed,
    Estimate,
    mean_interval,
    paired_difference,
    paired_ratio,
)

TOLERANCE = 0.10

Ours = BySeed | float  # a figure for each seed, or one that is computed and exact
Band = tuple[float, float]


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    SAME_DIRECTION = "same direction"
    NOT_REPRODUCED = "not reproduced"


@dataclass(frozen=True)
class Claim:
    kind: str
    text: str
    source: str  # the table, figure or section
    published: str
    ours: str
    estimate: Estimate  # of an ordering, the difference at its worst step
    verdict: Verdict
    reason: str  # why it is not reproduced, where the study knows


def judge(ours: Estimate, band: Band, no_effect: float | None = None) -> Verdict:
    if ours.mean is None:
        return Verdict.NOT_REPRODUCED
    in_band = band[0] <= ours.mean <= band[1]
    if no_effect is None or band[0] < no_effect < band[1] or band == (no_effect, no_effect):
        return Verdict.REPRODUCED if in_band else Verdict.NOT_REPRODUCED
    sign = 1 if band[0] >= no_effect else -1

    def has_direction(figure: float | None) -> bool:
        return figure is not None and sign * (figure - no_effect) > 0

    if in_band and has_direction(ours.low) and has_direction(ours.high):
        return Verdict.REPRODUCED
    return Verdict.SAME_DIRECTION if has_direction(ours.mean) else Verdict.NOT_REPRODUCED


def value(
    text: str,
    published: float,
    ours: Ours,
    *,
    no_effect: float | None = None,
    unit: str = "",
    source: str = "",
    reason: str = "",
) -> Claim:
    """Both figures are in base units. A unit of `%` or `ms` shows them scaled."""
    return _claim("value", text, published, _estimate(ours), no_effect, unit, source, reason)


def within(
    text: str,
    published: Band,
    ours: Ours,
    *,
    no_effect: float | None = None,
    unit: str = "",
    source: str = "",
    reason: str = "",
) -> Claim:
    """A range. For "at least" or "at most", its other end is infinite."""
    return _claim("range", text, published, _estimate(ours), no_effect, unit, source, reason)


def ratio(
    text: str, published: float | Band, a: Ours, b: Ours, *, source: str = "", reason: str = ""
) -> Claim:
    """The mean of a over the mean of b, paired by seed."""
    if isinstance(a, Mapping) or isinstance(b, Mapping):
        estimate = paired_ratio(_by_seed(a, b), _by_seed(b, a))
    else:
        estimate = _estimate(a / b if b else math.nan)
    return _claim("ratio", text, published, estimate, 1, "x", source, reason)


def ordering(
    text: str, ours: Mapping[str, Ours], *, unit: str = "", source: str = "", reason: str = ""
) -> Claim:
    """`ours` is in the published order, the greatest first."""
    steps = [_difference(a, b) for a, b in pairwise(ours.values())]
    judged = [(judge(step, (0, math.inf), 0), step) for step in steps]
    verdict, worst = max(judged, key=lambda j: (list(Verdict).index(j[0]), -(j[1].mean or 0)))
    shown = "; ".join(f"{name} {_show(_estimate(each), unit)}" for name, each in ours.items())
    reason = "" if verdict is Verdict.REPRODUCED else reason
    return Claim("ordering", text, source, " > ".join(ours), shown, worst, verdict, reason)


def _claim(
    kind: str,
    text: str,
    published: float | Band,
    ours: Estimate,
    no_effect: float | None,
    unit: str,
    source: str,
    reason: str,
) -> Claim:
    if isinstance(published, tuple):
        band = min(published), max(published)
        low, high = (_number(end, unit) for end in band)
        stated = f"{low} to {high}"
        if math.isinf(band[0]) or math.isinf(band[1]):
            stated = f"at most {high}" if math.isinf(band[0]) else f"at least {low}"
    else:
        margin = abs(published) * TOLERANCE
        band, stated = (published - margin, published + margin), _number(published, unit)
    verdict = judge(ours, band, no_effect)
    reason = "" if verdict is Verdict.REPRODUCED else reason
    return Claim(
        kind, text, source, stated + _suffix(unit), _show(ours, unit), ours, verdict, reason
    )


def _estimate(ours: Ours) -> Estimate:
    """An exact figure is its own interval, from no runs."""
    if isinstance(ours, Mapping):
        return mean_interval(ours.values())
    return Estimate(None, None, None, 0) if math.isnan(ours) else Estimate(ours, ours, ours, 0)


def _by_seed(ours: Ours, other: Ours) -> BySeed:
    if isinstance(ours, Mapping):
        return ours
    assert isinstance(other, Mapping)
    return dict.fromkeys(other, ours)


def _difference(a: Ours, b: Ours) -> Estimate:
    if isinstance(a, Mapping) or isinstance(b, Mapping):
        return paired_difference(_by_seed(a, b), _by_seed(b, a))
    return _estimate(a - b)


def _show(estimate: Estimate, unit: str) -> str:
    if estimate.mean is None:
        return "no data"
    text = _number(estimate.mean, unit) + _suffix(unit)
    if not estimate.n:
        return text
    if estimate.low is None or estimate.high is None:
        return f"{text} [no interval]"
    return f"{text} [{_number(estimate.low, unit)}, {_number(estimate.high, unit)}]"


def _number(figure: float, unit: str) -> str:
    figure *= {"%": 100, "ms": 1e3}.get(unit, 1)
    if unit == "%" and abs(figure) >= 10:
        return f"{figure:.1f}"
    return f"{figure:.0f}" if abs(figure) >= 100 else f"{figure:#.3g}".rstrip(".")


def _suffix(unit: str) -> str:
    return unit if unit in ("", "%", "x") else f" {unit}"
