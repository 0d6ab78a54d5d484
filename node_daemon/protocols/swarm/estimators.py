"""A trail: one node's estimate of the utility of one neighbour for one destination."""

import math
from collections import deque

from node_daemon.protocols.swarm import equations

_FADED = 1e-3  # a trail with less correlation than this can be forgotten
_MOST_SAMPLES = 256


class Trail:
    def __init__(self, correlation_time_s: float) -> None:
        self.correlation_time_s = correlation_time_s
        self.estimate = 0.0
        self.sampled_at = -math.inf

    def add(self, utility: float, now: float) -> None:
        self.estimate = self.filtered(utility, now)
        self.sampled_at = now

    def pheromone(self, now: float) -> float:
        """P times R, as the forwarding equations take it."""
        return self.estimate * self.correlation(now - self.sampled_at)

    def has_faded(self, now: float) -> bool:
        return self.correlation(now - self.sampled_at) < _FADED

    def filtered(self, utility: float, now: float) -> float:
        raise NotImplementedError

    def correlation(self, elapsed_s: float) -> float:
        raise NotImplementedError


class Exponential(Trail):
    def __init__(self, correlation_time_s: float) -> None:
        super().__init__(correlation_time_s)
        self._tau = equations.decay_rate(correlation_time_s)

    def filtered(self, utility: float, now: float) -> float:
        elapsed_s = now - self.sampled_at
        return equations.exponential_filter(self.estimate, utility, elapsed_s, self._tau)

    def correlation(self, elapsed_s: float) -> float:
        return equations.exponential_correlation(elapsed_s, self._tau)


class Box(Trail):
    def __init__(self, correlation_time_s: float) -> None:
        super().__init__(correlation_time_s)
        self._times: deque[float] = deque(maxlen=_MOST_SAMPLES)
        self._samples: deque[float] = deque(maxlen=_MOST_SAMPLES)

    def filtered(self, utility: float, now: float) -> float:
        self._times.append(now)
        self._samples.append(utility)
        while self._times[0] < now - self.correlation_time_s:
            self._times.popleft()
            self._samples.popleft()
        return equations.box_filter(self._samples)

    def correlation(self, elapsed_s: float) -> float:
        return equations.box_correlation(elapsed_s, self.correlation_time_s)


ESTIMATORS: dict[str, type[Trail]] = {"exponential": Exponential, "box": Box}
