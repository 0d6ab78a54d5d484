"""The nodes that packets went round, when `ttl` is the main loss."""

from collections import Counter

from controller.results.ledger import Fate
from controller.results.observer import Keys, Observed, Observer
from controller.results.shapes import LoopSummary

_MOST_LOOPS = 1000


class Loops(Observer):
    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self._packets: Counter[tuple[int, ...]] = Counter()
        self._examples: dict[tuple[int, ...], int] = {}

    def on_fate(self, fate: Fate) -> None:
        if not fate.loop or fate.sent_ns < self.run.tally.since_ns:
            return
        if fate.loop in self._packets or len(self._packets) < _MOST_LOOPS:
            self._packets[fate.loop] += 1
            self._examples.setdefault(fate.loop, fate.packet)

    def summarise_later(self) -> Keys:
        drops, names = self.run.tally.drops, self.run.experiment.world.names
        if not self._packets or drops["ttl"] < max(drops.values()):
            return {}
        ((loop, packets),) = self._packets.most_common(1)
        nodes = [names[node] for node in loop]
        return {"loop": LoopSummary(nodes=nodes, packets=packets, example=self._examples[loop])}
