"""What each flow's packets cost in transmissions, and what each of its sinks received."""

from collections import Counter

from controller.measures.best_tree import MOST_STEPS, BestTree, best_tree
from controller.results.ledger import Fate
from controller.results.observer import Keys, Observed, Observer
from controller.results.shapes import MulticastSummary
from controller.results.tally import ratio
from emulator.radio.network import Network
from emulator.radio.station import Frame
from emulator.world.flows import Flow

_MOST_STEPS_IN_ALL = 10 * MOST_STEPS


class Multicast(Observer):
    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.transmissions: Counter[int] = Counter()  # by flow
        self._world = run.experiment.world
        self._ledger = run.ledger
        self._since_ns = run.tally.since_ns
        self._delivered: Counter[tuple[int, int]] = Counter()  # by flow and sink
        self._trees: dict[int, BestTree] = {}

    def on_transmission(self, frame: Frame, receivers: list[int]) -> None:
        if frame.copy and (flow := self._ledger.flow_of(frame.copy[0], self._since_ns)) is not None:
            self.transmissions[flow] += 1

    def on_fate(self, fate: Fate) -> None:
        if fate.outcome == "delivered" and fate.sent_ns >= self._since_ns:
            self._delivered[fate.flow, fate.dst] += 1

    def finish(self) -> None:
        """Find the best trees."""
        flows, end_ns = self.run.medium.script.flows, self.run.medium.time_ns
        ran = [f for f in flows if f.dsts[1:] and not f.settings.redraw and f.start_ns < end_ns]
        network, graph, graph_ns = Network(self._world), {}, -1
        for flow in sorted(ran, key=lambda flow: flow.start_ns):
            if flow.start_ns != graph_ns:
                graph, graph_ns = network.graph(flow.start_ns, with_faults=False), flow.start_ns
            assert flow.src is not None
            sinks = [dst for dst in flow.dsts if dst is not None]
            steps = min(MOST_STEPS, _MOST_STEPS_IN_ALL // len(ran))
            self._trees[flow.index] = best_tree(graph, flow.src, sinks, steps)

    def summarise(self, now_ns: int) -> Keys:
        tally, transmissions = self.run.tally, self.transmissions.total()
        generated = sum(
            tally.flows[f.index].sent // len(f.dsts) for f in self.run.medium.script.flows
        )
        return {
            "transmissions_per_generated": ratio(transmissions, generated),
            "transmissions_per_received": ratio(transmissions, tally.total.delivered),
        }

    def summarise_flow(self, flow: Flow, now_ns: int) -> MulticastSummary:
        totals = self.run.tally.flows[flow.index]
        generated, transmissions = totals.sent // len(flow.dsts), self.transmissions[flow.index]
        delivered = {dst: self._delivered[flow.index, dst] for dst in flow.dsts if dst is not None}
        tree = self._trees.get(flow.index)
        return {
            "sinks": [
                {
                    "dst": self._world.names[dst],
                    "delivered": count,
                    "delivery_ratio": ratio(count, generated),
                }
                for dst, count in delivered.items()
            ],
            "generated": generated,
            "transmissions": transmissions,
            "transmissions_per_generated": ratio(transmissions, generated),
            "transmissions_per_received": ratio(transmissions, totals.delivered),
            "best_tree": tree.transmissions if tree else None,
            "best_tree_exact": tree.exact if tree else None,
        }
