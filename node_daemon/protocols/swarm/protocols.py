"""The paper's two protocols, which differ in their forwarding equation alone."""

from collections.abc import Sequence

from node_daemon.api import Fraction, param
from node_daemon.protocols.swarm.equations import (
    THRESHOLD_LINKS,
    aco_forwarding,
    termite_forwarding,
)
from node_daemon.protocols.swarm.soft import SoftRouting


class Termite(SoftRouting):
    """Each hop is drawn by pheromone, above a threshold that keeps weak trails in use."""

    class Params(SoftRouting.Params):
        threshold: float | None = param(
            None, "K; if unset, 1/32 over the node's mean link cost", at_least=0, at_most=1e12
        )

    params: Params

    def forwarding(self, pheromones: Sequence[float]) -> list[float]:
        threshold = self.params.threshold
        if threshold is None:
            costs = [neighbour.cost for neighbour in self.neighbours.values()]
            threshold = len(costs) / (THRESHOLD_LINKS * sum(costs))
        return termite_forwarding(pheromones, threshold, self.params.sensitivity)


class Aco(SoftRouting):
    """Each hop is drawn by pheromone or, for a share of packets, at random."""

    class Params(SoftRouting.Params):
        noise: Fraction = param(0.05, "q: the share of hops that ignore the pheromone")

    params: Params

    def forwarding(self, pheromones: Sequence[float]) -> list[float]:
        return aco_forwarding(pheromones, self.params.noise, self.params.sensitivity)
