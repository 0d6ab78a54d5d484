"""The equations that one node evaluates, by their numbers in Roth's paper."""

import math
from collections.abc import Sequence

RESIDUAL = 0.1  # z: what is left of the exponential filter's correlation after T
LEAST_COST = 1e-9  # two nodes in one place must not have an infinite utility
THRESHOLD_LINKS = 32  # the default threshold is the utility of a path of this many links

_LEAST_PROBABILITY = 1e-12


def sensitised(utilities: Sequence[float], sensitivity: float) -> list[float]:
    """Each utility to the power F, as a share of the sum: the core of equations 1 to 3.

    Dividing by the greatest first changes no share, and lets no power overflow.
    """
    best = max(utilities)
    return _shares([(each / best) ** sensitivity if best else 1.0 for each in utilities])


def termite_forwarding(
    utilities: Sequence[float], threshold: float, sensitivity: float
) -> list[float]:
    """Equation 1. The utilities have been multiplied by their correlations."""
    return sensitised([each + threshold for each in utilities], sensitivity)


def aco_forwarding(utilities: Sequence[float], noise: float, sensitivity: float) -> list[float]:
    """Equation 3, which is the two cases of equation 2 as one distribution."""
    uniform = noise / len(utilities)
    return [(1 - noise) * share + uniform for share in sensitised(utilities, sensitivity)]


def exponential_filter(estimate: float, sample: float, elapsed_s: float, tau: float) -> float:
    """Equation 4."""
    kept = exponential_correlation(elapsed_s, tau)
    return estimate * kept + sample * (1 - kept)


def box_filter(samples: Sequence[float]) -> float:
    """Equation 5, of the samples that arrived within the last T."""
    return math.fsum(samples) / len(samples)


def exponential_correlation(elapsed_s: float, tau: float) -> float:
    """Equation 30. Equation 6 divides by tau, which is a rate everywhere else."""
    return math.exp(-elapsed_s * tau)


def decay_rate(correlation_time_s: float) -> float:
    """Equation 7: tau."""
    return -math.log(RESIDUAL) / correlation_time_s


def box_correlation(elapsed_s: float, correlation_time_s: float) -> float:
    """Equation 8."""
    return max(0.0, 1 - elapsed_s / correlation_time_s)


def repelled(onward: Sequence[float], back: Sequence[float], repulsion: float) -> list[float]:
    """Source repulsion, which is not in the paper: a hop toward the source becomes less likely.

    `onward` and `back` are the probabilities for the packet's destination and for its source.
    """
    pairs = zip(onward, back, strict=True)
    return _shares([p * max(q, _LEAST_PROBABILITY) ** -repulsion for p, q in pairs])


def squared_distance(a: Sequence[float], b: Sequence[float]) -> float:
    """The link cost of section IV-B."""
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2


def _shares(weights: list[float]) -> list[float]:
    total = sum(weights)
    return [weight / total for weight in weights]
