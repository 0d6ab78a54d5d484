"""Algorithms 1 and 2, and the figures that follow from their result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from emulator.streams import stream
from hopyard.lab.predictor.chain import Chain, Trapped, Vector, Walk
from hopyard.lab.predictor.equations import (
    EXPECTED_CORRELATIONS,
    aco_forwarding,
    termite_forwarding,
)

TOLERANCE, ROUGH_TOLERANCE = 1e-6, 1e-3
MOST_ROUNDS = 2000
SENSITIVITIES = (0.5, 0.8, 1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 20, 50)

_LARGE = 200  # nodes, above which a scan is rough
_ROUGH_ROUNDS = 200


@dataclass(frozen=True)
class Model:
    sensitivity: float
    threshold: float | None = None  # Termite's. None is the protocol's default
    noise: float | None = None  # given for ACO alone
    estimator: str = "exponential"
    sample_rate: float | None = None  # lambda T, for Algorithm 2. None is Algorithm 1

    @classmethod
    def of(cls, values: Mapping[str, Any], sample_rate: float | None) -> Self:
        """From the parameters of `termite` or `aco`."""
        threshold, noise = values.get("threshold"), values.get("noise")
        return cls(values["sensitivity"], threshold, noise, values["estimator"], sample_rate)

    def forwarding(self, chain: Chain, utilities: Vector) -> Vector:
        """The paper's W."""
        if self.noise is None:
            return termite_forwarding(chain, utilities, self.threshold, self.sensitivity)
        return aco_forwarding(chain, utilities, self.noise, self.sensitivity)

    def utilities(self, walk: Walk) -> Vector:
        """The inner loop of both algorithms."""
        utilities = 1 / (walk.chain.costs + walk.costs[walk.chain.heads])
        if self.sample_rate is None:
            return utilities
        return utilities * EXPECTED_CORRELATIONS[self.estimator](walk.link_rates(self.sample_rate))


@dataclass(frozen=True)
class Equilibrium:
    """Or, if it has not converged, the last round."""

    walk: Walk
    min_cost: float
    rounds: int
    converged: bool

    @property
    def expected_cost(self) -> float:
        return float(self.walk.costs[self.walk.chain.source])

    @property
    def expected_hops(self) -> float:
        return float(self.walk.hops[self.walk.chain.source])

    @property
    def stretch(self) -> float:
        return self.expected_cost / self.min_cost

    def sampled_share(self, sample_rate: float) -> float:
        """Of the network's links, those that carry a packet or more in a correlation time."""
        sampled = self.walk.link_rates(sample_rate) >= 1 - 1e-9  # exactly 1 survives rounding
        return int(sampled.sum()) / self.walk.chain.network_links

    def coverage(self, sample_rate: float) -> float:
        """The metric of section IV-D."""
        return self.sampled_share(sample_rate) / self.stretch


def solve(
    chain: Chain,
    model: Model,
    seed: int = 1,
    *,
    start: Walk | None = None,
    tolerance: float = TOLERANCE,
    most_rounds: int = MOST_ROUNDS,
) -> Equilibrium:
    """Algorithm 1 or, if the model has a sample rate, Algorithm 2.

    The paper stops when the costs stand still. They can do so for a round while probabilities
    still move, so here those must have settled too.
    """
    walk = start or random_walk(chain, seed)
    probabilities = model.forwarding(chain, model.utilities(walk))
    rounds, converged = 0, False
    while rounds < most_rounds and not converged:
        rounds += 1
        before = walk
        try:
            walk = _step(before, probabilities)
        except Trapped:
            break
        probabilities = model.forwarding(chain, model.utilities(walk))
        moved = float(np.abs(probabilities - walk.probabilities).max())
        converged = max(_change(before, walk), moved**2) < tolerance
    return Equilibrium(walk, chain.min_cost(), rounds, converged)


def random_walk(chain: Chain, seed: int, *, by_link: bool = False) -> Walk:
    """The algorithms' start, from a random weight for each node that a link leads to.

    A weight for each link fits the paper too, but those add up to drifts that trap a long network.
    """
    rng = np.random.default_rng(stream(seed, "predictor").getrandbits(64))
    if by_link:
        weights = rng.uniform(0.1, 1, len(chain.heads))
    else:
        weights = rng.uniform(0.1, 1, max(chain.nodes) + 1)[chain.nodes][chain.heads]
    return Walk(chain, weights / chain.row_sum(weights))


def _step(before: Walk, probabilities: Vector) -> Walk:
    """Where a whole step would trap packets, half of one keeps every way out that there was."""
    try:
        return Walk(before.chain, probabilities)
    except Trapped:
        return Walk(before.chain, (before.probabilities + probabilities) / 2)


def _change(before: Walk, after: Walk) -> float:
    """Section III-B's squared differences of costs, made relative so that no unit matters."""
    return float(np.sqrt(np.mean((after.costs[:-1] / before.costs[:-1] - 1) ** 2)))


def scan(
    chain: Chain, model: Model, seed: int = 1, near: Walk | None = None
) -> dict[float, Equilibrium]:
    """The equilibrium at each of the SENSITIVITIES.

    Algorithm 1 ends in the same place from any start, so it sets out from `near` and then from
    each result. Algorithm 2 does not.
    """
    large = len(chain.nodes) > _LARGE
    tolerance, rounds = (ROUGH_TOLERANCE, _ROUGH_ROUNDS) if large else (TOLERANCE, MOST_ROUNDS)
    scanned = {}
    for sensitivity in reversed(SENSITIVITIES):
        start = near if model.sample_rate is None else None
        each = replace(model, sensitivity=sensitivity)
        found = solve(chain, each, seed, start=start, tolerance=tolerance, most_rounds=rounds)
        scanned[sensitivity], near = found, found.walk
    return dict(reversed(scanned.items()))


def best_sensitivity(scanned: dict[float, Equilibrium], sample_rate: float) -> float | None:
    """F* of section IV-D, among those that converged. None if no link is ever sampled enough."""
    coverages = {f: each.coverage(sample_rate) for f, each in scanned.items() if each.converged}
    best = max(coverages, key=coverages.__getitem__, default=None)
    return best if best is not None and coverages[best] else None
