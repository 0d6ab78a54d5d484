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
from hopyard.lab.studies.bundled.froms.networks import trunk
from node_daemon.protocols.multicast.froms import table as table_module
from node_daemon.protocols.multicast.froms.costs import COSTS, MULTIPLIERS, Hops
from node_daemon.protocols.multicast.froms.equations import Q, action_q, reward, updated_q
from node_daemon.protocols.multicast.froms.routes import Routes, SubAction
from node_daemon.protocols.multicast.froms.strategies import STRATEGIES
from node_daemon.protocols.multicast.froms.table import PathSharingTable
from node_daemon.protocols.multicast.sinks import ANNOUNCEMENT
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
    sim = figure_1(froms(strategy=strategy, decay=0.995), duration=15).until(14)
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
    sim = figure_1(protocol, duration=30)
    assert frames_between(sim, 24.08, 29.08) == pytest.approx(dict.fromkeys(senders, 50), abs=1)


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


def test_a_long_shared_path_is_mostly_found_within_a_minute():
    def finds_it(seed):
        sim = Sim(**trunk(6) | {"protocol": "froms", "seed": seed})
        return any(sim.until(s).node(0).routes_to((1, 2)).cost == 7 for s in range(5, 65, 5))

    assert sum(map(finds_it, range(101, 113))) >= 9


def test_a_packet_is_handed_back_only_from_a_dead_end():
    rows = {(1, (8,)): 4, (1, (9,)): 4, (1, (8, 9)): 5, (2, (8,)): 5, (2, (9,)): 5}
    routes = Routes(table_of(rows), (8, 9), Random(1), sender=1)
    assert routes.best() == ((2, (8, 9)),)
    assert {option.sub_action.neighbour for option in routes.options} == {2}
    dead_end = table_of(rows | {(2, (8,)): 6, (2, (9,)): 6})
    assert Routes(dead_end, (8, 9), Random(1), sender=1).best() == ((1, (8, 9)),)


def test_no_packet_for_both_sinks_comes_back_to_the_source():
    sim = Sim(**trunk(6) | {"protocol": froms(strategy="epsilon", epsilon=1)})
    sent = []

    def note(frame, receivers):
        if frame.copy and frame.sender == 0 and len(frame.copy[1]) == 2:
            sent.append(frame.copy[0])

    sim.medium.air.taps.append(note)
    sim.until(20)
    assert len(sent) == len(set(sent)) > 15


def test_only_what_does_not_raise_the_total_hops_is_explored():
    def explored(sinks):
        hops = {1: (4, 6), 2: (6, 4), 3: (5, 5), 4: (5, 6)}
        table = table_of({(n, (s,)): h[s - 8] for n, h in hops.items() for s in (8, 9)})
        return {option.sub_action for option in Routes(table, sinks, Random(1)).options}

    assert explored((8, 9)) == {(n, (8, 9)) for n in (1, 2, 3)}
    assert explored((8,)) == {(1, (8,))}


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
    sim = figure_1("froms", duration=13).until(1)
    log = tap(sim)
    sim.finish()
    assert {sent.sender for sent in log} == {P, Q_}
    assert {sent.message[:2] for sent in log} == {(1, ())}


def strategy_of(name, **params):
    usual = {"epsilon": 0.2, "first_epsilon": 1, "decay": 0.99, "stop_after": 5, "follow_up": True}
    node = SimpleNamespace(params=SimpleNamespace(**usual | params), rng=Random(1))
    return STRATEGIES[name](node)


def share_explored(strategy, decisions):
    """Neighbour 1 is the best, and 2 is worth a try."""
    hops = {1: 4, 2: 5, 3: 9}
    table = table_of({(n, (sink,)): total for n, total in hops.items() for sink in (8, 9)})
    routes = Routes(table, (8, 9), strategy.rng)
    chosen = [strategy.choose(routes)[0].neighbour for _ in range(decisions)]
    assert 3 not in chosen  # which leads away from the sinks
    return chosen.count(2) / decisions


@pytest.mark.parametrize("follow_up", [True, False])
def test_an_explored_route_is_taken_again_for_as_long_as_its_cost_falls(follow_up):
    strategy = strategy_of("decreasing", decay=1, follow_up=follow_up)
    assert any(share_explored(strategy, 1) for _ in range(20))
    strategy.epsilon = 0
    for rise in (-1, -1, 0):
        strategy.on_reward(SubAction(2, (8, 9)), rise)
        assert share_explored(strategy, 1) == (follow_up and rise < 0)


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
        strategy.on_reward(SubAction(2, (8, 9)), 0)
    assert share_explored(strategy, 2000) == pytest.approx(1 / 9, abs=0.03)
    for _ in range(2):
        strategy.on_reward(SubAction(1, (8, 9)), 0)
    assert share_explored(strategy, 200) == 0
    strategy.on_reward(SubAction(2, (8, 9)), 1)
    assert share_explored(strategy, 2000) == pytest.approx(1 / 2, abs=0.05)


def main_relays(cost, **keys):
    """The nodes that pass on most of a flow from 0 to 3."""
    sim = Sim(duration=30, protocol=froms(cost=cost), traffic=flow(0, 3, 10, size=8), **keys)
    sent = frames_between(sim, 20, 29)
    return {node for node, count in sent.items() if node and count > 0.7 * sent[0]}


def test_equal_routes_take_turns():
    sim = Sim(topology=DIAMOND, protocol=froms(strategy="greedy"), traffic=flow(0, 3, 10))
    for second in range(1, 5):
        assert frames_between(sim, second + 0.05, second + 0.45) == {0: 4, 1: 2, 2: 2}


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


def test_a_battery_level_takes_one_byte():
    def announcement_bytes(cost):
        keys = {"topology": line(3), "energy": {"level": 0.9}, "traffic": flow(0, 2)}
        sim = Sim(protocol=froms(cost=cost), **keys)
        log = tap(sim)
        sim.until(0.2)
        return next(sent.size for sent in log if sent.sender == 1)

    assert announcement_bytes("battery") == announcement_bytes("hops") + 1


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


def test_a_sink_that_overhears_its_packet_makes_itself_known():
    keys = {"topology": line(4), "traffic": flow(0, 3, 2)}
    keys["events"] = event(3, "move", node=3, to=[0, 100])
    sim = Sim(protocol=froms(announce_again=False, missed=100), **keys)
    sim.finish()
    assert sim.delivery_ratio(4, 9) == 1
    assert {fate.hops for fate in sim.delivered(4)} == {1}


def test_a_sink_that_only_others_still_hear_is_no_neighbour():
    """2 is on no route, so it has no packet to lose, but it overhears the news from 1."""
    topology = links([0, 1], [1, 3], [1, 2], [2, 3])
    keys = {"traffic": flow(0, 3, 2), "events": event(2, "link_down", link=[2, 3])}
    sim = Sim(topology=topology, protocol=froms(announce_interval=4), **keys)
    assert sim.until(5).node(2).show_routes()[3].next_hop == 3
    assert sim.until(8).node(2).show_routes()[3].next_hop == 1


@pytest.mark.parametrize(("timeout", "kept"), [(0, {1, 2}), (3, {1})])
def test_the_papers_timeout_deletes_a_neighbour_that_is_off_the_route(timeout, kept):
    topology = links([0, 1], [1, 3], [0, 2], [2, 4], [4, 3])
    sim = Sim(topology=topology, protocol=froms(neighbour_timeout=timeout), traffic=flow(0, 3, 2))
    assert set(sim.until(2).node(0).table.single[3]) == {1, 2}
    assert set(sim.until(5).node(0).table.single[3]) == kept


@pytest.mark.parametrize(("again", "floods"), [(True, 4), (False, 1)])
def test_a_starved_sink_floods_again_unless_it_is_the_papers(again, floods):
    keys = {"traffic": flow(0, 1, 1), "events": event(0.5, "kill", node=0)}
    sim = Sim(duration=35, protocol=froms(announce_again=again), **keys)
    log = tap(sim)
    sim.finish()
    assert sum(sent.sender == 1 and sent.message[0] == ANNOUNCEMENT for sent in log) == floods


def test_a_new_source_that_missed_the_flood_gets_another_at_once():
    keys = {"traffic": [flow(0, 1), flow(3, 1, start=3)], "events": event(2, "restart", node=3)}
    sim = Sim(duration=4, topology=line(4), protocol="froms", **keys)
    assert sim.finish()["flows"][1]["delivered"] == 10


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
    (tmp_path / "mine.py").write_text(blocks("docs/reference/extending-froms.md", "python")[0])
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
