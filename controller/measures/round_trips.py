"""From making a packet to the arrival of its reply, for flows with `reply`."""

from collections.abc import Iterable

from controller.results.observer import Keys, Observer
from controller.results.tally import ratio
from emulator.units import NS_PER_S
from emulator.world.flows import Flow


class RoundTrips(Observer):
    def summarise_later(self) -> Keys:
        replies = self.run.medium.traffic.replies
        return self._mean(replies.values()) if replies else {}

    def summarise_flow(self, flow: Flow, now_ns: int) -> Keys:
        reply = self.run.medium.traffic.replies.get(flow.index)
        return self._mean([reply]) if reply else {}

    def _mean(self, replies: Iterable[Flow]) -> Keys:
        totals = [self.run.tally.flows[flow.index] for flow in replies]
        time_s = sum(each.round_trip_ns for each in totals) / NS_PER_S
        return {"round_trip_mean_s": ratio(time_s, sum(each.delivered for each in totals))}
