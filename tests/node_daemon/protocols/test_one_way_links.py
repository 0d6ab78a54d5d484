"""The papers' protocols on links that work one way. Each paper's page states these results."""

from itertools import pairwise

import pytest

from tests.node_daemon.protocols.tap import event, links, one_way
from tests.support.sim import Sim, flow, grid

SENT = 166
UNICAST = ["advr", "cost-agents", "hierarchical", "qrouting", "cqrouting", "ecqrouting"]
UNICAST += ["termite", "aco"]
GEOGRAPHIC = ["msteam", "msteam-const"]

macs = pytest.mark.parametrize("mac", ["ideal", "wifi"])


def chain(*nodes):
    return [list(pair) for pair in pairwise(nodes)]


def cut(at, sender, receiver, lasting=None):
    return event(at, "link_down", lasting, link=[sender, receiver], one_way=True)


# Each is a destination for node 0, and the keys of a scenario. A path that works both ways exists.
NETWORKS = {
    "triangle": (2, {"topology": links(*chain(0, 1, 2), one_way(2, 0))}),
    "shortcuts": (
        6,
        {"topology": links(*chain(*range(7)), one_way(6, 0), one_way(5, 1), one_way(6, 3))},
    ),
    # 0 - 1 < 2 - 3, and the long way round
    "short path": (3, {"topology": links([0, 1], one_way(2, 1), *chain(0, 4, 5, 6, 7, 3, 2))}),
    # 0 - 1 < 2 - 3
    # |   |   |   |
    # 4 - 5 - 6 - 7
    "grid": (3, {"topology": grid(2, 4), "events": cut(0, 1, 2)}),
}
TURNING = 3, {"topology": grid(2, 4), "events": cut(30, 1, 2)}


def run(protocol, mac, dst, keys):
    traffic = flow(0, dst, 2, start=5, stop=88)
    sim = Sim(duration=90, protocol=protocol, radio={"mac": mac}, traffic=traffic, **keys)
    assert sim.finish()["sent"] == SENT
    return sim


@macs
@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("protocol", UNICAST)
def test_a_unicast_protocol_takes_the_path_that_works_both_ways(protocol, network, mac):
    least = 155 if protocol == "ecqrouting" else 164
    assert len(run(protocol, mac, *NETWORKS[network]).delivered()) >= least


@macs
@pytest.mark.parametrize("network", NETWORKS)
def test_froms_loses_a_few_packets_to_each_one_way_link_and_then_none(network, mac):
    sim = run("froms", mac, *NETWORKS[network])
    assert len(sim.delivered()) >= SENT - 4 * (3 if network == "shortcuts" else 1)
    assert sim.delivery_ratio(15) == 1


@macs
@pytest.mark.parametrize("protocol", GEOGRAPHIC)
def test_msteam_goes_round_a_one_way_link(protocol, mac):
    assert len(run(protocol, mac, *NETWORKS["grid"]).delivered()) >= SENT - 4


@macs
@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("protocol", ["udd", "mdd"])
def test_diffusion_cannot_cope_with_a_flood_that_comes_first_over_a_one_way_link(
    protocol, network, mac
):
    assert not run(protocol, mac, *NETWORKS[network]).delivered()


@macs
@pytest.mark.parametrize("protocol", [*UNICAST, "froms", *GEOGRAPHIC])
def test_a_link_in_use_that_turns_one_way_is_left(protocol, mac):
    sim = run(protocol, mac, *TURNING)
    assert len(sim.delivered()) >= 145
    assert sim.delivery_ratio(45) == 1


@pytest.mark.parametrize("protocol", [*UNICAST, "froms", "udd", "mdd"])
def test_no_protocol_delivers_without_a_path_that_works_both_ways(protocol):
    ring = links(*(one_way(node, (node + 1) % 4) for node in range(4)))
    assert not run(protocol, "ideal", 2, {"topology": ring}).delivered()


@pytest.mark.parametrize("protocol", GEOGRAPHIC)
def test_msteams_long_walks_round_one_way_links_can_collide(protocol):
    cuts = (5, 10), (12, 13), (7, 8), (6, 5), (16, 15), (3, 2), (2, 1), (11, 12)
    keys = {"duration": 90, "seed": 3, "topology": grid(4, 5), "protocol": protocol}
    keys["events"] = [cut(0, *link) for link in cuts]
    keys["traffic"] = flow(0, [19, 4, 15], 2, start=5, stop=88)
    ideal, wifi = (Sim(radio={"mac": mac}, **keys).finish() for mac in ("ideal", "wifi"))
    assert ideal["delivery_ratio"] == pytest.approx(0.95, abs=0.02)
    assert wifi["drops"]["collision"] > wifi["sent"] / 4


def test_mdd_keeps_to_an_equal_gradient_that_answers():
    diamond = links(one_way(1, 0), [0, 2], [1, 3], [2, 3])
    assert run("mdd", "ideal", 3, {"topology": diamond}).delivery_ratio(15) == 1


def test_a_neighbour_that_forwards_for_another_source_has_not_answered():
    """0 hears 2 pass on the packets of 4, but its own must go by 1."""
    topology = links(*chain(0, 1, 2, 3), [4, 2], one_way(2, 0))
    traffic = [flow(src, 3, 2, start=5, stop=38) for src in (0, 4)]
    sim = Sim(duration=40, topology=topology, protocol="froms", traffic=traffic)
    sim.finish()
    assert sim.delivery_ratio(10) == 1


@pytest.mark.parametrize("protocol", ["froms", *GEOGRAPHIC])
def test_a_link_that_works_again_is_used_again_and_no_packet_is_lost_to_find_out(protocol):
    sim = run(protocol, "ideal", 3, {"topology": grid(2, 4), "events": cut(0, 1, 2, lasting=25)})
    assert sim.delivery_ratio(10) == 1
    assert min(fate.hops for fate in sim.delivered(10, 24)) == 5
    assert min(fate.hops for fate in sim.delivered(35, 45)) == 3


@pytest.mark.parametrize("protocol", ["froms", *GEOGRAPHIC])
def test_the_only_link_is_used_again_once_it_works_both_ways(protocol):
    sim = run(protocol, "ideal", 2, {"topology": grid(1, 3), "events": cut(0, 0, 1, lasting=25)})
    assert (sim.delivery_ratio(0, 24), sim.delivery_ratio(27)) == (0, 1)
