"""Gauss-Markov: speed and heading each wander about a mean, remembering their last value."""

import math
from collections.abc import Iterator
from random import Random

from emulator.geometry import Point, Waypoint
from emulator.scenario.mobility import GaussMarkov
from emulator.world.mobility.edges import Leg, bounce
from emulator.world.topology import Area


def gauss_markov(model: GaussMarkov, start: Point, area: Area, rng: Random) -> Iterator[Waypoint]:
    mean_speed, mean_heading = rng.uniform(*model.speed), rng.uniform(0, math.tau)
    speed_sd = mean_speed / 4 if model.speed_sd is None else model.speed_sd
    speeds = _process(mean_speed, speed_sd, model.alpha, rng)
    headings = _process(mean_heading, math.radians(model.heading_sd), model.alpha, rng)
    legs = (
        Leg(model.interval, max(speed, 0), heading)
        for speed, heading in zip(speeds, headings, strict=True)
    )
    return bounce(start, legs, area)


def _process(mean: float, sd: float, alpha: float, rng: Random) -> Iterator[float]:
    """v' = alpha v + (1 - alpha) mean + sqrt(1 - alpha^2) N(0, sd), starting at the mean."""
    value = mean
    while True:
        yield value
        value = alpha * value + (1 - alpha) * mean + math.sqrt(1 - alpha**2) * rng.gauss(0, sd)
