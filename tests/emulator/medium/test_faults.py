import pytest

from tests.support.sim import Sim, flow, line, simulate


def event(at, action, lasts=None, **fields):
    return {"at": at, "action": action, **fields, **({"for": lasts} if lasts else {})}


FAULTS = {
    "receiver_down": ({"action": "kill", "node": 1}, {"action": "restart", "node": 1}),
    "receiver_asleep": ({"action": "sleep", "node": 1}, {"action": "wake", "node": 1}),
    "link_down": ({"action": "link_down", "link": [1, 0]}, {"action": "link_up", "link": [0, 1]}),
    "partition": ({"action": "partition", "groups": [[0], [1]]}, {"action": "heal"}),
    "out_of_range": (
        {"action": "move", "node": 1, "to": [900, 0]},
        {"action": "move", "node": 1, "to": [10, 0]},
    ),
    "loss": (
        {"action": "set_link", "link": [0, 1], "loss": 1},
        {"action": "set_link", "link": [0, 1], "loss": 0},
    ),
}


@pytest.mark.parametrize("reason", FAULTS)
def test_a_fault_holds_until_its_opposite(reason):
    fault, cure = FAULTS[reason]
    summary = simulate(traffic=flow(), events=[{"at": 2, **fault}, {"at": 5, **cure}])
    assert (summary["delivered"], summary["drops"]) == (70, {reason: 30})


@pytest.mark.parametrize("reason", FAULTS)
def test_a_fault_undoes_itself_and_leaves_an_overlapping_one(reason):
    fault, _ = FAULTS[reason]
    events = [{"at": 2, "for": 2, **fault}, {"at": 3, "for": 3, **fault}]
    assert simulate(traffic=flow(), events=events)["drops"] == {reason: 40}


def test_a_cut_can_be_one_way():
    events = [event(0, "link_down", link=[0, 1], one_way=True)]
    flows = simulate(traffic=[flow(0, 1), flow(1, 0)], events=events)["flows"]
    assert [entry["delivered"] for entry in flows] == [0, 100]


def test_nodes_in_no_group_form_one_of_their_own():
    events = [event(0, "partition", groups=[[0]])]
    flows = simulate(topology=line(3), traffic=[flow(0, 1), flow(1, 2)], events=events)["flows"]
    assert [entry["delivered"] for entry in flows] == [0, 100]


def test_a_kill_drops_what_the_node_held_and_silences_its_sources():
    summary = simulate(traffic=flow(), events=[event(1, "sleep", node=0), event(3, "kill", node=0)])
    assert (summary["sent"], summary["drops"]) == (30, {"node_killed": 20})


def test_a_restarted_source_resumes_with_new_packet_ids():
    sim = Sim(traffic=flow(), events=[event(2.05, "kill", 3, node=0)])
    assert sim.finish()["delivered"] == 70
    assert len({fate.packet for fate in sim.fates}) == 70


def test_a_restarted_node_is_blank_and_has_a_new_stream():
    sim = Sim(events=[event(1, "restart", node=0)]).until(0.5)
    sim.node(0).memory = sim.node(0).rng.random()
    first_life = sim.node(0)
    assert not hasattr(sim.until(2).node(0), "memory")
    assert sim.node(0).rng.random() != first_life.memory


def test_flows_start_and_stop_by_event():
    events = [
        event(1, "start_flow", src=1, dst=0, rate=10, name="back"),
        event(2, "start_flow", 1, src=1, dst=0, rate=10),
        event(4, "stop_flow", flow="back"),
        event(5, "stop_flow", flow=0),
    ]
    flows = simulate(traffic=flow(), events=events)["flows"]
    spans = [(f["sent"], f["start_s"], f["stop_s"]) for f in flows]
    assert spans == [(50, 0, 5), (30, 1, 4), (10, 2, 3)]
