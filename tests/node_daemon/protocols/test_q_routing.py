"""What holds for the whole family, and the two that explore by full echo."""

import pytest

import hopyard
from node_daemon.protocols.q_routing import echo
from tests.node_daemon.protocols.tap import event, links, tap
from tests.support.live import read_csv, wait_for
from tests.support.sim import Sim, flow, grid, line, scenario, simulate

FAMILY = ["qrouting", "cqrouting", "ecqrouting"]
family = pytest.mark.parametrize("protocol", FAMILY)


@family
def test_real_processes_deliver_on_a_6x6_grid_and_get_round_a_killed_relay(protocol, tmp_path):
    keys = scenario(
        duration=48,
        topology=grid(6, 6),
        protocol=protocol,
        traffic=[flow(12, 17, 2, start=20, stop=47), flow(0, 35, 1, start=20.1, stop=47)],
        events=event(30, "kill", node=14),
    )
    summary = hopyard.run(keys, clock="virtual", out=tmp_path / "out")
    assert summary["processes"] == 36
    assert summary["digest"] == hopyard.run(keys, clock="virtual", workers=0)["digest"]
    packets = read_csv(tmp_path / "out" / "packets.csv")
    for since, before, hops in ((20, 29.5, "5"), (40, 47, "7")):
        rows = [row for row in packets if since <= float(row["sent_s"]) < before]
        assert sum(row["outcome"] == "delivered" for row in rows) >= 0.95 * len(rows) > 0
        assert min(row["hops"] for row in rows if row["flow"] == "0" and row["hops"]) == hops


@family
@pytest.mark.parametrize("mac", ["wifi", "lmac"])  # test_storm.py has every MAC
def test_delivery_comes_back_after_a_storm_and_tables_stay_bounded(protocol, mac):
    slow = {"bandwidth": 250e3, "interval": 0.01} if mac == "bmac" else {}
    slow = {"bandwidth": 250e3, "slots": 8, "slot": 0.01} if mac == "lmac" else slow
    storm = [
        *(event(10 + 3 * node, "kill", 5, node=node) for node in range(6)),
        event(15, "partition", 20, groups=[[0, 3]]),
        event(22, "sleep", 15, node=1),
        event(20, "set_link", 20, link=[4, 5], loss=0.7),
    ]
    keys = {"topology": grid(2, 3), "traffic": flow(0, 5, 1), "events": storm}
    sim = Sim(duration=110, protocol=protocol, radio={"mac": mac, **slow}, **keys)
    sim.finish()
    late = {fate.reason for fate in sim.fates if fate.sent_ns > 80e9}
    assert late <= {None, "collision"}  # `bmac` never retries, and loses a fifth without faults
    assert sim.delivery_ratio(80, 108) >= (0.7 if mac == "bmac" else 0.95)
    for node in map(sim.node, range(6)):
        assert len(node.links) <= 3
        assert all(set(row) <= set(node.links) for row in node.table.values())


@family
def test_nothing_is_kept_about_a_node_long_gone(protocol):
    keys = {"traffic": flow(0, 2, 1, stop=20), "events": event(20, "kill", node=2)}
    sim = Sim(duration=300, topology=line(3), protocol={"name": protocol, "max_hops": 8}, **keys)
    assert 2 in sim.until(19).node(0).table
    assert not any(2 in sim.until(290).node(node).table for node in (0, 1))


@family
def test_looking_at_a_node_changes_nothing(protocol):
    keys = {"topology": grid(2, 3), "protocol": protocol, "traffic": flow(0, 5)}
    keys["radio"] = {"loss": 0.2}
    sim = Sim(**keys)
    for step in range(1, 30):
        for node in map(sim.until(step * 0.3).node, range(6)):
            assert node.show_gauges()["routes"] == len(node.show_routes())
            assert set(node.show_links().get("q", {})) == set(node.table)
    assert sim.finish()["digest"] == simulate(**keys)["digest"]


def test_q_values_confidences_and_explorations_reach_the_api_and_the_metrics(live):
    keys = scenario(duration="1h", topology=line(3), protocol="ecqrouting", traffic=flow(0, 2))
    run = live(keys, "--clock", "virtual", "--workers", 0, "--speed", 10)
    values = wait_for(lambda: run.get("nodes/0")["link_values"])
    assert {("q", 2, 1), ("confidence", 2, 1)} <= {
        (value["name"], value["dst"], value["neighbour"]) for value in values
    }
    metrics = dict(row.rsplit(" ", 1) for row in run.request("/metrics")[1].splitlines())
    for name, node in (("q_mean", 0), ("confidence_mean", 0), ("explorations", 2)):
        assert float(metrics[f'hopyard_protocol_value{{name="{name}",node="{node}"}}']) > 0


DIAMOND = links([0, 1], [1, 3], [2, 3], {"link": [0, 2], "delay": "20ms"})


@pytest.mark.parametrize("protocol", FAMILY[:2])
def test_a_q_value_is_the_delay_and_the_policy_follows_it(protocol):
    slower = event(20, "set_link", link=[0, 1], delay="50ms")
    sim = Sim(duration=60, topology=DIAMOND, protocol=protocol, events=slower)
    node = sim.until(19).node(0)
    assert (node.best(3), node.table[3][1].q < 0.002) == (1, True)
    sim.until(59)
    assert (node.best(3), node.table[3][2].q) == (2, pytest.approx(0.02, abs=0.002))


def test_cq_routing_learns_only_as_fast_as_it_trusts_and_its_trust_decays():
    def after_two_replies(protocol, *confidence):
        sim = Sim(protocol={"name": protocol, "period": 1000, "learning_rate": 0.5}).until(1)
        for q_us in (900_000, 2_900_000):
            sim.node(0).take_reply(1, 100_000, 0, None, [(7, q_us, 1, *confidence)])
        return sim, sim.node(0).table[7][1]

    assert after_two_replies("qrouting")[1].q == pytest.approx(2)
    sim, entry = after_two_replies("cqrouting", 40)
    assert (entry.confidence, entry.q) == pytest.approx((0.3, 1 + 0.5 * 0.3 * 2))
    sim.node(0).after(5, lambda: None)
    assert sim.until(7).node(0).confidence_in(entry) < 0.3 * 0.99**4


def test_a_table_too_long_for_one_reply_is_still_learned_whole(monkeypatch):
    monkeypatch.setattr(echo, "ADVERTS_PER_REPLY", 2)
    sim = Sim(duration=30, topology=line(6), protocol="qrouting")
    log = tap(sim)
    assert sorted(sim.until(29).node(0).table) == [1, 2, 3, 4, 5]
    assert max(len(sent.message[-1]) for sent in log if sent.message[0] == echo.REPLY) == 2


@pytest.mark.parametrize(("ages", "routes"), [(False, 3), (True, 0)])
def test_echo_tables_outlast_a_sleep_unless_they_age_in_it(ages, routes):
    protocol = {"name": "cqrouting", "age_in_sleep": ages}
    sim = Sim(duration=90, topology=line(4), protocol=protocol, sleep={"awake": 20, "asleep": 40})
    assert len(sim.until(60.0001).node(0).table) == routes
    assert len(sim.until(79).node(0).table) == 3


def test_the_policy_that_replies_use_is_the_one_that_data_takes():
    sim = Sim(
        duration=30,
        topology=grid(3, 3),
        radio={"link_failures": {"probability": 0.3, "step": 2}},
        protocol={"name": "cqrouting", "period": 1},
        traffic=flow(0, 8),
    )
    for tenths in range(10, 300, 3):
        for node in map(sim.until(tenths / 10).node, range(9)):
            hops = {dst: hop for dst, (hop, _) in node.policy().items()}
            assert hops == {dst: node.best(dst) for dst in node.table}
