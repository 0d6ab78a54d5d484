"""The CPU time of one equilibrium, on random networks with about eight neighbours a node."""

import math
import time

import networkx as nx
from common import finish, report

from hopyard.lab.predictor.chain import Chain
from hopyard.lab.predictor.equilibrium import Model, solve
from node_daemon.protocols.swarm.equations import squared_distance

TARGETS_S = {50: 0.02, 2000: 5}
NETWORKS = {50: 20, 2000: 2}
MODELS = {
    "Algorithm 1, termite": Model(10, threshold=0.01),
    "Algorithm 1, aco": Model(10, noise=0.1),
    "Algorithm 2, termite": Model(10, threshold=0.01, estimator="box", sample_rate=10),
    "Algorithm 2, aco": Model(10, noise=0.01, estimator="box", sample_rate=10),
}


def network(nodes, seed):
    """Its costs, and the two ends of its largest part from left to right."""
    drawn = nx.random_geometric_graph(nodes, math.sqrt(9 / (math.pi * nodes)), seed=seed)
    at = nx.get_node_attributes(drawn, "pos")
    part = sorted(max(nx.connected_components(drawn), key=len), key=at.get)
    graph = {a: {b: squared_distance(at[a], at[b]) for b in drawn[a]} for a in drawn}
    return graph, part[0], part[-1]


def main():
    for nodes, target_s in TARGETS_S.items():
        networks = [network(nodes, seed) for seed in range(NETWORKS[nodes])]
        for name, model in MODELS.items():
            began = time.process_time()
            found = [solve(Chain.of(*each), model) for each in networks]
            mean_s = (time.process_time() - began) / len(found)
            rounds = sum(each.rounds for each in found) / len(found)
            converged = f"{sum(each.converged for each in found)} of {len(found)} converged"
            work = f"{nodes} nodes, {name} ({rounds:.0f} rounds, {converged})"
            report(work, mean_s * 1e3, target_s * 1e3, "ms", at_most=1)
    finish()


if __name__ == "__main__":
    main()
