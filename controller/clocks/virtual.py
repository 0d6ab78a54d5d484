"""Time granted in lockstep. The host's load changes how long a run takes, and nothing else."""

from controller.clocks.base import Clock
from controller.results.shapes import Verdict

_REST_S = 0.01


class VirtualClock(Clock):
    async def run(self) -> None:
        await self.run_until(self._end_ns)

    async def run_until(self, stop_ns: int) -> bool:
        """Whether it got there. A later call goes on from there."""
        if not self._started:
            self._started = True
            self._set_pace(self._medium.time_ns)
        last_ns = min(stop_ns, self._end_ns)
        while not self.is_over() and self._medium.time_ns < last_ns:
            limit_ns = last_ns
            if self.paused or self.speed:
                limit_ns = min(limit_ns, self._pace.now_ns())
            if self._medium.time_ns < limit_ns:
                await self._placement.step(limit_ns)
            if limit_ns <= self._medium.time_ns < last_ns:
                await self._rest(_REST_S)
        return self._medium.time_ns >= stop_ns and not self.stopping

    def _judge(self) -> Verdict:
        return {"ok": True, "lag_p99_s": 0.0, "host_drops": 0, "suggested_speed": None}
