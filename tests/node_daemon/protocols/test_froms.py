"""FROMS. `FIGURE_1` is rebuilt from the hop counts in section 3 of its paper:

+-- A -- E -- P
|        |    |
S - B -- F -- H
|             |
+-- C -- G -- Q
"""

import json
from itertools import product
from random import Random
from types import SimpleNamespace

import pytest

import hopyard
from hopyard.lab.studies.bundled.froms.networks import small
from node_daemon.protocols.multicast.froms import table as table_module
from node_daemon.protocols.multicast.froms.costs import COSTS, MULTIPLIERS, Hops
from node_daemon.protocols.multicast.froms.equations import Q, action_q, reward, updated_q
from node_daemon.protocols.multicast.froms.routes import Routes, SubAction
from node_daemon.protocols.multicast.froms.strategies import STRATEGIES
from node_daemon.protocols.multicast.froms.table import PathSharingTable
from tests.node_daemon.protocols.tap import event, links, tap
from tests.support.live import hopyard as command
from tests.support.manual import blocks
from tests.support.sim import Sim, flow, grid, line, scenario, simulate

S, A, B, C, E, F, G, H, P, Q_ = range(10)
FIGURE_1 = links(
    *([S, A], [A, E], [E, P], [S, C], [C, G], [G, Q_]),
    *([S, B], [B, F], [F, H], [H, P], [H, Q_], [E, F]),
)
DIAMOND = links([0, 1], [0, 2], [1, 3], [2, 3])

BROKEN = """
from hopyard.froms import Cost, Froms, Strategy

class Broken(Strategy, Cost):
    def choose(self, routes):
        return ()

    def link(self, neighbour, tag):
        return -1

class Mine(Froms):
    strategies = Froms.strategies | {"broken": Broken}
    costs = Froms.costs | {"broken": Broken}
"""


def froms(**params):
    return {"name": "froms", **params}


def frames_between(sim, start, stop):
    """Data frames, by sender."""
    before = [station.data_frames for station in sim.until(start).medium.stations]
    after = [station.data_frames for station in sim.until(stop).medium.stations]
    return {node: b - a for node, (a, b) in enumerate(zip(before, after, strict=True)) if b > a}


def figure_1(protocol, **keys):
    return Sim(topology=FIGURE_1, protocol=protocol, traffic=flow(S, [P, Q_], 10), **keys)


def table_of(rows, most_routes=8):
    table = PathSharingTable(Hops(None), most_routes, 1)
    for (neighbour, sinks), total in rows.items():
        table.add_feedback(neighbour, sinks, Q(total, 1))
    return table


def test_announcements_give_the_papers_table_and_equations_1_and_2_its_first_values():
    sim = Sim(topology=FIGURE_1, protocol="froms", traffic=flow(S, [P, Q_], 0.01)).until(0.05)
    table = sim.until(1).node(S).table
    hops = {sink: {n: q.total for n, q in row.items()} for sink, row in table.single.items()}
    assert hops == {P: {A: 3, B: 4, C: 5}, Q_: {A: 5, B: 4, C: 3}}
    assert [table.estimate(n, (P, Q_)).total for n in (A, B, C)] == [6, 6, 6]
    assert sim.node(A).table.estimate(E, (P, Q_)).total == 2 + 4 - 2
    assert action_q(table.single[P][A], table.single[Q_][C]).total == 3 + 3 - 1
    assert sim.node(S).routes_to((P, Q_)).best() == ((A, (P,)), (C, (Q_,)))


def test_a_sink_that_relays_shares_no_second_broadcast():
    assert table_of({(7, (7,)): 1, (7, (9,)): 3}).estimate(7, (7, 9)).total == 3


def test_equations_3_to_5():
    assert reward(1, 4) == Q(5, 1)
    assert updated_q(Q(7, 1), Q(5, 1), 1).total == 5
    assert updated_q(Q(7, 1), Q(5, 1), 0.25).total == 6.5


@pytest.mark.parametrize("strategy", ["decreasing", "epsilon", "temperature", "stochastic"])
def test_exploring_finds_the_shared_route_that_beats_the_union_of_shortest_paths(strategy):
    sim = figure_1(froms(strategy=strategy, decay=0.995), duration=40).until(30)
    routes = sim.node(S).routes_to((P, Q_))
    assert (routes.cost, routes.best()) == (4, ((B, (P, Q_)),))
    assert sim.finish()["flows"][0]["best_tree"] == 4


@pytest.mark.parametrize(
    ("protocol", "senders"),
    [
        ("froms", [S, B, F, H]),
        (froms(strategy="greedy"), [S, A, C, E, G]),
        ("mdd", [S, A, C, E, G]),
    ],
)
def test_once_settled_every_packet_takes_one_tree(protocol, senders):
    sim = figure_1(protocol, duration=50)
    assert frames_between(sim, 40.08, 45.08) == pytest.approx(dict.fromkeys(senders, 50), abs=1)


def test_the_best_action_is_that_of_listing_every_action():
    for seed in range(40):
        rng, sinks = Random(seed), (10, 11, 12, 13)
        table = table_of({(n, (s,)): rng.randint(2, 6) for n in range(3) for s in sinks})
        for _ in range(8):
            node, subset = rng.randrange(3), tuple(sorted(rng.sample(sinks, rng.randint(2, 4))))
            table.add_feedback(node, subset, Q(table.estimate(node, subset).total - 1, 1))

        def cost(action, table=table):
            values = [table.shared.get(s, {}).get(n) or table.estimate(n, s) for n, s in action]
            return sum(q.total for q in values) - (len(values) - 1)

        def listed(hops, sinks=sinks):
            return [
                (n, tuple(s for s, h in zip(sinks, hops, strict=True) if h == n)) for n in set(hops)
            ]

        routes = Routes(table, sinks, rng)
        assert routes.cost == cost(routes.best())
        assert routes.cost == min(cost(listed(hops)) for hops in product(range(3), repeat=4))


def test_the_learned_cost_is_the_optimum_on_nine_in_ten_small_networks():
    optimal = 0
    for seed in range(101, 121):
        sim = Sim(**small(seed) | {"protocol": "froms", "duration": 60}).until(59)
        learned = sim.node(sim.medium.script.flows[0].src).show_gauges()["tree_cost"]
        summary = sim.finish()
        assert summary["delivery_ratio"] == 1
        optimal += learned == summary["flows"][0]["best_tree"]
    assert optimal >= 18


def test_pruning_keeps_the_best_neighbours_and_a_bounded_number_of_rows():
    table = table_of({(n, (99,)): total for n, total in enumerate([5, 2, 9, 3, 4])}, most_routes=3)
    assert set(table.single[99]) == {1, 3, 4}
    for other in range(2 * table_module.MOST_SHARED_ROWS):
        table.add_feedback(1, (99, 100 + other), Q(4, 1))
    assert len(table) == 3 + table_module.MOST_SHARED_ROWS


def test_worse_news_is_believed_and_voids_what_was_shared():
    table = table_of({(1, (8,)): 3, (1, (9,)): 3, (1, (8, 9)): 3})
    assert table.add_feedback(1, (8,), Q(6, 1)) == 3
    assert Routes(table, (8, 9), Random(1)).cost == 6 + 3 - 2


def test_only_sinks_send_control_frames_once_the_one_flood_is_over():
    sim = figure_1("froms", duration=30).until(1)
    log = tap(sim)
    sim.finish()
    assert {sent.sender for sent in log} == {P, Q_}
    assert {sent.message[:2] for sent in log} == {(1, ())}


def strategy_of(name):
    params = SimpleNamespace(epsilon=0.2, first_epsilon=1, decay=0.99, stop_after=5)
    return STRATEGIES[name](SimpleNamespace(params=params, rng=Random(1)))


def share_explored(strategy, decisions):
    routes = Routes(table_of({(1, (9,)): 4, (2, (9,)): 5, (3, (9,)): 9}), (9,), strategy.rng)
    hops = [strategy.choose(routes)[0].neighbour for _ in range(decisions)]
    assert 3 not in hops  # which leads away from the sink
    return hops.count(2) / decisions


def test_greedy_never_explores_and_epsilon_always_does():
    assert share_explored(strategy_of("greedy"), 200) == 0
    assert share_explored(strategy_of("epsilon"), 3000) == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("name", ["decreasing", "temperature"])
def test_exploring_dies_down_and_a_change_revives_it(name):
    strategy = strategy_of(name)
    assert share_explored(strategy, 1000) > 0
    assert share_explored(strategy, 500) == 0
    strategy.on_change()
    assert share_explored(strategy, 100) > 0


def test_stochastic_shuns_what_is_known_stops_and_starts_again():
    strategy = strategy_of("stochastic")
    for _ in range(3):
        strategy.on_reward(SubAction(2, (9,)), 0)
    assert share_explored(strategy, 2000) == pytest.approx(1 / 9, abs=0.03)
    for _ in range(2):
        strategy.on_reward(SubAction(1, (9,)), 0)
    assert share_explored(strategy, 200) == 0
    strategy.on_reward(SubAction(2, (9,)), 1)
    assert share_explored(strategy, 2000) == pytest.approx(1 / 2, abs=0.05)


def main_relays(cost, **keys):
    """The nodes that pass on most of a flow from 0 to 3."""
    sim = Sim(duration=30, protocol=froms(cost=cost), traffic=flow(0, 3, 10, size=8), **keys)
    sent = frames_between(sim, 20, 29)
    return {node for node, count in sent.items() if node and count > 0.7 * sent[0]}


def test_equal_routes_share_the_load():
    sim = Sim(topology=DIAMOND, protocol="froms", traffic=flow(0, 3, 20))
    sent = frames_between(sim, 1, 9)
    assert sent[1] == pytest.approx(sent[2], rel=0.4)


@pytest.mark.parametrize(("cost", "fault"), [("etx", {"loss": 0.4}), ("latency", {"delay": 0.02})])
def test_measured_costs_avoid_a_bad_link(cost, fault):
    assert main_relays(cost, topology=DIAMOND, radio={"links": [{"link": [1, 3], **fault}]}) == {2}


def test_distance_takes_the_straight_way_and_energy_the_short_hops():
    spots = {"kind": "positions", "positions": [[0, 0], [150, 10], [150, 150], [300, 0]]}
    assert main_relays("distance", topology=spots) == {1}
    spots["positions"] = [[0, 0], [80, 0], [160, 0], [240, 0]]
    assert main_relays("energy", topology=spots) == {1, 2}
    assert main_relays("hops", topology=spots) == set()


def test_the_battery_cost_takes_a_longer_way_round_a_weak_node():
    keys = {"topology": links([0, 1], [1, 3], [0, 2], [2, 4], [4, 3])}
    keys["energy"] = {"levels": {1: 0.3}}
    assert main_relays("hops", **keys) == {1}
    assert main_relays("battery", **keys) == {2, 4}


def test_the_linear_multiplier_gives_the_papers_examples():
    cost = COSTS["battery"](SimpleNamespace(params=SimpleNamespace(multiplier="linear")))
    assert [cost.weigh(*x) for x in [(1, 0.1), (2, 1), (2, 0.4)]] == pytest.approx([1.9, 2, 3.2])
    assert {multiplier(1) for multiplier in MULTIPLIERS.values()} == {1}


def test_a_sink_that_walks_is_followed_by_feedback_alone():
    steps = [event(2 + k, "move", node=11, to=[1000 - 40 * k, 350]) for k in range(20)]
    keys = {"topology": grid(2, 6), "traffic": flow(5, 11), "events": steps}
    sim = Sim(duration=40, protocol=froms(announce_interval=1000, answer_time=0.1), **keys)
    sim.finish()
    assert sim.delivery_ratio(0, 39) > 0.85
    assert sim.delivery_ratio(30, 39) == 1
    assert min(fate.hops for fate in sim.delivered(30)) >= 4


def test_a_slow_flow_is_not_taken_for_a_dead_sink():
    summary = simulate(
        duration=300, topology=line(12), protocol="froms", traffic=flow(0, 11, 1 / 8)
    )
    assert summary["drops"] == {}


def test_a_restarted_source_gets_routes_although_another_feeds_the_sink():
    traffic, events = [flow(0, 2), flow(4, 2)], event(5, "kill", 1, node=0)
    sim = Sim(duration=25, topology=line(5), protocol="froms", traffic=traffic, events=events)
    sim.finish()
    assert sim.delivery_ratio(16, 24) == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"traffic": flow(0, list(range(1, 10)))}, "at most 8 destinations a flow, not 9"),
        ({"protocol": froms(strategy="bold")}, "unknown strategy 'bold'; choose from greedy"),
        ({"protocol": froms(cost="money")}, "unknown cost 'money'; choose from hops"),
        ({"protocol": froms(cost="distance"), "topology": DIAMOND}, "position"),
    ],
)
def test_bad_input_names_its_cause(keys, message):
    with pytest.raises(hopyard.InputError, match=message):
        hopyard.load(scenario(**{"topology": line(10), "protocol": "froms"} | keys))


def test_the_manuals_own_strategy_and_cost_run_in_real_processes(tmp_path):
    (tmp_path / "mine.py").write_text(blocks("docs/papers/froms.md", "python")[0])
    keys = {"topology": links([0, 1], [1, 3], [0, 2], [2, 4], [4, 3]), "traffic": flow(0, 3)}
    keys["radio"] = {"links": [{"link": [1, 3], "cost": 50}]}
    protocol = {"name": "mine.py:Mine", "strategy": "softmax", "cost": "toll"}
    (tmp_path / "s.json").write_text(json.dumps(scenario(protocol=protocol, **keys)))
    done = command("run", "s.json", "--clock", "virtual", "--json", "--api", "off", cwd=tmp_path)
    summary = json.loads(done.stdout)
    assert (summary["processes"], summary["drops"]) == (5, {})
    assert summary["hops_mean"] > 2.9


@pytest.mark.parametrize(
    ("part", "reason"), [("strategy", "choose must serve each of (1,)"), ("cost", "link gave -1")]
)
def test_a_plug_in_that_breaks_its_contract_is_named(tmp_path, part, reason):
    (tmp_path / "broken.py").write_text(BROKEN)
    protocol = {"name": f"{tmp_path}/broken.py:Mine", part: "broken"}
    summary = Sim(protocol=protocol, traffic=flow()).finish("failed")
    assert f"Broken.{reason}" in summary["failures"][0]["reason"]
