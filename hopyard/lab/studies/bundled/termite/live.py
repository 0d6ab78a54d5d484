"""What is measured while the protocol runs: its path cost, and what its own tables predict."""

from collections import Counter

from hopyard.lab.studies.bundled.termite.networks import SAMPLE_RATE, SETTLED_S, network
from hopyard.study import RunView

Chances = dict[tuple[int, int], float]  # of each link, toward the flow's destination


def sample(run: RunView) -> tuple[dict[str, float], Chances] | None:
    """The destination's gauges, and everyone's routing probabilities."""
    if run.now < SETTLED_S:
        return None
    drawn = network(run.scenario["seed"])
    chances: Chances = {}
    for node, near in drawn.graph.items():
        row = run.protocol(node).show_links().get("probability", {}).get(drawn.dst)
        chances |= {(node, b): p for b, p in (row or dict.fromkeys(near, 1 / len(near))).items()}
    return dict(run.protocol(drawn.dst).show_gauges()), chances


def measure(run: RunView) -> dict[str, float]:
    """Stretches: as measured, by equation 12 on the mean tables, and by Algorithm 2 from those."""
    import numpy as np

    from hopyard.lab.predictor.chain import Chain, Walk  # listing studies does without SciPy
    from hopyard.lab.predictor.equilibrium import Model, solve

    drawn = network(run.scenario["seed"])
    chain = Chain.of(drawn.graph, drawn.src, drawn.dst)
    gauges, tables = zip(*filter(None, run.samples.values()), strict=True)
    cost, count = (gauges[-1][name] - gauges[0][name] for name in ("arrivals_cost", "arrivals"))
    total: Counter[tuple[int, int]] = Counter()
    for table in tables:
        total.update(table)
    links = zip(chain.tails, chain.heads, strict=True)
    weights = np.array([total[chain.nodes[a], chain.nodes[b]] for a, b in links])
    walk = Walk(chain, weights / chain.row_sum(weights))
    restarted = solve(
        chain, Model.of(vars(run.protocol(drawn.src).params), SAMPLE_RATE), start=walk
    )
    return {
        "measured": cost / count / restarted.min_cost,
        "tables": walk.costs[chain.source] / restarted.min_cost,
        "restarted": restarted.stretch,
    }
