"""The run's counters over time, in bounded memory, for a viewer that may come at any moment."""

import json

from controller.results.tally import Tally
from emulator.agenda import SAMPLE
from emulator.medium.medium import Medium
from emulator.units import NS_PER_S, to_s

MAX_SAMPLES = 400
_LEAST_SAMPLES = 20  # of a short run


class History:
    """Samples are running totals, so dropping every other one halves the detail and no sum."""

    def __init__(self, medium: Medium, tally: Tally, duration_ns: int) -> None:
        self._medium = medium
        self._tally = tally
        self._interval_ns = max(1, min(NS_PER_S, duration_ns // _LEAST_SAMPLES))
        self._samples = [self._sample(0)]
        self._sampled_ns = 0
        medium.agenda.at(self._interval_ns, self._tick, rank=SAMPLE)

    def encoded(self, *, ended: bool) -> str:
        """A JSON list. Once the run has ended, its last entry has the final totals."""
        samples, time_ns = self._samples, self._medium.time_ns
        if ended:
            # A sliver of an interval would make a wild rate, so it joins the one before.
            sliver = len(samples) > 1 and time_ns - self._sampled_ns < self._interval_ns / 2
            samples = [*(samples[:-1] if sliver else samples), self._sample(time_ns)]
        return f"[{','.join(samples)}]"

    def _tick(self) -> None:
        agenda = self._medium.agenda
        self._sampled_ns = agenda.now_ns
        self._samples.append(self._sample(agenda.now_ns))
        if len(self._samples) > MAX_SAMPLES:
            del self._samples[1::2]
            self._interval_ns *= 2
        agenda.at(agenda.now_ns + self._interval_ns, self._tick, rank=SAMPLE)

    def _sample(self, time_ns: int) -> str:
        total = self._tally.total
        sample = {
            "time_s": to_s(time_ns),
            "delivered": total.delivered,
            "dropped": total.dropped,
            "payload_bits": total.payload_bits,
            "delay_s": to_s(total.delay_ns),
            "control_bytes": sum(station.control_bytes for station in self._medium.stations),
            "drops": self._tally.drops,
        }
        return json.dumps(sample, separators=(",", ":"))
