"""Finds an outage in a row of packets, and tells it from the loss that was there anyway."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.results.saved import Floats

Flags = NDArray[np.bool_]

ODDS = 1000  # against background loss, for a stretch of packets to be an outage
LEAST_FALL = 0.1  # in delivery. Over many packets, any error in the background would reach the odds
HOLD_S, HOLD_PACKETS = 2.0, 5  # a shorter return of service does not end an outage

_ENDING_FALL = math.log(10_000)


class Outage(NamedTuple):
    evidence: float  # the logarithm of the odds against background loss
    first: int
    last: int  # both are packets that were missed
    ended: bool


def evidence_needed(streams: int) -> float:
    """The more flows are searched, the stranger the worst of their chance losses."""
    return math.log(ODDS * max(1, streams))


def background_loss(missed: Flags) -> float:
    """On the high side, by about two standard errors, so that a short history proves little."""
    misses = int(missed.sum())
    return min(0.99, (misses + 1 + 2 * math.sqrt(misses * (1 - missed.mean()))) / (len(missed) + 2))


def evidence(missed: Flags, background: float) -> Floats:
    """For each stretch from the first packet: the log-likelihood ratio of its own loss rate to
    the background's, or 0 if it lost little more than that."""
    count = np.arange(1, len(missed) + 1)
    loss = np.cumsum(missed) / count
    tiny = np.finfo(float).tiny
    lost = loss * np.log(np.maximum(loss, tiny) / background)
    kept = (1 - loss) * np.log(np.maximum(1 - loss, tiny) / (1 - background))
    return np.where(1 - loss <= (1 - LEAST_FALL) * (1 - background), count * (lost + kept), 0.0)


def outage_from(first: int, missed: Flags, sent_s: Floats, background: float) -> Outage:
    """The stretch from a missed packet to where the evidence peaks.

    It has ended once the evidence has fallen clearly from that peak, and for long enough.
    """
    size = 256  # most outages are short, and a flow may be very long
    while True:
        score = evidence(missed[first : first + size], background)
        times_s, index = sent_s[first : first + size], np.arange(len(score))
        best = np.maximum.accumulate(score)
        peak = np.maximum.accumulate(np.where(score == best, index, 0))
        fallen = score < np.maximum(best - _ENDING_FALL, best / 2)
        held = (index - peak >= HOLD_PACKETS) & (times_s - times_s[peak] >= HOLD_S)
        over = np.flatnonzero(fallen & held)
        if over.size or first + size >= len(missed):
            at = over[0] if over.size else -1
            return Outage(float(best[at]), first, first + int(peak[at]), bool(fallen[at]))
        size *= 8
