"""The likely cause, when next to nothing was delivered."""

from collections.abc import Iterator
from functools import partial

from controller.experiment.timers import foresee_overload, slower_timers
from controller.results.ledger import DISCARDED
from controller.results.observer import Observer
from emulator.radio.network import Network
from emulator.units import to_s
from emulator.world.foresight import LONGEST_LIKELY_S, SLOWEST_LIKELY_BPS
from emulator.world.topology import reachable

VERY_LOW = 0.2

_MOST_LOOKS, _MOST_NODE_LOOKS, _MOST_FLOWS = 100, 20_000, 10
_CROWDED = 0.1  # of control frames, lost in queues
_MEANINGS = {
    DISCARDED: "the protocol let them go without sending, delivering or dropping them",
    "no_route": "the protocol had no route; it may need longer before the traffic starts",
    "buffer_full": "they waited for a route that the protocol did not find",
    "queue_full": "more is offered than the radio can send; lower the rate or the size",
    "collision": "senders spoil each other's frames; lower the rate, or try rts_threshold",
    "loss": "the links lose them; see radio.loss",
    "channel_busy": "senders found the channel busy too often; lower the rate or the size",
    "fading": "the next hop's signal was too weak; see radio.propagation",
    "ttl": "they went round in a loop, or the path is longer than the protocol allows",
    "out_of_range": "the protocol sent them to a node that is not in range",
    "no_receiver": "nobody was in range and listening",
    "receiver_asleep": "the next hop's radio was off; see `sleep`",
    "receiver_down": "the next hop was dead",
    "host_overload": "the host could not keep up",
}


class Diagnosis(Observer):
    def warnings(self) -> Iterator[str]:
        total = self.run.tally.total
        if total.delivered < VERY_LOW * total.sent:
            causes = (self._no_path, self._slow_links, self._crowded_out, self._commonest_fate)
            cause = next(filter(None, (find() for find in causes)))
            arrived = f"only {total.delivered:,} of {total.sent:,} packets arrived"
            yield f"{arrived}. Likely cause: {cause}"

    def _no_path(self) -> str | None:
        """For the flows that sent most of what was lost, with faults left aside."""
        medium, world, tally = self.run.medium, self.run.experiment.world, self.run.tally
        lost = {
            f.index: tally.flows[f.index].sent - tally.flows[f.index].delivered
            for f in medium.script.flows
        }
        flows = sorted(medium.script.flows, key=lambda flow: -lost[flow.index])[:_MOST_FLOWS]
        cut_off = [
            (flow.index, flow.src, {dst for dst in flow.dsts if dst is not None})
            for flow in flows
            if flow.src is not None
            and None not in flow.dsts
            and not tally.flows[flow.index].delivered
        ]
        if any(step.event.action == "move" for step in medium.script.steps):
            return None
        looks = max(2, min(_MOST_LOOKS, _MOST_NODE_LOOKS // len(world.names)))
        network, moving = Network(world), bool(world.scenario.mobility)
        for time_ns in (k * medium.time_ns // looks for k in range(looks + 1 if moving else 1)):
            cut_off = [
                (index, src, dsts)
                for index, src, dsts in cut_off
                if dsts.isdisjoint(reachable(src, partial(network.reach, time_ns=time_ns)))
            ]
        if not cut_off or 2 * sum(lost[each[0]] for each in cut_off) < sum(
            lost[f.index] for f in flows
        ):
            return None
        _, src, dsts = cut_off[0]
        ends = f"from {world.names[src]} to {world.names[min(dsts)]}"
        when = f"existed {ends} at any of {looks + 1} times" if moving else f"ever existed {ends}"
        fixed, radio = world.layout.links is not None, world.scenario.radio
        reach = ("range" if radio.range else "power") + (", the walls" if radio.walls else "")
        return f"no path {when}; see {'the links' if fixed else f'radio.{reach} and the positions'}"

    def _slow_links(self) -> str | None:
        network = self.run.medium.network
        links = [network.default, *(x for row in network.special.values() for x in row.values())]
        if (bps := min(link.bandwidth_bps for link in links)) < SLOWEST_LIKELY_BPS:
            return f"bandwidth is {bps:g} bits a second, and probably lacks a unit: {bps:g}Mbps?"
        delay_s = to_s(max(max(link.delay_ns, link.jitter_ns) for link in links))
        if delay_s >= LONGEST_LIKELY_S:
            return f"delay is {delay_s:g} seconds, and probably lacks a unit: {delay_s:g}ms?"
        return None

    def _crowded_out(self) -> str | None:
        medium, experiment = self.run.medium, self.run.experiment
        control = sum(station.control_frames for station in medium.stations)
        data = sum(station.data_frames for station in medium.stations)
        overflowed = medium.air.control_drops["queue_full"]
        queued = sum(
            not frame.copy
            for n in range(len(medium.stations))
            for q in medium.mac.queues(n)
            for frame in q
        )
        timers = slower_timers(experiment.world, experiment.protocol.values)
        collided = medium.air.control_drops["collision"] if timers else 0
        choked = overflowed + queued + collided
        if control <= data:
            return None
        if not (choked > _CROWDED * control or (timers and overflowed)):
            hurried = foresee_overload(experiment.world, experiment.protocol.values)
            return (
                hurried
                and f"control traffic fills the channel, or its answers come late: {hurried}"
            )
        advice = (
            f"try {timers}" if timers else "lengthen the protocol's timers, or use a faster radio"
        )
        facts = f"of {control:,} control frames, {overflowed:,} met a full queue"
        facts += f" and {collided:,} collided" if collided else ""
        return f"control traffic fills the channel ({facts}); {advice}"

    def _commonest_fate(self) -> str:
        tally = self.run.tally
        reason, count = next(iter(tally.drops.most_common(1)), ("", 0))
        if tally.in_flight > count:
            where = "in a queue, or kept by the protocol"
            text = f"{tally.in_flight:,} were still on their way at the end, {where}"
        else:
            text = f"{count:,} were dropped as `{reason}`"
            text += f": {_MEANINGS[reason]}" if reason in _MEANINGS else ""
        return text
