"""What became of the packets, and the frames that it took."""

from operator import attrgetter

from controller.results.observer import Keys, Observed, Observer
from controller.results.tally import ratio
from emulator.radio.station import FRAME_COUNTERS
from emulator.units import to_s
from emulator.world.flows import Flow


class Deliveries(Observer):
    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self._settled = False
        self._frames = run.after_warmup(self._count_frames)

    def _count_frames(self) -> dict[str, int]:
        stations = self.run.medium.stations
        return {key: sum(map(attrgetter(key), stations)) for key in FRAME_COUNTERS}

    def finish(self) -> None:
        self._settled = True

    def summarise(self, now_ns: int) -> Keys:
        run, tally, total = self.run, self.run.tally, self.run.tally.total
        spans = [
            s for flow in run.medium.script.flows if (s := run.span_ns(flow, now_ns))[0] < s[1]
        ]
        span_ns = max(stop for _, stop in spans) - min(start for start, _ in spans) if spans else 0
        median_s, p99_s = tally.delay_percentiles_s()
        return {
            "sent": total.sent,
            "delivered": total.delivered,
            "in_flight": tally.in_flight if self._settled else run.ledger.undecided(tally.since_ns),
            "drops": dict(sorted(tally.drops.items())),
            "delivery_ratio": ratio(total.delivered, total.sent),
            "goodput_bps": total.goodput_bps(span_ns),
            "delay_mean_s": total.delay_mean_s,
            "delay_p50_s": median_s,
            "delay_p99_s": p99_s,
            "hops_mean": ratio(total.hops, total.delivered),
            **self._frames(),
        }

    def summarise_flow(self, flow: Flow, now_ns: int) -> Keys:
        names, totals = self.run.experiment.world.names, self.run.tally.flows[flow.index]
        start_ns, stop_ns = self.run.span_ns(flow, now_ns)
        dsts = [None if dst is None else names[dst] for dst in flow.dsts]
        return {
            "id": flow.index,
            "name": flow.settings.name,
            "src": None if flow.src is None else names[flow.src],
            "dst": dsts if dsts[1:] else dsts[0],
            "start_s": to_s(start_ns),
            "stop_s": to_s(stop_ns),
            "sent": totals.sent,
            "delivered": totals.delivered,
            "goodput_bps": totals.goodput_bps(stop_ns - start_ns),
            "delay_mean_s": totals.delay_mean_s,
        }
