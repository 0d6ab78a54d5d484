"""The one rule that judges a claim. `docs/reference/studies.md` has it in words."""

from enum import StrEnum

from hopyard.lab.sweeps.statistics import Estimate

Band = tuple[float, float]


class Verdict(StrEnum):
    """From the best to the worst."""

    REPRODUCED = "reproduced"
    SAME_DIRECTION = "same direction"
    INCONCLUSIVE = "inconclusive"
    NOT_REPRODUCED = "not reproduced"


def direction(claimed: Band, no_effect: float | None) -> int:
    """1 or -1 for the side of "no effect" that is claimed, and 0 if neither is."""
    if no_effect is None:
        return 0
    low, high = claimed
    return (high > no_effect) - (low < no_effect)


def judge(ours: Estimate, band: Band, no_effect: float, sign: int) -> Verdict:
    """A claim is contradicted by no effect or, if it has no direction, by leaving its band."""
    mean, low, high, _ = ours
    if mean is None or low is None or high is None:
        return Verdict.INCONCLUSIVE
    reaches_band = low <= band[1] and high >= band[0]
    if not sign:
        if band[0] <= low and high <= band[1]:
            return Verdict.REPRODUCED
        return Verdict.INCONCLUSIVE if reaches_band else Verdict.NOT_REPRODUCED
    ends_that_agree = sum(sign * (end - no_effect) > 0 for end in (low, high))
    if ends_that_agree == 2:
        return Verdict.REPRODUCED if band[0] <= mean <= band[1] else Verdict.SAME_DIRECTION
    return Verdict.INCONCLUSIVE if ends_that_agree and reaches_band else Verdict.NOT_REPRODUCED
