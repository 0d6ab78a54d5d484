"""FROMS's rivals, and what all five have to do."""

from random import Random

import pytest

import hopyard
from emulator import wire
from node_daemon.protocols.multicast import PROTOCOLS, geometry
from node_daemon.protocols.multicast.sinks import ANNOUNCEMENT
from tests.node_daemon.protocols.tap import event, links, tap
from tests.support.sim import Sim, flow, grid, line, scenario, simulate

MACS = {
    "ideal": {},
    "wifi": {},
    "bmac": {"interval": 0.01},
    "lmac": {"slots": 12, "slot": 0.03},
}

#  1 - 2 - 3 - 4
#  |           |
#  0 - 7       5     7 is nearest to the sinks, 5 and 6, and a dead end
#              |
#              6
VOID = [[0, 0], [0, 240], [200, 380], [420, 380], [620, 240], [620, 0], [620, -200], [200, -20]]


def positions(spots):
    return {"kind": "positions", "positions": spots}


def test_udd_sends_a_copy_to_each_sink_and_mdd_shares_them():
    keys = {"topology": links([0, 1], [1, 2], [2, 3], [2, 4]), "traffic": flow(0, [3, 4], 1)}
    udd, mdd = (simulate(protocol=name, **keys) for name in ("udd", "mdd"))
    assert udd["delivery_ratio"] == mdd["delivery_ratio"] == 1
    assert udd["transmissions_per_generated"] == 6
    assert mdd["data_frames"] == 6 + 9 * 3  # the first packet waited for each sink in turn


def test_mdd_prefers_the_gradient_that_serves_both_sinks():
    topology = links([0, 1], [0, 2], [0, 3], [1, 4], [2, 4], [2, 5], [3, 5])
    sim = Sim(topology=topology, protocol="mdd", traffic=flow(0, [4, 5], 1)).until(0.9)
    assert [sorted(sim.node(0).gradients[sink]) for sink in (4, 5)] == [[1, 2], [2, 3]]
    before = sim.medium.stations[2].data_frames
    assert sim.until(9.9).medium.stations[2].data_frames == before + 9


def test_mdd_alternates_and_leaves_a_dead_gradient_before_the_next_announcement():
    protocol = {"name": "mdd", "announce_interval": 100, "answer_time": 0.5}
    keys = {"topology": grid(2, 2), "traffic": flow(0, 3), "events": event(5, "kill", node=1)}
    sim = Sim(protocol=protocol, **keys).until(4.95)
    assert [sim.medium.stations[n].data_frames for n in (1, 2)] == pytest.approx([25, 25], abs=1)
    sim.finish()
    assert sim.delivery_ratio(6.5) == 1


def test_the_spanning_tree_splits_sinks_by_its_edges_at_the_root():
    points = {1: (100, 0), 2: (200, 0), 3: (0, -300)}
    assert geometry.subtrees((0, 0), points) == [[1, 2], [3]]
    assert geometry.tree_weight_m((0, 0), points) == 50


@pytest.mark.parametrize(("protocol", "hops"), [("msteam", 6), ("msteam-const", 2)])
def test_msteam_takes_short_hops_and_its_constant_variant_long_ones(protocol, hops):
    summary = simulate(topology=line(7) | {"spacing": 80}, protocol=protocol, traffic=flow(0, 6))
    assert summary["hops_mean"] == pytest.approx(hops, abs=0.1)


@pytest.mark.parametrize("protocol", ["msteam", "msteam-const"])
@pytest.mark.parametrize("side", [1, -1])
def test_msteam_gets_round_a_void(protocol, side):
    topology = positions([[x, side * y] for x, y in VOID])
    sim = Sim(topology=topology, protocol=protocol, traffic=flow(0, [5, 6], 1))
    assert sim.finish()["delivery_ratio"] == 1
    assert sim.medium.stations[7].data_frames >= 10


def test_msteam_delivers_everything_on_sparse_connected_networks():
    topology = {"kind": "random", "nodes": 30, "area": [1100, 1100], "connected": True}
    traffic = flow("random", ["random"] * 4, 1, stop=3)
    for seed in range(12):
        keys = {"seed": seed, "duration": 5, "topology": topology, "traffic": traffic}
        assert simulate(protocol="msteam-const", **keys)["delivery_ratio"] == 1


def test_msteam_gives_up_after_one_round_of_the_face():
    keys = {"topology": positions(VOID), "events": event(2, "move", node=6, to=[620, -900])}
    protocol = {"name": "msteam", "announce_interval": 100, "answer_time": 0.1}
    drops = simulate(protocol=protocol, traffic=flow(0, 6), **keys)["drops"]
    assert drops["no_route"] > 60
    assert "ttl" not in drops


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_delivery_resumes_after_forwarders_are_killed(protocol):
    kills = [event(5, "kill", node=node) for node in (1, 4)]
    keys = {"topology": grid(3, 3), "traffic": flow(0, [2, 8], 4), "events": kills}
    sim = Sim(duration=30, protocol=protocol, **keys)
    sim.finish()
    assert sim.delivery_ratio(5, 7) < 1
    assert sim.delivery_ratio(20, 29) == 1


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_moving_sink_is_followed(protocol):
    keys = {"topology": grid(4, 4) | {"spacing": 150}, "traffic": flow(0, [3, 15], 2)}
    mobility = {"kind": "waypoint", "speed": 5, "nodes": [15]}
    sim = Sim(duration=100, protocol=protocol, mobility=mobility, **keys)
    assert sim.finish()["flows"][0]["sinks"][1]["delivery_ratio"] > 0.75
    assert len({fate.hops for fate in sim.delivered() if fate.dst == 15}) > 1


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_dead_sink_is_given_up_within_the_ttl_and_served_again_when_it_is_back(protocol):
    keys = {"topology": grid(3, 3), "traffic": flow(0, [2, 8], 2)}
    keys["events"] = event(5, "kill", 55, node=8)
    sim = Sim(duration=70, protocol={"name": protocol, "max_hops": 9}, **keys)
    carried = []  # the time, sinks and hops of each data frame

    def note(frame, receivers):
        if frame.copy:
            carried.append((frame.handed_ns / 1e9, frame.copy[1], wire.unpack(frame.body)[-2] + 1))

    sim.medium.air.taps.append(note)
    drops = sim.finish()["drops"]
    assert max(hops for *_, hops in carried) <= 9
    assert protocol != "froms" or drops["ttl"] > 0
    assert {dsts for time, dsts, _ in carried if 45 < time < 60} == {(2,)}
    assert drops["sink_gone"] >= 30
    assert sim.delivery_ratio(62, 69) == 1


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_announcements_end_with_the_flow(protocol):
    sim = Sim(duration=60, topology=line(3), protocol=protocol, traffic=flow(0, 2, stop=5))
    log = tap(sim)
    sim.finish()
    assert 0 < max(sent.time for sent in log) < 6


@pytest.mark.parametrize("protocol", ["udd", "mdd", "msteam"])
def test_a_second_source_needs_no_flood_of_its_own(protocol):
    traffic = [flow(0, 2, 1), flow(1, 2, 1, start=3)]
    sim = Sim(duration=6, topology=line(3), protocol=protocol, traffic=traffic)
    log = tap(sim)
    assert sim.finish()["delivery_ratio"] == 1
    assert sum(sent.sender == 2 and sent.message[0] == ANNOUNCEMENT for sent in log) == 1


@pytest.mark.parametrize(("lifetime", "given_up"), [(3.5, True), (20, False)])
def test_a_silent_sink_is_served_for_its_lifetime(lifetime, given_up):
    protocol = {"name": "mdd", "announce_interval": 1, "sink_lifetime": lifetime}
    summary = simulate(protocol=protocol, traffic=flow(0, 1, 1), events=event(1, "kill", node=1))
    assert ("sink_gone" in summary["drops"]) == given_up


def storm(seed):
    rng = Random(seed)
    faults = [event(20, "partition", 8, groups=[[0, 1, 3]])]
    for at in range(5, 40, 2):
        action = rng.choice(["kill", "sleep"])
        faults.append(event(at, action, rng.uniform(0.5, 6), node=rng.randrange(9)))
    return faults + [event(5, "set_link", 35, link=[4, n], loss=0.5) for n in (1, 3, 5, 7)]


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("mac", MACS)
def test_tables_stay_bounded_in_a_storm_and_delivery_comes_back(protocol, mac):
    keys = {"topology": grid(3, 3), "radio": {"mac": mac, **MACS[mac]}, "events": storm(1)}
    traffic = flow(0, [2, 6, 8], 0.4, size=8)
    sim = Sim(duration=130, protocol={"name": protocol, "jitter": 0.4}, traffic=traffic, **keys)
    most = {"sinks": 3, "neighbours": 4, "sub_actions": 4 * 7}
    for time in range(5, 130, 5):
        for node in sim.until(time).run.placement.host.nodes.values():
            gauges = node.protocol.show_gauges()
            assert all(gauges.get(name, 0) <= limit for name, limit in most.items())
    sim.finish()
    assert sim.delivery_ratio(5, 45) < 0.9
    assert sim.delivery_ratio(80, 120) > 0.8


@pytest.mark.parametrize(("protocol", "mac"), [*zip(PROTOCOLS, ["lmac", *MACS], strict=True)])
def test_real_processes_give_the_same_digest(protocol, mac):
    keys = {"topology": grid(2, 3), "radio": {"mac": mac, **MACS[mac]}, "protocol": protocol}
    run = scenario(traffic=flow(0, [2, 5], 1, size=8, start=2), **keys)
    apart, together = (hopyard.run(run, clock="virtual", workers=n) for n in (None, 0))
    assert (apart["processes"], apart["digest"]) == (6, together["digest"])
    assert apart["delivered"] > 0
