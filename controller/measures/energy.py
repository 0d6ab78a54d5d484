"""What the radios have used, and what is left in the batteries."""

from controller.results.observer import Observer
from controller.results.shapes import EnergySummary
from emulator.units import to_s


class Energy(Observer):
    def summarise(self, now_ns: int) -> EnergySummary:
        medium = self.run.medium
        meter, booked_ns, nodes = (
            medium.air.meter,
            min(now_ns, medium.time_ns),
            range(len(medium.stations)),
        )
        mean_j = spread_j = None
        if meter and (left_j := meter.batteries_j(booked_ns)):
            import numpy as np  # here, so that plain runs never load it

            mean_j, spread_j = float(np.mean(left_j)), float(np.std(left_j))
        death_ns = meter.first_death_ns if meter else None
        return {
            "first_death_s": None if death_ns is None else to_s(death_ns),
            "energy_total_j": sum(meter.used_j(n, booked_ns) for n in nodes) if meter else None,
            "energy_left_mean_j": mean_j,
            "energy_left_std_j": spread_j,
            "energy_left_std_at_first_death_j": meter.spread_at_first_death_j if meter else None,
        }
