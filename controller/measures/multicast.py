"""What each flow's packets cost in transmissions, and what each of its sinks received."""

from collections import Counter

from controller.ledger import Fate, Ledger
from controller.measures.best_tree import MOST_STEPS, BestTree, best_tree
from controller.results.shapes import MulticastSummary
from controller.results.tally import Totals
from emulator.flows import Flow
from emulator.network import Network
from emulator.station import Frame
from emulator.world import World

_MOST_STEPS_IN_ALL = 10 * MOST_STEPS


class Multicast:
    def __init__(self, world: World, ledger: Ledger) -> None:
        self.transmissions: Counter[int] = Counter()  # by flow
        self._world = world
        self._ledger = ledger
        self._delivered: Counter[tuple[int, int]] = Counter()  # by flow and sink
        self._trees: dict[int, BestTree] = {}

    def count_transmission(self, frame: Frame, receivers: list[int]) -> None:
        if frame.copy and (flow := self._ledger.flow_of(frame.copy[0])) is not None:
            self.transmissions[flow] += 1

    def count_fate(self, fate: Fate) -> None:
        if fate.outcome == "delivered":
            self._delivered[fate.flow, fate.dst] += 1

    def find_best_trees(self, flows: list[Flow], end_ns: int) -> None:
        """At the end of a run, where the work cannot be lag."""
        ran = [f for f in flows if f.dsts[1:] and not f.settings.redraw and f.start_ns < end_ns]
        network, graph, graph_ns = Network(self._world), {}, -1
        for flow in sorted(ran, key=lambda flow: flow.start_ns):
            if flow.start_ns != graph_ns:
                graph, graph_ns = network.graph(flow.start_ns, with_faults=False), flow.start_ns
            assert flow.src is not None
            sinks = [dst for dst in flow.dsts if dst is not None]
            steps = min(MOST_STEPS, _MOST_STEPS_IN_ALL // len(ran))
            self._trees[flow.index] = best_tree(graph, flow.src, sinks, steps)

    def summarise(self, flow: Flow, totals: Totals) -> MulticastSummary:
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


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
