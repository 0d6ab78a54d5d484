"""The forwarding equations for every link at once, and the estimators' expected correlations.

The live protocols evaluate the same equations a node at a time, in `protocols/swarm/equations.py`.
"""

import math

import numpy as np

from hopyard.lab.predictor.chain import Chain, Vector
from node_daemon.protocols.swarm.equations import RESIDUAL, THRESHOLD_LINKS

_FEW_SAMPLES = 1e-4  # below this, equation 15 as printed subtracts nearly equal numbers


def sensitised(chain: Chain, utilities: Vector, sensitivity: float) -> Vector:
    """The core of equations 1 to 3. Dividing by a row's greatest lets no power overflow."""
    best = chain.row_max(utilities)
    weights = np.divide(utilities, best, out=np.ones_like(best), where=best > 0) ** sensitivity
    return weights / chain.row_sum(weights)


def termite_forwarding(
    chain: Chain, utilities: Vector, threshold: float | None, sensitivity: float
) -> Vector:
    """Equation 1."""
    if threshold is None:
        default = chain.degrees() / (THRESHOLD_LINKS * chain.row_sum(chain.costs))
        return sensitised(chain, utilities + default, sensitivity)
    return sensitised(chain, utilities + threshold, sensitivity)


def aco_forwarding(chain: Chain, utilities: Vector, noise: float, sensitivity: float) -> Vector:
    """Equation 3."""
    return (1 - noise) * sensitised(chain, utilities, sensitivity) + noise / chain.degrees()


def expected_exponential_correlation(samples: Vector) -> Vector:
    """Equation 14, of lambda T."""
    return samples / (samples - math.log(RESIDUAL))


def expected_box_correlation(samples: Vector) -> Vector:
    """Equation 15, of lambda T. Near zero it is the start of its own series."""
    few, many = np.minimum(samples, _FEW_SAMPLES), np.maximum(samples, _FEW_SAMPLES)
    return np.where(samples < _FEW_SAMPLES, few / 2 - few**2 / 6, 1 + np.expm1(-many) / many)


EXPECTED_CORRELATIONS = {
    "exponential": expected_exponential_correlation,
    "box": expected_box_correlation,
}
