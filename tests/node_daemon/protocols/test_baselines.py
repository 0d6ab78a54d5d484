"""What holds for all of OLSR, DSDV and AODV."""

import pytest

from benchmarks import validate_routing
from tests.node_daemon.protocols.tap import event, tap
from tests.support.sim import Sim, flow, grid, line, simulate

every_baseline = pytest.mark.parametrize("protocol", ["olsr", "dsdv", "aodv"])
table_driven = pytest.mark.parametrize("protocol", ["olsr", "dsdv"])


@every_baseline
def test_traffic_finds_a_way_round_a_dead_relay(protocol):
    keys = {"topology": grid(3, 3), "traffic": flow(3, 5, 2), "events": event(20, "kill", node=4)}
    sim = Sim(duration=70, protocol=protocol, radio={"mac": "wifi"}, **keys)
    sim.finish()
    assert {fate.hops for fate in sim.delivered(15, 19)} == {2}
    assert {fate.hops for fate in sim.delivered(55, 69)} == {4}
    assert sim.delivery_ratio(55, 69) == 1


@every_baseline
@pytest.mark.parametrize("node", [0, 2, 4], ids=["source", "relay", "destination"])
def test_a_restarted_node_is_accepted_again(protocol, node):
    restart = event(100, "kill", 1, node=node)
    sim = Sim(duration=150, topology=line(5), protocol=protocol, traffic=flow(0, 4), events=restart)
    sim.finish()
    assert sim.delivery_ratio(125, 149) == 1


@every_baseline
def test_a_multicast_packet_is_one_copy_along_a_shared_path(protocol):
    traffic = flow(0, [2, 4], 1, start=20, stop=40)
    summary = simulate(duration=45, topology=line(5), protocol=protocol, traffic=traffic)
    assert summary["delivered"] == summary["sent"] == 40
    assert summary["data_frames"] <= 20 * 4 + 4  # the first may wait for each route by itself


@every_baseline
def test_traffic_goes_on_across_a_common_sleep_and_no_control_piles_up(protocol):
    keys = {"sleep": {"awake": 20, "asleep": 25}, "traffic": flow(0, 3, 1)}
    sim = Sim(duration=60, topology=line(4), protocol=protocol, **keys)
    log = tap(sim)
    sim.finish()
    assert sim.delivery_ratio(15, 59) == 1
    assert not [sent for sent in log if 20.01 < sent.time < 45]


@table_driven
@pytest.mark.parametrize(("ages", "routes"), [(False, 3), (True, 0)])
def test_tables_outlast_a_long_sleep_unless_they_age_in_it(protocol, ages, routes):
    protocol = {"name": protocol, "age_in_sleep": ages}
    sim = Sim(duration=100, topology=line(4), protocol=protocol, sleep={"awake": 20, "asleep": 60})
    assert len(sim.until(80).node(0).show_routes()) == routes
    assert len(sim.until(95).node(0).show_routes()) == 3


@table_driven
def test_link_feedback_ends_a_route_at_the_first_failure(protocol):
    keys = {"duration": 30, "traffic": flow(0, 1), "events": event(20, "kill", node=1)}
    for feedback in (False, True):
        sim = Sim(protocol={"name": protocol, "link_feedback": feedback}, **keys).until(20.5)
        assert (1 in sim.node(0).show_routes()) != feedback


@every_baseline
def test_nothing_is_kept_about_nodes_long_gone(protocol):
    keys = {"traffic": flow(0, 3, stop=20), "events": event(20, "link_down", link=[0, 1])}
    sim = Sim(duration=140, topology=line(4), protocol=protocol, **keys)
    node = sim.until(19).node(0)

    def kept():
        if protocol == "olsr":
            return {*node.tables.links, *node.tables.topology}
        return set(node.table.entries)

    assert kept()
    sim.until(135)
    assert not kept()


@every_baseline
def test_looking_at_a_node_changes_nothing(protocol):
    keys = {
        "duration": 30,
        "topology": {"kind": "random", "nodes": 12, "area": [900, 400]},
        "mobility": {"kind": "waypoint", "speed": [10, 30]},
        "protocol": protocol,
        "traffic": flow("random", "random", 4, redraw=True),
    }
    sim, routes = Sim(**keys), 0
    for step in range(1, 100):
        for node in map(sim.until(step * 0.3).node, range(12)):
            assert node.show_gauges()["routes"] == len(node.show_routes())
            routes += len(node.show_routes())
    assert routes
    assert sim.finish()["digest"] == simulate(**keys)["digest"]


@every_baseline
def test_results_on_the_grid_agree_with_ns3_and_ns2(protocol, shared):
    folder = shared / "reference"
    rows = validate_routing.read_reference(folder)["grid-5x5"]
    means = validate_routing.compare(folder, rows, protocol, seeds=[1])
    assert validate_routing.meets_target(protocol, means), means
