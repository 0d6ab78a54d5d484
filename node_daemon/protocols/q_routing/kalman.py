"""Section 4: a Kalman filter on one Q-value."""

import math
from dataclasses import dataclass

# The filter works on the logarithm, where eq. 14's unknown weight is additive process noise.
DRIFT_PER_S = 0.02  # that noise's variance
FIRST_VARIANCE = 1.0
NOISE_MEMORY = 4  # observations
TOLERANCE = 0.5  # a value is still right if its logarithm is this near: a factor of 1.65


@dataclass(slots=True)
class Kalman:
    log_mean: float
    observed_at: float
    variance: float = FIRST_VARIANCE  # of the mean
    noise: float = FIRST_VARIANCE  # the variance of an observation, as learned so far
    residual: float = 0.0  # how far the last observation lies from the mean
    observations: int = 1

    @classmethod
    def starting_at(cls, q: float, now: float) -> "Kalman":
        return cls(math.log(q), now)

    @property
    def mean(self) -> float:
        return math.exp(self.log_mean)

    def predicted_variance(self, now: float) -> float:
        return self.variance + DRIFT_PER_S * (now - self.observed_at)

    def observe(self, q: float, now: float) -> None:
        innovation = math.log(q) - self.log_mean
        self.observations += 1
        self.noise += (innovation**2 - self.noise) / min(self.observations, NOISE_MEMORY)
        predicted = self.predicted_variance(now)
        gain = predicted / (predicted + self.noise) if self.noise else 1.0
        self.log_mean += gain * innovation
        self.variance, self.residual = (1 - gain) * predicted, (1 - gain) * innovation
        self.observed_at = now

    def confidence(self, now: float) -> float:
        """The probability that the last observation is still right."""
        spread = math.sqrt(2 * self.predicted_variance(now)) or math.ulp(1)
        above, below = (TOLERANCE + self.residual) / spread, (TOLERANCE - self.residual) / spread
        return (math.erf(above) + math.erf(below)) / 2
