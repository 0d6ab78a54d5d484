"""Each of eCQRouting's mechanisms, with it and without it."""

from collections import Counter
from itertools import groupby, pairwise

import pytest

from node_daemon.protocols.q_routing import audience, ecqrouting
from node_daemon.protocols.q_routing.equations import damped_rate, learn
from node_daemon.protocols.q_routing.kalman import Kalman
from node_daemon.protocols.q_routing.links import Link
from node_daemon.protocols.q_routing.messages import ADVERT, CALL, Advert
from node_daemon.protocols.q_routing.router import Trip
from tests.node_daemon.protocols.tap import event, links, tap
from tests.support.sim import Sim, flow, grid, line, simulate


def ecq(**params):
    return {"name": "ecqrouting", **params}


def adverts(log):
    return [(s.time, s.sender, Advert._make(s.message)) for s in log if s.message[0] == ADVERT]


def wired(*pairs):
    return links(*pairs) | {"wired": True}


def hear_wave(node, wave, neighbours, width=1):
    """From neighbours on the way to node 9. The lower the address, the quicker its path."""
    for neighbour in neighbours:
        node.hear(neighbour)
        path = 9, 0, 100, neighbour * 10_000, None, 10_000, 1
        node.take_advert(neighbour, Advert(ADVERT, 9, wave, width, 0, node.now * 1e6, *path))
    return node.best(9)


# Section 2


@pytest.mark.parametrize(("params", "hops"), [({}, [1, 1, 1, 2]), ({"missed": 1}, [1, 2, 2, 2])])
def test_the_quickest_path_is_kept_until_its_neighbour_has_missed_several_waves(params, hops):
    node = Sim(protocol=ecq(**params)).until(1).node(0)
    heard = [(1, 2), (2,), (2,), (2,)]
    assert [hear_wave(node, *each) for each in enumerate(heard)] == hops
    assert hear_wave(node, 4, (1, 2)) == 1


@pytest.mark.parametrize(("failures", "width"), [(2, 1), (0, 64)])
def test_one_missed_wave_is_enough_after_failures_or_if_it_went_everywhere(failures, width):
    sim = Sim(protocol=ecq()).until(1)
    node = sim.node(0)
    hear_wave(node, 0, (1, 2))
    for _ in range(failures):
        node.note_failure(1)
    node.after(1, lambda: None)
    assert sim.until(3).node(0).best(9) == 1
    assert hear_wave(node, 1, (2,), width) == 2


def test_a_value_that_has_lapsed_is_not_passed_on_as_news():
    sim = Sim(protocol=ecq()).until(1)
    node, log = sim.node(0), tap(sim)
    hear_wave(node, 0, (2,), width=4)
    for wave in range(1, 5):
        sim.until(1 + wave)
        node.hear(3)
        node.take_advert(3, Advert(ADVERT, 9, wave, 4, 0, 0, 0, 0, 100, 0, None, 10_000, 3))
    sim.until(7)
    assert [advert.wave for _, sender, advert in adverts(log) if sender == 0] == [0, 1, 2]


# Section 3


@pytest.mark.parametrize(("damped", "loops"), [(False, True), (True, False)])
def test_damping_cures_the_loop_of_section_3_2(damped, loops):
    """S - A - D, where A's link to D goes from 0.3 to 2.3 and the other costs 0.1."""

    def update(q, neighbours_q, link):
        rate = damped_rate(q, neighbours_q, neighbours_q + link, 1, 0.8, 0.5) if damped else 0.8
        return learn(q, neighbours_q + link, rate)

    a_by_d = update(0.3, 0, 2.3)
    s_by_a = update(0.4, a_by_d, 0.1)
    a_by_s = update(0.5, s_by_a, 0.1)
    assert a_by_d == pytest.approx(1.9)
    assert (a_by_s < a_by_d) == loops


def test_the_damped_rate_has_the_papers_bound_and_is_clamped():
    assert damped_rate(0.4, 1.9, 2.0, 1, 0.8, damping=1) == pytest.approx(0.9375)
    for q, target, confidence in ((0.4, 0.4, 1), (0.4, 2, 0), (0.4, 2, 0.1), (0.4, 0.2, 1)):
        assert damped_rate(q, 1.9, target, confidence, 0.8, 0.5) == 1


@pytest.mark.parametrize("damped", [False, True])
def test_a_node_never_rates_a_path_above_the_neighbour_that_it_rests_on(damped, monkeypatch):
    if not damped:
        monkeypatch.setattr(ecqrouting, "damped_rate", lambda *args: 0.8)
    node = Sim(protocol=ecq()).until(1).node(0)
    node.hear(1).pairs_s_per_bit = (1e-15,)
    for q in (0.3, 0.3, 0.3, 1.9):
        response_us = round((q + 0.1) * 20_000)
        node.update(1, Advert(ADVERT, 9, 1, 1, 0, 10**6, 9, q * 1e6, 100, response_us, None, 1, 1))
    assert (node.table[9][1].q > 1.9) == damped


@pytest.mark.parametrize(("probing", "relay"), [(True, 2), (False, 1)])
def test_packet_pairs_find_the_bottleneck_of_the_quicker_path(probing, relay, monkeypatch):
    if not probing:
        monkeypatch.setattr(Link, "time_pair", lambda *args: None)
    narrow, far = {"link": [1, 3], "bandwidth": 100e3}, {"link": [0, 2], "delay": "45ms"}
    topology = wired({"link": [0, 1], "delay": "20ms"}, narrow, far, [2, 3])
    node = Sim(topology=topology, protocol=ecq(), traffic=flow(0, 3, 1, size=8)).until(9).node(0)
    assert node.best(3) == relay
    if probing:  # the MAC adds 8 bytes to each 64
        measured = [node.table[3][hop].bandwidth_bps for hop in (1, 2)]
        assert measured == pytest.approx([100e3 * 64 / 72, 2e6 * 64 / 72], rel=0.01)


def test_one_late_pair_leaves_the_bandwidth_and_three_lower_it():
    link, found = Link(0.0), []
    for gap_s in (0.001, 0.05, 0.05, 0.05):
        link.probe = "pair", 0.0
        link.time_pair("pair", 125, gap_s)
        found.append(link.bandwidth_bps)
    assert found == pytest.approx([1e6, 1e6, 1e6, 2e4])


def test_a_neighbour_that_routes_through_this_node_is_its_last_resort():
    far = {"link": [1, 3], "delay": "50ms"}
    sim = Sim(topology=wired([0, 1], [1, 2], far, [3, 2]), protocol=ecq(), traffic=flow(0, 2, 1))
    node = sim.until(9).node(1)
    row = node.table[2]
    assert (row[0].poisoned, row[3].poisoned, row[0].q < row[3].q) == (True, False, True)
    assert (node.best(2, but=[2]), node.best(2, but=[2, 3])) == (3, 0)


@pytest.mark.parametrize(("listed", "reason"), [(True, "dead_end"), (False, "ttl")])
def test_the_path_list_keeps_a_packet_from_circling(listed, reason, monkeypatch):
    if not listed:
        monkeypatch.setattr(ecqrouting, "Trip", lambda *parts: Trip(*parts)._replace(path=()))
    topology = links([0, 1], [1, 2], [2, 3], [3, 1], [1, 4])
    sim = Sim(topology=topology, protocol=ecq(), traffic=flow(0, 4, 1, stop=5.5)).until(4.9)
    for node, hop in ((1, 2), (2, 3), (3, 1)):
        sim.node(node).table[4] = {hop: sim.node(node).table[4][hop]}
    assert sim.finish()["drops"] == {reason: 1}


# Section 4


def test_the_filter_trusts_many_steady_values_and_not_noisy_odd_or_old_ones():
    def confidence(values, wait=0):
        model = Kalman.starting_at(values[0], 0)
        for now, value in enumerate(values[1:], 1):
            model.observe(value, now)
        return model.confidence(len(values) - 1 + wait)

    steady = confidence([2] * 8)
    assert confidence([2]) < 0.5 < confidence([2] * 3) < steady
    assert confidence([0.5, 8] * 4) < 0.5
    assert confidence([2] * 7 + [20]) < 0.5
    assert confidence([2] * 8, wait=60) < 0.5


SLEEPY = {"duration": 70, "topology": line(5), "sleep": {"awake": 20, "asleep": 40}}


def test_the_filters_mean_seeds_the_q_values_after_a_sleep():
    sim = Sim(protocol=ecq(), traffic=flow(0, 4, 1), radio={"jitter": "5ms"}, **SLEEPY)
    entry = sim.until(59).node(0).table[4][1]
    assert entry.q != pytest.approx(entry.model.mean)
    assert sim.until(60.001).node(0).table[4][1].q == entry.model.mean


def test_with_the_filter_the_first_message_does_not_wait_for_a_wave():
    with_it, without = (
        simulate(protocol=ecq(kalman=on), traffic=flow(0, 4, 1), **SLEEPY)["response_time_s"]
        for on in (True, False)
    )
    assert with_it < 0.02 < 0.2 < without < 1


# Section 5


def waves(kalman=True):
    """Each wave's time, and how many nodes passed it on, for a flow along a grid's top row."""
    sim = Sim(duration=100, topology=grid(6, 5), protocol=ecq(kalman=kalman), traffic=flow(0, 4, 2))
    log = tap(sim)
    sim.finish()
    assert sim.delivery_ratio(0, 99) == 1
    sizes = Counter(advert.wave / 1000 for _, _, advert in adverts(log))
    return [b - a for a, b in pairwise(sizes)], list(sizes.values())


@pytest.mark.parametrize("kalman", [True, False])
def test_exploration_narrows_and_slows_as_confidence_grows(kalman):
    gaps, sizes = waves(kalman)
    assert sizes[0] == 30
    assert 10 < sizes[1] <= 15  # three rows
    assert max(sizes[-3:]) <= (10 if kalman else 15)  # eq. 2 loses confidence at each hop
    assert gaps[0] < 2
    assert gaps[-1] > 10


@pytest.mark.parametrize("directed", [True, False])
def test_later_waves_take_in_a_way_round_and_leave_out_dead_ends(directed, monkeypatch):
    """The path is 0 - 1 - 2, and 3 a way round its last link. 4 to 7 hang on its ends, in pairs."""
    if not directed:
        monkeypatch.setattr(ecqrouting, "is_dead_end", lambda entries: False)
    pockets = [0, 4], [0, 5], [4, 5], [2, 6], [2, 7], [6, 7]
    topology = links([0, 1], [1, 2], [1, 3], [3, 2], *pockets)
    sim = Sim(duration=40, topology=topology, protocol=ecq(), traffic=flow(0, 2, 2))
    log = tap(sim)
    sim.finish()
    assert {sender for time, sender, _ in adverts(log) if time < 1} == set(range(8))
    later = {sender for time, sender, _ in adverts(log) if time > 5}
    assert later == set(range(4 if directed else 8))


def test_without_the_confidence_on_data_exploration_stays_wide_and_frequent(monkeypatch):
    report = audience.Audience.report
    monkeypatch.setattr(audience.Audience, "report", lambda a, src, _, now: report(a, src, 0, now))
    gaps, sizes = waves()
    assert (max(gaps) < 2, min(sizes) > 10) == (True, True)


def test_only_the_organisations_destinations_explore_and_a_new_one_takes_over():
    edge = {"from": "sensor", "to": "head", "rate": 2}
    sim = Sim(
        duration=200,
        topology=grid(3, 3),
        protocol=ecq(),
        organisation={"roles": {"sensor": [0, 2], "head": 8}, "edges": edge},
        events=event(20, "assign_role", role="head", nodes=6),
    )
    log = tap(sim)
    sim.finish()
    for since, before, head in ((0, 20, 8), (21, 200, 6)):
        assert {a.dst for time, _, a in adverts(log) if since <= time < before} == {head}
    assert sim.delivery_ratio(0, 199) == 1


def test_a_destination_goes_on_exploring_for_a_source_that_has_fallen_silent():
    edge = {"from": "a", "to": "b", "rate": 2}
    organisation = {"roles": {"a": 0, "b": 1}, "edges": edge, "traffic": {"stop": 5}}
    counts = []
    for decay in (0.97, 1):
        sim = Sim(duration=55, protocol=ecq(decay=decay), organisation=organisation)
        before = sim.until(6).node(1).explorations
        counts.append(sim.until(54).node(1).explorations - before)
    assert counts[0] > counts[1] == 0


def test_a_source_that_no_destination_expects_calls_for_a_wave():
    traffic = flow("random", "random", 1, redraw=True, stop=15)
    sim = Sim(duration=20, topology=line(4), protocol=ecq(), traffic=traffic)
    log = tap(sim)
    assert sim.finish()["delivered"] == 15
    assert any(sent.message[0] == CALL for sent in log)


def figure_7(**params):
    """Sources 0 and 1 reach 5 and 6 by relay 2, which cannot carry both, or by the slower 3."""
    near = [[0, 2], [1, 2], {"link": [2, 4], "bandwidth": 300e3}]
    far = [{"link": [source, 3], "delay": "30ms"} for source in (0, 1)]
    far += [{"link": [3, 4], "bandwidth": 300e3}]
    edges = [
        {"from": "s1", "to": "d1", "priority": 0.9, "rate": 11, "size": 2000},
        {"from": "s2", "to": "d2", "priority": 0.3, "rate": 11, "size": 2000},
    ]
    roles = {"s1": 0, "s2": 1, "d1": 5, "d2": 6}
    sim = Sim(
        duration=90,
        topology=links(*near, *far, [4, 5], [4, 6]),
        protocol=ecq(message_loss=False, **params),
        organisation={"roles": roles, "edges": edges, "traffic": {"start": 3}},
    )
    relays = [(sim.until(t).node(0).best(5), sim.node(1).best(6)) for t in range(3, 90)]
    return relays, [sim.node(dst).explorations for dst in (5, 6)], sim.finish()["flows"]


def test_the_high_priority_pair_explores_more_and_takes_the_free_path():
    relays, (high, low), flows = figure_7(priority=True)
    assert [pair for pair, _ in groupby(relays)] == [(2, 2), (3, 2)]
    assert high > 2 * low
    assert flows[0]["delay_mean_s"] < flows[1]["delay_mean_s"]
    relays, (high, low), _ = figure_7(priority=False)
    assert (3, 3) in relays  # both flee the crowded relay, and crowd the other
    assert high < 2 * low


def lossy_shortcut(curve, **params):
    """The quick path loses a fifth of its frames, and the slow one none."""
    edge = {"from": "a", "to": "b", "rate": 20, "performance": curve}
    far = {"link": [0, 2], "delay": "30ms"}
    sim = Sim(
        duration=30,
        topology=wired([0, 1], [1, 3], far, [2, 3]),
        protocol=ecq(**params),
        organisation={"roles": {"a": 0, "b": 3}, "edges": edge},
        events=event(3, "set_link", link=[0, 1], loss=0.15, one_way=True),
    )
    sim.finish()
    late = [fate.ended_ns - fate.sent_ns > 30e6 for fate in sim.delivered(10, 29)]
    return sum(late) / len(late)


def test_a_message_leaves_a_lossy_path_only_if_its_curve_cannot_bear_the_loss():
    strict, tolerant = [[0, 1], [0.1, 0.2], [1, 0]], [[0, 1], [0.4, 1], [1, 0]]
    assert lossy_shortcut(strict) > 0.8
    assert lossy_shortcut(tolerant) < 0.3
    assert lossy_shortcut(strict, message_loss=False) < 0.3


def test_figure_8s_probabilities_are_shared_along_a_wave(monkeypatch):
    s, a, c, d, e = range(5)
    known = {(s, a): 0.96, (a, c): 0.97, (c, e): 0.93, (a, d): 0.75, (d, e): 0.99}
    sim = Sim(
        duration=100, topology=links(*map(list, known)), protocol=ecq(), traffic=flow(s, e, 1)
    )
    sim.until(5)
    figures = {id(sim.node(x).links[y]): p for (x, y), p in known.items()}
    monkeypatch.setattr(Link, "delivery", lambda link, now: figures.get(id(link), 1))
    sim.node(e).explore_everywhere()
    sim.until(8)
    assert sim.node(a).deliveries(e) == pytest.approx({c: 0.9021, d: 0.7425})
    assert sim.node(s).table[e][a].delivery == 0.9021
    assert sim.node(s).deliveries(e)[a] == pytest.approx(0.866, abs=5e-4)


def test_a_links_loss_is_learned_from_failures_and_from_frames_that_met_a_full_queue():
    keys = {"duration": 5, "protocol": ecq(), "traffic": flow(rate=200, size=1000)}
    for radio, delivery in (({}, 1), ({"bandwidth": 1e6}, 0.61)):
        node = Sim(radio=radio, **keys).until(4.9).node(0)
        assert node.links[1].delivery(node.now) == pytest.approx(delivery, abs=0.03)
    link = Link(0)
    for attempt in range(400):
        link.count_frame(link.number_frame(), attempt % 4 > 0, 0)
    assert link.delivery(0) == pytest.approx(0.75, abs=0.02)
