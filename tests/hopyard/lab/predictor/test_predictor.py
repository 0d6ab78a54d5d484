import json
import random
from collections import Counter
from statistics import fmean

import numpy as np
import pytest

from controller.experiment.loading import load
from emulator.errors import InputError
from hopyard.cli.predict import predict
from hopyard.lab.predictor import chain as chains
from hopyard.lab.predictor import equations
from hopyard.lab.predictor.chain import Chain, Trapped, Walk
from hopyard.lab.predictor.equilibrium import Model, best_sensitivity, scan, solve
from hopyard.lab.predictor.problem import pose
from hopyard.lab.studies.bundled.termite.networks import network
from node_daemon.protocols.swarm import equations as live
from tests.node_daemon.protocols.tap import event, links
from tests.support.live import hopyard
from tests.support.sim import Sim, flow, grid, line, scenario

MODELS = [
    Model(2, threshold=0.01),
    Model(4, noise=0.1),
    Model(2, threshold=0.01, estimator="box", sample_rate=100),
    Model(1.5, noise=0.01, sample_rate=10),
]


def random_chain(seed, nodes=50):
    drawn = network(seed, nodes)
    return Chain.of(drawn.graph, drawn.src, drawn.dst)


def experiment(**keys):
    return load(scenario(**{"protocol": "termite", "traffic": flow(), **keys}))


@pytest.fixture
def report(capsys):
    """What the command prints as JSON, with its warnings."""

    def run(flow_index=0, sample_rate=None, **keys):
        predict(experiment(**keys), flow_index, sample_rate, True)
        printed = capsys.readouterr()
        return json.loads(printed.out) | {"warnings": printed.err}

    return run


def test_a_blind_walk_along_a_line_takes_the_square_of_its_length(report):
    protocol = {"name": "termite", "sensitivity": 0}
    found = report(topology=line(8), protocol=protocol, traffic=flow(0, 7))
    assert (found["expected_cost"], found["min_cost"]) == pytest.approx((49, 7))
    assert "longer than protocol.max_hops" in found["warnings"]


@pytest.mark.parametrize("model", MODELS)
def test_it_matches_a_monte_carlo_walk_of_its_own_probabilities(model):
    chain = random_chain(1)
    found = solve(chain, model)
    rows = np.split(np.arange(len(chain.tails)), chain.starts[1:])
    rows = [(row.tolist(), found.walk.probabilities[row].cumsum().tolist()) for row in rows]
    rng, crossed, packets = random.Random(1), Counter(), 10_000
    for _ in range(packets):
        state = chain.source
        while state < len(rows):
            [link] = rng.choices(rows[state][0], cum_weights=rows[state][1])
            crossed[link] += 1
            state = chain.heads[link]
    rates = np.array([crossed[link] / packets for link in range(len(chain.tails))])
    assert found.converged
    assert rates @ chain.costs == pytest.approx(found.expected_cost, rel=0.02)
    assert rates.sum() == pytest.approx(found.expected_hops, rel=0.02)
    assert rates == pytest.approx(found.walk.link_rates(1), abs=0.04)


@pytest.mark.parametrize("name", ["termite", "aco"])
def test_an_equilibrium_is_what_the_protocols_own_equation_gives_back(name):
    model = Model(3, threshold=0.2) if name == "termite" else Model(3, noise=0.2)
    chain = random_chain(2)
    walk = solve(chain, model).walk
    for state in range(len(chain.starts)):
        row = chain.tails == state
        utilities = 1 / (chain.costs[row] + walk.costs[chain.heads[row]])
        chances = getattr(live, f"{name}_forwarding")(utilities.tolist(), 0.2, 3)
        assert walk.probabilities[row] == pytest.approx(chances, abs=1e-4)


def test_converged_means_that_the_probabilities_stand_still_too():
    model = Model(50, threshold=0.01, estimator="box", sample_rate=100)
    for seed in range(1, 21):
        chain = random_chain(seed)
        walk = solve(chain, model, seed).walk
        again = model.forwarding(chain, model.utilities(walk))
        assert again == pytest.approx(walk.probabilities, abs=1e-3)


def test_an_oscillation_is_not_taken_for_an_equilibrium():
    chain, model = random_chain(10), Model(20, noise=0.01, estimator="box", sample_rate=1)
    last, after = (solve(chain, model, 10, most_rounds=rounds) for rounds in (100, 101))
    assert (last.converged, after.converged) == (False, False)
    assert abs(last.stretch - after.stretch) > 1


@pytest.mark.parametrize("estimator", ["exponential", "box"])
@pytest.mark.parametrize("samples", [1e-9, 0.99e-4, 1.01e-4, 0.3, 10])
def test_an_expected_correlation_is_the_mean_over_poisson_gaps(estimator, samples):
    gaps = (np.arange(20_000) + 0.5) / 2000  # in correlation times
    correlations = [
        live.box_correlation(gap, 1)
        if estimator == "box"
        else live.exponential_correlation(gap, live.decay_rate(1))
        for gap in gaps.tolist()
    ]
    mean = np.sum(samples * np.exp(-samples * gaps) * correlations) / 2000
    found = equations.EXPECTED_CORRELATIONS[estimator](np.array([samples, 0]))
    assert found.tolist() == pytest.approx([mean, 0], rel=1e-4, abs=0)


def test_only_algorithm_2_depends_on_its_start_and_it_tends_to_algorithm_1():
    chain = random_chain(1)

    def costs(model):
        return [solve(chain, model, seed).expected_cost for seed in range(6)]

    perfect = costs(Model(4, noise=0.1))
    assert perfect == pytest.approx([perfect[0]] * 6, rel=1e-4)
    assert costs(Model(4, noise=0.1, sample_rate=1e9)) == pytest.approx(perfect, rel=1e-3)
    starved = costs(Model(10, noise=0.01, sample_rate=1))
    assert max(starved) > 1.05 * min(starved)


@pytest.mark.parametrize("sample_rate", [None, 1e-9, 10])
@pytest.mark.parametrize("sensitivity", [1000, 1e6])
@pytest.mark.parametrize("kind", [{"threshold": 0}, {"threshold": 0.01}, {"noise": 0}])
def test_an_extreme_sensitivity_gives_no_nan(kind, sensitivity, sample_rate):
    chain = random_chain(3)
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        found = solve(chain, Model(sensitivity, sample_rate=sample_rate, **kind), most_rounds=50)
    assert chain.sum_by_state(found.walk.probabilities) == pytest.approx(1)
    assert 1 - 1e-9 <= found.stretch < (np.inf if sample_rate else 1.001)


def test_the_sparse_solver_agrees_with_the_dense_one(monkeypatch):
    dense = solve(random_chain(4), MODELS[2])
    monkeypatch.setattr(chains, "_MOST_DENSE", 0)
    sparse = solve(random_chain(4), MODELS[2])
    assert sparse.walk.chain.nodes != dense.walk.chain.nodes
    assert sparse.expected_cost == pytest.approx(dense.expected_cost)
    assert sparse.coverage(100) == pytest.approx(dense.coverage(100))


@pytest.mark.parametrize("most_dense", [0, 150])
def test_probabilities_that_circle_for_ever_are_refused(monkeypatch, most_dense):
    monkeypatch.setattr(chains, "_MOST_DENSE", most_dense)
    chain = Chain.of({0: {1: 1}, 1: {0: 1, 2: 1}, 2: {1: 1}}, 0, 2)
    with pytest.raises(Trapped):
        Walk(chain, (chain.heads != 2).astype(float))


def test_coverage_is_the_share_of_sampled_links_over_the_stretch():
    """A blind walk on 0 - 1 - 2 crosses 0 > 1 twice, and 1 > 0 and 1 > 2 once each."""
    found = solve(Chain.of({0: {1: 1}, 1: {0: 1, 2: 1}, 2: {1: 1}}, 0, 2), Model(0))
    assert [found.coverage(rate) for rate in (0.4, 0.5, 1)] == pytest.approx([0, 1 / 8, 3 / 8])


def test_the_best_sensitivity_has_the_best_coverage_and_needs_some():
    chain, model = random_chain(1), Model(10, noise=0.01)
    scanned = scan(chain, model)
    afresh = {f: solve(chain, Model(f, noise=0.01)).coverage(100) for f in scanned}
    assert best_sensitivity(scanned, 100) == max(afresh, key=afresh.get)
    assert best_sensitivity(scanned, 1e-6) is None


def test_each_kind_of_cost_prices_the_links(report):
    def least(cost, topology):
        protocol = {"name": "aco", "cost": cost}
        return report(topology=topology, protocol=protocol, traffic=flow(0, 2))["min_cost"]

    close, priced = line(3) | {"spacing": 100}, links({"link": [0, 2], "cost": 9}, [0, 1], [1, 2])
    assert (least("hops", close), least("distance2", close)) == (1, 20_000)
    assert (least("hops", priced), least("link", priced)) == (1, 2)


def test_it_takes_the_chosen_flow_on_the_network_as_that_flow_starts(report):
    keys = {
        "topology": grid(3, 3),
        "traffic": [flow(3, 5), flow(3, [5, 8], start=5)],
        "events": [event(4, "kill", node=4)],
    }
    first, second = report(0, **keys), report(1, 7, **keys)
    assert [first[key] for key in ("min_cost", "algorithm", "sample_rate")] == [2, 1, 100]
    assert [second[key] for key in ("min_cost", "algorithm", "sample_rate")] == [4, 2, 7]
    assert "multicast" in second["warnings"]
    arriving = [link["sample_rate"] for link in second["links"] if link["link"][1] == 5]
    assert sum(arriving) == pytest.approx(7)


def test_a_failure_to_converge_is_said(monkeypatch, capsys, report):
    monkeypatch.setitem(solve.__kwdefaults__, "most_rounds", 2)
    keys = {"topology": grid(4, 4), "traffic": flow(0, 15)}
    found = report(**keys)
    assert found["converged"] is False
    assert "did not converge in 2 rounds" in found["warnings"]
    predict(experiment(**keys), 0, None, False)
    assert "DID NOT CONVERGE" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"topology": links([0, 2], [1, 3])}, "node 1 is unreachable from node 0"),
        ({"topology": links({"link": [0, 1], "one_way": True})}, "two-way links"),
        ({"events": [event(0, "kill", node=1)]}, "unreachable"),
        ({"protocol": "dvr"}, "add --protocol termite"),
        ({"traffic": None}, "needs a flow"),
        ({"traffic": flow("random", "random", redraw=True)}, "needs a fixed pair"),
        ({"flow_index": 1}, "there is no flow 1"),
        ({"sample_rate": 0}, "--sample-rate"),
        ({"sample_rate": float("nan")}, "--sample-rate"),
    ],
)
def test_bad_input_is_named(report, keys, message):
    with pytest.raises(InputError, match=message):
        report(**keys)


def test_the_running_protocol_agrees_where_pheromone_plays_no_part():
    protocol = {"name": "aco", "noise": 1, "repulsion": 0, "max_hops": 999, "ant_rate": 0.01}
    keys = {"topology": grid(2, 3), "protocol": protocol, "traffic": flow(0, 5, 150, start=1)}
    problem = pose(experiment(**keys))
    sim = Sim(**keys, radio={"bandwidth": "100Mbps"})
    sim.finish()
    expected = solve(problem.chain, problem.model).expected_cost
    assert fmean(fate.hops for fate in sim.delivered()) == pytest.approx(expected, rel=0.06)


def test_the_command_predicts_a_bundled_scenario_for_another_protocol():
    done = hopyard("predict", "termite", "--protocol", "aco", "--set", "protocol.noise=0", "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["converged"], found["min_cost"]) == (0, True, 4)
    assert 4 < found["expected_cost"] < 4.2
