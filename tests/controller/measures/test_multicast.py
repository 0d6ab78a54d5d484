from itertools import combinations
from random import Random

import pytest

from controller.measures.best_tree import best_tree
from emulator.world.topology import reachable
from tests.support.sim import flow, grid, line, simulate

# 0 - 1 - 2
#     |
#     3 - 4
FORK = {"kind": "links", "links": [[0, 1], [1, 2], [1, 3], [3, 4]]}


def random_case(seed):
    rng = Random(seed)
    graph = {a: [b for b in range(10) if a != b and rng.random() < 0.25] for a in range(10)}
    return graph, rng.sample(range(1, 10), rng.randint(1, 5))


def by_trying_every_set_of_senders(graph, sinks):
    for size in range(1, 11):
        for senders in combinations(graph, size):
            if set(sinks) <= reachable(0, lambda n, chosen=senders: graph[n] * (n in chosen)):
                return size
    return None


def test_the_best_tree_equals_brute_force_and_its_bound_is_never_above():
    optima = []
    for seed in range(150):
        graph, sinks = random_case(seed)
        optima.append(optimum := by_trying_every_set_of_senders(graph, sinks))
        assert best_tree(graph, 0, sinks) == (optimum, True)
        bound = best_tree(graph, 0, sinks, steps=250)
        if optimum:
            assert bound.transmissions <= optimum
            assert bound.exact == (len(sinks) <= 2)
    assert {None, 1, 2, 3, 4, 5} <= set(optima)


@pytest.mark.parametrize(("protocol", "transmissions"), [("static", 4), ("flood", 5)])
def test_every_transmission_counts_even_after_the_last_delivery(protocol, transmissions):
    summary = simulate(topology=FORK, protocol=protocol, traffic=flow(0, [2, 4], 1))
    (entry,) = summary["flows"]
    assert (entry["generated"], entry["best_tree"], entry["best_tree_exact"]) == (10, 3, True)
    for figures in (summary, entry):
        assert figures["transmissions_per_generated"] == transmissions
        assert figures["transmissions_per_received"] == transmissions / 2


def test_delivery_is_given_for_each_sink():
    kill = {"at": 4, "action": "kill", "node": 4}
    (entry,) = simulate(topology=FORK, traffic=flow(0, [2, 4], 1), events=kill)["flows"]
    assert entry["sinks"] == [
        {"dst": 2, "delivered": 10, "delivery_ratio": 1},
        {"dst": 4, "delivered": 4, "delivery_ratio": 0.4},
    ]


def test_retries_are_transmissions():
    summary = simulate(topology=line(2), radio={"mac": "wifi", "loss": 0.3}, traffic=flow(rate=50))
    assert summary["transmissions_per_generated"] == pytest.approx(1 / 0.7**2, rel=0.1)


def test_with_many_sinks_the_figure_is_labelled_a_bound():
    traffic = flow(0, list(range(50, 100, 3)), 0.1)
    (entry,) = simulate(topology=grid(10, 10), traffic=traffic)["flows"]
    assert entry["best_tree_exact"] is False
    assert 17 <= entry["best_tree"] < entry["transmissions"]
