"""The paper's claims. All are about its model, so none needs a run."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean

from hopyard.lab.studies.bundled.termite import model
from hopyard.lab.studies.bundled.termite.model import TITLES, Setting, at_rate, for_coverage
from hopyard.lab.studies.bundled.termite.networks import NOISE
from hopyard.study import Claim, finding, ordering, value, within

CLAIMED_SENSITIVITIES = (1, 10)
HUGE = 1000  # a sensitivity that stands for infinity
OTHER_NOISES = (0.1, 0.5)
BOX = "with the box filter, as in the caption"

LOCKS_ON = (
    "At a high sensitivity, Algorithm 2 keeps the path that looked best under its random start: "
    "the other links go unsampled, and fade. With fewer samples it locks on to a worse one."
)
PEAK = "The paper's figure is of one network, at a noise that it does not give. F* depends on both."
STALLS = "With few samples and a high sensitivity, Algorithm 2 can oscillate for good."
ROUNDS = "The paper does not give its threshold, and a stricter one takes more rounds."


def claims(seeds: Sequence[int]) -> Iterator[Claim]:
    for part in (_sensitivity, _sample_rate, _best_sensitivity, _best_coverage, _convergence):
        yield from part(seeds)


def _sensitivity(seeds: Sequence[int]) -> Iterator[Claim]:
    stretch, source = partial(model.stretch, seeds=seeds), "Fig. 1"
    termite, aco = Setting("termite", 0.01), Setting("aco", 0.1)
    for text, setting in (("Termite stretch, K = 0.01", termite), ("ACO stretch, q = 0.1", aco)):
        steps = {f"F = {f}": stretch(setting, f) for f in (1, 4, 50)}
        yield ordering(f"{text}, falls with F", steps, source=source)
    text = f"Termite stretch at F = {HUGE}, K = 0.1"
    yield value(text, 1, stretch(Setting("termite", 0.1), HUGE), source=source)
    text = f"ACO stretch at F = {HUGE}, q = 0.1, stays above 1"
    yield within(text, (1, math.inf), stretch(aco, HUGE), no_effect=1, source=source)


def _sample_rate(seeds: Sequence[int]) -> Iterator[Claim]:
    def falls(name: str, f: float, by_link: bool) -> Claim:
        settings = (at_rate(name, rate) for rate in (math.inf, 100, 10, 1))
        steps = {
            f"λT = {each.sample_rate:g}": model.stretch(
                each._replace(start_by_link=by_link), f, seeds
            )
            for each in settings
        }
        text = f"{TITLES[name]} stretch at F = {f} is lower with fewer samples"
        return ordering(text, steps, source="Fig. 2", reason=LOCKS_ON if f > 1 else "")

    for name in TITLES:
        for f in CLAIMED_SENSITIVITIES:
            claim = falls(name, f, by_link=False)
            if f > 1:  # at F = 1 the start is forgotten
                claim = claim.beside("from a random weight for each link", falls(name, f, True))
            yield claim


def _best_sensitivity(seeds: Sequence[int]) -> Iterator[Claim]:
    def peaks_at(published: float, setting: Setting) -> Claim:
        text = f"F* at λT = {setting.sample_rate}, q = {setting.randomness}"
        return value(text, published, model.peak(setting, seeds)[0], source="Fig. 3", reason=PEAK)

    low, high = for_coverage(10), for_coverage(1000)
    yield peaks_at(1.2, low).beside(BOX, peaks_at(1.2, low._replace(estimator="box")))
    claim = peaks_at(4, high).beside(BOX, peaks_at(4, high._replace(estimator="box")))
    for noise in OTHER_NOISES:  # the text ties only the low rate's peak to a low noise
        claim = claim.beside(f"at q = {noise}", peaks_at(4, for_coverage(1000, noise)))
    yield claim
    steps = {f"λT = {each.sample_rate}": model.peak(each, seeds)[0] for each in (high, low)}
    yield ordering("F* grows with λT", steps, source="Fig. 3")
    for noise in (NOISE, *OTHER_NOISES):
        best = model.peak(for_coverage(1000, noise), seeds)[0]
        near = fmean(3 <= f <= 5 for f in best.values())
        yield finding(f"Networks with F* from 3 to 5 at λT = 1000, q = {noise}", near, unit="%")


def _best_coverage(seeds: Sequence[int]) -> Iterator[Claim]:
    steps = {f"q = {q}": model.peak(for_coverage(10, q), seeds)[1] for q in (0.01, 0.5)}
    yield ordering("Best coverage at λT = 10, by noise", steps, source="Fig. 3")
    steps = {f"{n} nodes": model.peak(for_coverage(10, nodes=n), seeds)[1] for n in (25, 50, 100)}
    yield ordering("Best coverage at λT = 10, by size", steps, source="IV-D")


def _convergence(seeds: Sequence[int]) -> Iterator[Claim]:
    """At a change of a thousandth, which favours the paper."""

    def quickly(rough: bool) -> Claim:
        solves = {seed: model.figure_2_solves(seed, rough) for seed in seeds}
        shares = {seed: fmean(each.rounds <= 12 for each in solves[seed]) for seed in seeds}
        text = "Solves of Fig. 2 done in a dozen rounds"
        return within(text, (0.5, math.inf), shares, unit="%", source="III-B", reason=ROUNDS)

    # The claim is of every case, so one exception refutes it: this is a count, and no estimate.
    stalls = [not each.converged for seed in seeds for each in model.figure_2_solves(seed, True)]
    text = f"Solves of Fig. 2 that do not converge ({sum(stalls)} of {len(stalls):,})"
    yield value(text, 0, fmean(stalls), unit="%", source="III-B", reason=STALLS)
    yield quickly(rough=True).beside("at a change of a millionth", quickly(rough=False))
