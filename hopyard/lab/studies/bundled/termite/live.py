"""What is measured while the protocol runs: its path cost, and what its own tables predict."""

from collections import Counter
from typing import Any

from emulator.units import to_ns
from hopyard.lab.studies.bundled.termite.networks import SAMPLE_RATE, SETTLED_S, network
from hopyard.lab.sweeps.job import Finished

Chances = dict[tuple[int, int], float]  # of each link, toward the flow's destination


def sample(run: Any) -> tuple[dict[str, float], Chances] | None:
    """The destination's gauges, and everyone's routing probabilities."""
    now_ns = run.medium.agenda.now_ns
    if now_ns < to_ns(SETTLED_S):
        return None
    drawn = network(run.experiment.world.scenario.seed)
    shown = run.placement.host.inspect(drawn.graph, now_ns, True)
    chances: Chances = {}
    for node, near in drawn.graph.items():
        links = shown[node]["links"]
        row = {b: p for name, dst, b, p in links if (name, dst) == ("probability", drawn.dst)}
        chances |= {(node, b): p for b, p in (row or dict.fromkeys(near, 1 / len(near))).items()}
    return shown[drawn.dst]["gauges"], chances


def measure(finished: Finished) -> dict[str, float]:
    """Stretches: as measured, by equation 12 on the mean tables, and by Algorithm 2 from those."""
    import numpy as np

    from hopyard.lab.predictor.chain import Chain, Walk  # listing studies does without SciPy
    from hopyard.lab.predictor.equilibrium import Model, solve

    experiment = finished.run.experiment
    drawn = network(experiment.world.scenario.seed)
    chain = Chain.of(drawn.graph, drawn.src, drawn.dst)
    gauges, tables = zip(*filter(None, finished.samples.values()), strict=True)
    cost, count = (gauges[-1][name] - gauges[0][name] for name in ("arrivals_cost", "arrivals"))
    total: Counter[tuple[int, int]] = Counter()
    for table in tables:
        total.update(table)
    links = zip(chain.tails, chain.heads, strict=True)
    weights = np.array([total[chain.nodes[a], chain.nodes[b]] for a, b in links])
    walk = Walk(chain, weights / chain.row_sum(weights))
    restarted = solve(chain, Model.of(experiment.protocol.values, SAMPLE_RATE), start=walk)
    return {
        "measured": cost / count / restarted.min_cost,
        "tables": walk.costs[chain.source] / restarted.min_cost,
        "restarted": restarted.stretch,
    }
