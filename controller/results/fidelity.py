"""Whether the host kept up with the real clock, and what speed it would keep up with."""

import math
from collections import Counter
from itertools import accumulate

from controller.experiment.loading import Experiment
from controller.results.shapes import Verdict
from emulator.scenario.schema import Scenario
from emulator.units import NS_PER_S
from node_daemon.process.pace import Lags

_BURST_S = 0.05  # wall lag beyond this is taken for a backlog, which a slower run never builds
_WAKE_S = 0.0001  # of one process among many; a flood wakes them all, at any speed
_MOST_PACKETS_PER_S = 3000  # of a few hops each, through one controller
_LATELY_S = 2.0  # of the wall


def foresee_lag(experiment: Experiment, processes: int, speed: float = 1) -> str | None:
    """Why the real clock is unlikely to hold, and what to do instead."""
    world = experiment.world
    flows = [flow for flow in world.script.flows if flow.has_rate]
    changes = [(flow.start_ns, flow.settings.rate) for flow in flows]
    changes += [(flow.stop_ns, -flow.settings.rate) for flow in flows]
    rate = max(accumulate(change for _, change in sorted(changes)), default=0)
    if processes * _WAKE_S * speed > 2 * world.scenario.max_lag:
        why = f"a flood must wake {processes:,} processes"
    elif rate * speed > _MOST_PACKETS_PER_S:
        why = f"the flows offer {rate:,.0f} packets a second"
    else:
        return None
    instead = "; --clock virtual --speed 1 runs the same processes, with the exact result"
    return f"the real clock is unlikely to hold, since {why}" + instead * (
        not experiment.real_hosts
    )


class Fidelity:
    def __init__(self, scenario: Scenario) -> None:
        self.lags = Lags()
        self.host_drops = 0  # datagrams lost by the host, and frames shed because it was behind
        self.strays = 0
        self.processes = 0
        self.fixed_speed = False
        self.steps = Lags()  # how long the protocols' callbacks take
        self.bound_s = scenario.max_lag
        self.lagging = False  # lately, whatever it was before
        self._judged: tuple[float, Counter[int], int] = 0.0, Counter(), 0

    def judge_lately(self, wall_s: float) -> None:
        """Call it often. It renews `lagging` from what has happened since it last did."""
        judged_s, counts, host_drops = self._judged
        if wall_s - judged_s >= _LATELY_S:
            fresh, so_far = Lags(), self.lags.take()
            self.lags.counts.update(so_far)
            fresh.counts = self.lags.counts - counts
            is_late = fresh.percentile_ns(0.99) / NS_PER_S > self.bound_s
            self.lagging = is_late or self.host_drops > host_drops
            self._judged = wall_s, Counter(so_far), self.host_drops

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
