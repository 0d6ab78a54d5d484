import pytest

import hopyard
from controller.experiment.loading import load
from controller.results.folder import resolve
from emulator.scenario.events import AssignRole
from tests.support.sim import Sim, flow, grid, line, scenario, simulate

EDGE = {"from": "sensor", "to": "head", "rate": 2}


def organised(roles=None, edges=EDGE, **keys):
    return {"roles": roles or {"sensor": [0, 3], "head": [1, 5]}, "edges": edges, **keys}


def ends(organisation, topology=None):
    world = load(scenario(topology=topology or line(6), organisation=organisation)).world
    return [(each.src, *each.dsts) for each in world.script.flows]


def assign(at, role, *nodes):
    return {"at": at, "action": "assign_role", "role": role, "nodes": list(nodes)}


def test_each_sender_is_paired_with_the_nearest_receiver_or_with_all():
    roles = {"sensor": [0, 4, 5], "head": [1, 5]}
    assert ends(organised(roles)) == [(0, 1), (4, 5)]
    assert ends(organised(roles, EDGE | {"pairs": "all"})) == [
        *((0, 1), (0, 5), (4, 1), (4, 5), (5, 1))
    ]


def test_over_fixed_links_nearest_is_in_hops():
    chain = {"kind": "links", "links": [[0, 3], [3, 2], [2, 1]]}
    assert ends(organised({"sensor": 0, "head": [1, 2]}), chain) == [(0, 2)]


def test_peers_in_one_role_send_to_each_other():
    edge = EDGE | {"from": "head"}
    assert ends(organised({"head": [0, 1, 5]}, edge)) == [(0, 1), (1, 0), (5, 1)]


def test_clusters_keep_their_nodes_apart_but_for_those_in_none():
    roles = {"sensor": [0, 4], "head": [1, 5]}
    assert ends(organised(roles, clusters=[[0, 5], [1]])) == [(0, 5), (4, 5)]


def test_an_edge_changes_its_preset_and_the_saved_scenario_says_the_same():
    experiment = load("casa")
    edges = experiment.world.scenario.organisation.edges
    assert [(e.rate, e.priority) for e in edges] == [(30, 0.3), (25, 0.5), (20, 0.7), (5, 0.9)]
    flows = experiment.world.script.flows
    assert [(f.src, *f.dsts) for f in flows] == [(0, 24), (24, 0), (4, 20), (20, 4)]
    assert load(resolve(experiment, "virtual")[0]).world.script.flows == flows


def test_a_role_may_be_played_by_a_node_whose_name_looks_like_a_number(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "duration: 1\nprotocol: static\ntopology: {kind: links, links: [[1.10, 1.1], [1.1, a]]}\n"
        "organisation: {roles: {A: 1.10, b: [a]}, edges: {from: a, to: B, rate: 1}}"
    )
    assert load(tmp_path / "s.yaml").world.script.flows[0].settings.src == "1.10"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"roles": {"sensor": 0, "head": 1, "haed": 2}}, "unknown role.*did you mean 'head'"),
        ({"roles": {"sensor": 0}}, "no node plays the role 'head'"),
        ({"roles": {"sensor": 0, "head": []}}, "no node plays the role 'head'"),
        ({"roles": {"sensor": 0, "head": 9}}, "roles.head: unknown node 9"),
        ({"preset": "cnas"}, "no node plays the role 'regional'"),
        ({"preset": "nasa"}, "preset: choose from"),
        ({"edges": []}, "edges: missing"),
        ({"edges": [EDGE, EDGE]}, "edges.1: a second edge"),
        ({"edges": EDGE | {"priority": 0}}, "priority: must be above 0"),
        ({"edges": EDGE | {"performance": [[0, 1], [0.5, 0]]}}, "must rise from 0 to 1"),
        ({"edges": EDGE | {"performance": []}}, "must rise from 0 to 1"),
        ({"clusters": [[0], [0]]}, "node 0 is in two clusters"),
        ({"traffic": {"start": 2, "stop": 1}}, "traffic.stop: must be after"),
    ],
)
def test_a_wrong_organisation_is_explained(keys, message):
    with pytest.raises(hopyard.InputError, match=message):
        ends(organised(**keys))


@pytest.mark.parametrize(
    ("organisation", "event", "message"),
    [
        (organised(), assign(1, "heads", 2), "role: unknown role 'heads'; did you mean 'head'"),
        (organised(), assign(1, "head"), "no node would play 'head'"),
        (None, assign(1, "head", 2), "add an `organisation`"),
    ],
)
def test_a_wrong_assignment_is_explained(organisation, event, message):
    with pytest.raises(hopyard.InputError, match=message):
        load(scenario(topology=line(6), organisation=organisation, events=event))


def test_flows_follow_a_role_and_a_pair_that_remains_keeps_its_flow():
    summary = simulate(
        topology=line(6),
        organisation=organised({"sensor": [0, 4], "head": [1, 5]}),
        events=assign(4, "head", 1, 3),
    )
    rows = [(f["src"], f["dst"], f["sent"]) for f in summary["flows"]]
    assert rows == [(0, 1, 20), (4, 5, 8), (4, 3, 12)]


def test_a_role_injected_before_a_planned_one_replays_to_the_same_run():
    keys = {"topology": grid(2, 3), "organisation": organised({"sensor": 0, "head": 1})}
    planned, injected = assign(6, "sensor", 3), assign(3, "head", 5)
    sim = Sim(events=planned, **keys).until(2)
    sim.medium.inject(AssignRole.model_validate(injected))
    live, replay = sim.finish(), simulate(events=[planned, injected], **keys)
    ran = [(f["src"], f["dst"], f["sent"]) for f in live["flows"] if f["sent"]]
    assert ran == [(0, 1, 6), (0, 5, 6), (3, 5, 8)]
    assert (live["digest"], live["flows"]) == (replay["digest"], replay["flows"])


def test_a_protocol_that_asks_is_told_the_pairs_as_they_change():
    class Curious(hopyard.Protocol):
        needs = ("organisation",)

        def on_start(self):
            self.seen = [self.organisation()]

        def on_roles_changed(self):
            self.seen.append(self.organisation())

    organisation = organised({"sensor": 0, "head": 1}, traffic={"arrivals": "none"})
    keys = {"topology": line(3), "protocol": Curious, "traffic": flow()}
    sim = Sim(organisation=organisation, events=assign(1, "head", 2), **keys).until(2)
    assert [each.pairs for each in sim.node(1).seen] == [((0, 0, 1),), ((0, 0, 2),)]
    assert sim.node(1).seen[0].edges[0].performance(0.25) == 0.75
    assert len(sim.finish()["flows"]) == 1
    assert Sim(**keys).until(1).node(0).seen == [hopyard.Organisation()]
