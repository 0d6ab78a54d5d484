"""Instantaneous routing load: definition 1 of Amin and Mikler's "Agent-based Distance Vector
Routing". It is the control bytes that the whole network transmits in each short window."""

from controller.measures.windows import Windowed, mean
from controller.results.observer import Keys
from emulator.radio.station import Frame


class RoutingLoad(Windowed):
    """A frame counts as it ends, without the MAC's header, and so does each retry."""

    key, column, files = "routing_load", "load_bps", ("routing_load.csv",)

    def on_transmission(self, frame: Frame, receivers: list[int]) -> None:
        if not frame.copy:
            self._sums[self._agenda.now_ns // self._window_ns] += frame.size

    def _figure(self, total: int) -> float:
        return 8 * total / self.window_s

    def conclude(self) -> Keys:
        peak_bps = max(self.series(), default=None)
        return {"load_mean_bps": mean(self.series()), "load_peak_bps": peak_bps}
