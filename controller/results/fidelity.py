"""Whether the host kept up with the real clock, and what speed it would keep up with."""

import math

from controller.results.shapes import Verdict
from emulator.scenario.schema import Scenario
from emulator.units import NS_PER_S
from node_daemon.process.pace import Lags

_BURST_S = 0.05  # wall lag beyond this is taken for a backlog, which a slower run never builds
_WAKE_S = 0.0001  # of one process among many; a flood wakes them all, at any speed


class Fidelity:
    def __init__(self, scenario: Scenario) -> None:
        self.lags = Lags()
        self.host_drops = 0  # datagrams lost by the host, and frames shed because it was behind
        self.strays = 0
        self.processes = 0
        self.fixed_speed = False
        self.steps = Lags()  # how long the protocols' callbacks take
        self.bound_s = scenario.max_lag

    def verdict(self, speed: float, time_s: float, clock_error_s: float = 0.0) -> Verdict:
        """A host's clock that may be out by so much may hide so much lag, so it is counted."""
        lag_s = self.lags.percentile_ns(0.99) / NS_PER_S + clock_error_s * speed
        ok = not self.host_drops and lag_s <= self.bound_s
        return {
            "ok": ok,
            "lag_p99_s": lag_s,
            "host_drops": self.host_drops,
            "suggested_speed": None
            if ok or self.fixed_speed
            else self._slower(lag_s, speed, time_s),
        }

    def _slower(self, lag_s: float, speed: float, time_s: float) -> float:
        """Lag in scenario time is lag on the wall times the speed. Aim for half the bound."""
        step_s = self.steps.percentile_ns(0.99) / NS_PER_S / speed
        wall_lag_s = min(lag_s / speed, max(_BURST_S, _WAKE_S * self.processes, 2 * step_s))
        # With a backlog, the share of its work that the host got through is a second limit.
        done = max(0.01, 1 - lag_s / max(time_s, 1e-9))
        target = min(self.bound_s / 2 / max(wall_lag_s, 1e-9), speed * done / 2)
        magnitude = 10 ** math.floor(math.log10(target))
        digit = max((d for d in (2, 5) if d * magnitude <= target + 1e-12), default=1)
        return float(f"{digit * magnitude:.0e}")
