from tests.support.sim import Sim, flow, grid, line, simulate


def test_static_takes_the_cheapest_path_not_the_shortest():
    links = [{"link": [0, 3], "cost": 5}, [0, 1], [1, 2], [2, 3]]
    summary = simulate(topology={"kind": "links", "links": links}, traffic=flow(0, 3))
    assert (summary["hops_mean"], summary["control_frames"]) == (3, 0)


def test_static_drops_what_has_no_path():
    topology = {"kind": "positions", "positions": [[0, 0], [251, 0]]}
    assert simulate(topology=topology, traffic=flow())["drops"] == {"no_route": 100}


def test_flood_sends_each_packet_once_from_every_node_but_the_destination():
    summary = simulate(topology=grid(4, 4), protocol="flood", traffic=flow(0, 15, 1))
    assert (summary["delivered"], summary["data_frames"]) == (10, 150)


def test_flood_stops_at_its_hop_limit():
    protocol = {"name": "flood", "max_hops": 2}
    summary = simulate(topology=line(5), protocol=protocol, traffic=flow(0, [2, 4], 1))
    assert (summary["delivered"], summary["drops"]) == (10, {"ttl": 10})


def test_floods_duplicate_filter_forgets():
    sim = Sim(protocol={"name": "flood", "memory": 1}, traffic=flow()).until(9.99)
    assert sim.node(1).show_gauges()["seen_packets"] <= 11
