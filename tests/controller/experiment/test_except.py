"""Other classes or parameters on some nodes, and what such protocols may know."""

import pytest

import hopyard
from tests.support.sim import Sim, flow, line, scenario, simulate

HOLE = """
import hopyard
class Hole(hopyard.protocol("dvr")):
    def on_receive(self, frame):
        self.drop(frame.packet, "hole") if frame.packet else super().on_receive(frame)
"""


def test_an_heir_gets_the_parameters_and_the_folder_replays(tmp_path):
    (tmp_path / "hole.py").write_text(HOLE)
    others = [{"nodes": 2, "name": f"{tmp_path}/hole.py:Hole"}, {"nodes": [0], "Period": "3s"}]
    protocol = {"name": "dvr", "period": 2, "except": [*others, {"nodes": [], "name": "flood"}]}
    keys = scenario(topology=line(4), protocol=protocol, traffic=flow(0, 3, 1, start=5))
    with hopyard.Simulation(keys, tmp_path / "out") as sim:
        assert [sim.protocol(node).params.period for node in range(4)] == [3, 2, 2, 2]
        sim.inject("restart", node=2, at=1)
        summary = sim.finish()
    assert summary["drops"] == {"hole": 5}
    (tmp_path / "hole.py").unlink()
    assert hopyard.run(tmp_path / "out")["digest"] == summary["digest"]


class Listener(hopyard.Protocol):
    def on_start(self):
        self.after(1 + self.address, self.broadcast)

    def on_receive(self, frame):
        self.rssi = frame.rssi


class Meter(Listener):
    needs = frozenset({"rssi"})


def test_a_node_knows_only_what_its_own_protocol_declares():
    sim = Sim(protocol={"name": Listener, "except": {"nodes": 1, "name": Meter}}).until(5)
    assert sim.node(0).rssi is None
    assert sim.node(1).rssi < 0


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([{"name": "flood"}], "expected entries such as"),
        ([{"nodes": [9]}], r"except\.0\.nodes\.0: unknown node 9"),
        ([{"nodes": 1}, {"nodes": [0, 1]}], "node 1 is in an earlier entry"),
        ([{"nodes": 1, "perod": 1}], r"except\.0\.perod: unknown key; did you mean 'period'"),
        ([{"nodes": 1, "name": "babeld"}], "for all nodes or none"),
    ],
)
def test_a_bad_entry_is_named(entries, message):
    with pytest.raises(hopyard.InputError, match=message):
        hopyard.load(scenario(protocol={"name": "dvr", "except": entries}))


class Locator(hopyard.Protocol):
    needs = frozenset({"locations"})


def test_the_location_service_follows_every_node_dead_or_moved():
    events = [{"at": 2, "action": "kill", "node": 1}, {"at": 4, "action": "restart", "node": 0}]
    events += [{"at": 6, "action": "move", "node": 2, "to": [7, 8], "for": 2}]
    sim = Sim(
        topology={"kind": "random", "nodes": 3, "area": [50, 50]},
        mobility={"kind": "waypoint", "speed": 20},
        protocol=Locator,
        events=events,
    )
    for second in (1, 3, 5, 7, 9):
        asker = sim.until(second).run.placement.protocol(0, second * 10**9)
        for node in range(3):
            truth = sim.medium.network.position(node, second * 10**9)
            assert asker.position_of(node) == pytest.approx(truth, abs=1e-6)
    with pytest.raises(ValueError, match="must declare it first"):
        Sim().until(1).node(0).position_of(1)


@pytest.mark.parametrize("protocol", ["froms", "termite", "aco", "ecqrouting", "aodv"])
def test_a_redrawn_sink_is_reached_or_the_run_warns(protocol):
    traffic = flow(0, "random", 2, redraw=True, start=5)
    summary = simulate(duration=20, topology=line(3), protocol=protocol, traffic=traffic)
    warned = any("no node is told that it is a sink" in text for text in summary["warnings"])
    assert warned == (protocol == "froms") == (summary["delivery_ratio"] < 0.8)
