"""Published claims, each beside our figure and a verdict."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from hopyard.lab.studies.verdicts import Band as Band
from hopyard.lab.studies.verdicts import Verdict as Verdict
from hopyard.lab.studies.verdicts import direction, judge
from hopyard.lab.sweeps.results import Figures
from hopyard.lab.sweeps.statistics import (
    BySeed,
    Estimate,
    mean_interval,
    paired_difference,
    paired_ratio,
)

TOLERANCE = 0.10  # either side of a published figure
NEXT_TO_NOTHING = 0.05  # of packets delivered

Ours = BySeed | float  # a figure for each seed, or one that is computed and exact


@dataclass(frozen=True)
class Claim:
    kind: str
    text: str
    source: str  # the table, figure or section
    published: str
    ours: str
    estimate: Estimate  # of an ordering, the difference at its worst step
    verdict: Verdict | None  # None for a finding of our own
    reason: str  # why it is not reproduced, where the study knows
    others: tuple["Claim", ...] = ()  # the same claim at other settings, outside the tally

    def beside(self, setting: str, other: "Claim") -> "Claim":
        """Add the same claim at another value of a setting that the paper leaves open."""
        return replace(self, others=(*self.others, replace(other, text=setting)))

    def given(self, premise: bool, otherwise: str) -> "Claim":
        """Without its premise, an experiment says nothing either way."""
        return self if premise else replace(self, verdict=Verdict.INCONCLUSIVE, reason=otherwise)


def finding(
    text: str, ours: Ours, over: Ours | None = None, *, unit: str = "", note: str = ""
) -> Claim:
    """A figure or a ratio that the paper never gave. It has no verdict, and is in no tally."""
    estimate, unit = (_estimate(ours), unit) if over is None else (_ratio(ours, over), "x")
    return Claim("finding", text, "", "", _show(estimate, unit), estimate, None, note)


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
    return _if_alive(_claim("ratio", text, published, _ratio(a, b), 1, "x", source, reason), a, b)


def ordering(
    text: str, ours: Mapping[str, Ours], *, unit: str = "", source: str = "", reason: str = ""
) -> Claim:
    """`ours` is in the published order, the greatest first."""
    steps = [_difference(a, b) for a, b in pairwise(ours.values())]
    judged = [(judge(step, (0, math.inf), 0, 1), step) for step in steps]
    verdict, worst = max(judged, key=lambda j: (list(Verdict).index(j[0]), -(j[1].mean or 0)))
    shown = "; ".join(f"{name} {_show(_estimate(each), unit)}" for name, each in ours.items())
    reason = "" if verdict is Verdict.REPRODUCED else reason
    claim = Claim("ordering", text, source, " > ".join(ours), shown, worst, verdict, reason)
    return _if_alive(claim, *ours.values())


def _if_alive(claim: Claim, *sides: Ours) -> Claim:
    """Beating a protocol that hardly works confirms nothing."""
    shares = [side.delivery for side in sides if isinstance(side, Figures)]
    starved = any(share is not None and share < NEXT_TO_NOTHING for share in shares)
    why = f"One side delivered under {NEXT_TO_NOTHING:.0%} of its packets, so this shows nothing."
    return claim.given(not starved or claim.verdict is Verdict.NOT_REPRODUCED, why)


def _ratio(a: Ours, b: Ours) -> Estimate:
    if isinstance(a, Mapping) or isinstance(b, Mapping):
        return paired_ratio(_by_seed(a, b), _by_seed(b, a))
    return _estimate(a / b if b else math.nan)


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
        stated = low if band[0] == band[1] else f"{low} to {high}"
        if math.isinf(band[0]) or math.isinf(band[1]):
            stated = f"at most {high}" if math.isinf(band[0]) else f"at least {low}"
    else:
        margin = abs(published) * TOLERANCE
        band, stated = (published - margin, published + margin), _number(published, unit)
    claimed = band if isinstance(published, tuple) else (published, published)
    verdict = judge(ours, band, no_effect or 0, direction(claimed, no_effect))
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
