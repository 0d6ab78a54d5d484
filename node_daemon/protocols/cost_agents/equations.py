"""The paper's four equations. A row maps each choice to its weight, and lower is better."""

from collections.abc import Mapping
from random import Random

Row = Mapping[int, float]

WEIGHT_FLOOR = 1e-6  # equation 3, repeated, would reach zero, which equation 1 divides by


def probabilities(row: Row, alpha: float) -> dict[int, float]:
    """Equation 1: each choice's chance is in proportion to its weight to the power of -alpha."""
    odds = _odds(row, alpha)
    total = sum(odds)
    return {choice: each / total for choice, each in zip(row, odds, strict=True)}


def draw(row: Row, alpha: float, rng: Random) -> int:
    """A choice at random, by equation 1."""
    return rng.choices(tuple(row), _odds(row, alpha))[0]


def charged(weight: float, cost: float) -> float:
    """Equation 2: a choice gets dearer when a forward agent takes it."""
    return weight + cost


def rewarded(weight: float, rho: float) -> float:
    """Equation 3: a choice gets cheaper when a backward agent returns by it."""
    return max(weight * (1 - rho), WEIGHT_FLOOR)


def data_choice(row: Row, alpha: float, epsilon0: float, rng: Random) -> int:
    """Equation 4: data draws by equation 1 with chance epsilon0, and otherwise takes the best."""
    return draw(row, alpha, rng) if rng.random() <= epsilon0 else best(row)


def best(row: Row) -> int:
    """The arg max of equation 4, which is the lowest weight."""
    return min(row, key=row.__getitem__)


def _odds(row: Row, alpha: float) -> list[float]:
    least = min(row.values())  # scaled by it, no power overflows
    return [(least / weight) ** alpha for weight in row.values()]
