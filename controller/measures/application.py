"""What the application got from the network: bandwidth, utility and performance."""

import math
from collections.abc import Iterable

from controller.measures.response import ResponseTimes
from controller.results.ledger import Fate
from controller.results.observer import Observed, Observer
from controller.results.shapes import ApplicationSummary, EdgeSummary
from emulator.units import NS_PER_S
from emulator.world.flows import Flow
from node_daemon.api.organisation import Edge, read_organisation

Span = tuple[int, int]


def utility(delivered: int, rate: float, priority: float) -> float:
    """Zafar et al., 6.4.1: a second's worth of messages scores their priority."""
    return delivered / rate * priority


def covered_ns(spans: Iterable[Span]) -> int:
    """The time that at least one of the spans covers."""
    total = reached = 0
    for start, stop in sorted(spans):
        total += max(0, stop - max(start, reached))
        reached = max(reached, stop)
    return total


class Application(Observer):
    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self._script = run.medium.script
        self._tally = run.tally
        self._responses = ResponseTimes()

    def on_sleep(self, node: int, asleep: bool, time_ns: int) -> None:
        self._responses.note_sleep(node, asleep, time_ns)

    def on_fate(self, fate: Fate) -> None:
        if fate.sent_ns >= self._tally.since_ns:
            self._responses.count_fate(fate)

    def summarise(self, now_ns: int) -> ApplicationSummary:
        roster, flows = self._script.roster, self._script.flows
        edges: list[EdgeSummary] = []
        if roster:
            by_edge = self._flows_by_edge()
            specs = read_organisation(roster.reading(0)).edges
            edges = [self._edge(*each) for each in zip(specs, by_edge, strict=True)]
            flows = [flow for each in by_edge for flow in each]
        bits = sum(self._tally.flows[flow.index].payload_bits for flow in flows)
        spans = (self.run.span_ns(flow, now_ns) for flow in flows)
        active_ns = covered_ns(span for span in spans if span[0] < span[1])
        scores = [score for edge in edges if (score := edge["performance"]) is not None]
        response_s, unanswered = self._responses.summarise(now_ns)
        return {
            "application_bandwidth_bps": bits * NS_PER_S / active_ns if active_ns else 0.0,
            "response_time_s": response_s,
            "wakes_unanswered": unanswered,
            "utility": sum(edge["utility"] for edge in edges) if edges else None,
            "performance": math.prod(scores) if scores else None,
            "edges": edges,
        }

    def _flows_by_edge(self) -> list[list[Flow]]:
        """A flow of the scenario's own belongs to the first edge that ever pairs its ends."""
        roster = self._script.roster
        assert roster
        pairs = sorted({pair for era in roster.eras.values() for pair in era}, reverse=True)
        edge_of: dict[object, int] = {(src, (dst,)): edge for edge, src, dst in pairs}
        found: list[list[Flow]] = [[] for _ in roster.spec.edges]
        for flow in self._script.flows:
            edge = edge_of.get((flow.src, flow.dsts)) if flow.edge is None else flow.edge
            if edge is not None:
                found[edge].append(flow)
        return found

    def _edge(self, edge: Edge, flows: list[Flow]) -> EdgeSummary:
        counted = [(self._tally.flows[flow.index], flow.settings.rate) for flow in flows]
        sent = sum(totals.sent for totals, _ in counted)
        delivered = sum(totals.delivered for totals, _ in counted)
        return {
            "sender": edge.sender,
            "receiver": edge.receiver,
            "sent": sent,
            "delivered": delivered,
            "utility": sum(utility(t.delivered, rate, edge.priority) for t, rate in counted),
            "performance": edge.performance(1 - delivered / sent) if sent else None,
        }
