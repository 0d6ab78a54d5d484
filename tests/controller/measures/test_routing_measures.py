import json
import os
import signal

import pytest

import hopyard
from controller.measures.convergence import Convergence, Judge, Standing
from controller.measures.population import Population
from emulator.errors import InputError
from tests.node_daemon.protocols.tap import event
from tests.support.live import hopyard as command
from tests.support.live import read_csv, wait_for
from tests.support.sim import Sim, flow, grid, line, scenario, simulate

TRIANGLE = {0: {1: 1, 2: 5}, 1: {0: 1, 2: 1}, 2: {0: 5, 1: 1}}
BEST = {0: {1: 1, 2: 1}, 1: {0: 0, 2: 2}, 2: {0: 1, 1: 1}}
ALL = {"convergence": "250ms", "routing_load": "3ms", "population": "500ms"}


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({}, Standing(6, 6, 6, 3)),
        ({0: {1: 1, 2: 2}}, Standing(6, 6, 5, 3)),  # a dear link
        ({1: {0: 0, 2: 0}}, Standing(6, 6, 4, 3)),  # a loop, which spoils node 0's route too
        ({1: {0: 0}}, Standing(6, 5, 4, 2)),  # a dead end, likewise
        ({0: {1: 1, 2: 7}}, Standing(6, 6, 5, 3)),  # a next hop that is no neighbour
    ],
)
def test_a_route_is_judged_by_where_its_next_hops_lead(changed, expected):
    judge = Judge()
    judge.standing(TRIANGLE, BEST)
    assert judge.standing(TRIANGLE, BEST | changed) == expected


def test_routes_are_judged_against_the_graph_as_it_is_now():
    kill = event(1.5, "kill", node=1)
    sim = Sim(duration=2, topology=grid(2, 2), events=kill, measures={"convergence": 1})
    found = sim.finish()["measures"]
    before, after = (look.standing for look in sim.run.measures[Convergence].looks)
    assert (before.pairs, before.optimal, after.pairs, after.optimal) == (12, 12, 6, 4)
    assert (found["converged_s"], found["optimal_share"]) == (1, pytest.approx(5 / 6))


def test_a_protocol_without_routes_or_agents_gets_no_figure_for_them():
    found = simulate(protocol="flood", traffic=flow(), measures=ALL)["measures"]
    assert found["discovered_s"] is found["converged_s"] is found["agents_mean"] is None
    assert found["load_peak_bps"] == 0


def test_the_load_adds_up_to_the_control_bytes():
    keys = {"topology": line(5), "protocol": "dvr", "traffic": flow(0, 4)}
    summary = simulate(measures={"routing_load": 0.5}, **keys)
    found = summary["measures"]
    assert found["load_mean_bps"] * 10 / 8 == pytest.approx(summary["control_bytes"])
    assert found["load_peak_bps"] > found["load_mean_bps"] > 0


def test_a_fixed_population_is_counted_exactly():
    protocol = {"name": "advr", "population": "fixed", "agents_per_node": 0.5}
    sim = Sim(duration=4, topology=line(6), protocol=protocol, measures={"population": 1})
    sim.finish()
    assert list(sim.run.measures[Population].series())[1:3] == [3, 3]


def test_measures_change_no_digest_and_are_the_same_in_every_placement(tmp_path):
    keys = scenario(
        duration=3,
        topology=grid(2, 3),
        mobility={"kind": "waypoint", "speed": [5, 20]},
        radio={"link_failures": {"probability": 0.1, "step": 0.3}},
        protocol="advr",
        events=event(1, "kill", 1, node=2),
    )
    plain = hopyard.run(keys, clock="virtual", workers=0)
    assert plain["measures"] == {}
    results = []
    for workers in (0, 2):
        out = tmp_path / str(workers)
        summary = hopyard.run(keys | {"measures": ALL}, clock="virtual", workers=workers, out=out)
        assert summary["digest"] == plain["digest"]
        results.append([summary["measures"], *(read_csv(out / f"{name}.csv") for name in ALL)])
    assert results[0] == results[1]
    assert [len(table) for table in results[0][1:]] == [12, 1000, 6]


def test_a_frozen_daemon_leaves_no_gap_on_the_virtual_clock(live):
    keys = scenario(duration=4, topology=line(3), measures={"convergence": 0.1})
    run = live(keys, "--clock", "virtual", "--speed", 0.001)
    frozen = run.get("nodes/1")["pid"]
    os.kill(frozen, signal.SIGSTOP)
    try:
        run.post("speed", {"speed": None})
        for _ in range(2):  # longer than one question's patience
            wait_for(lambda: "error" in run.get("nodes/1"))
    finally:
        os.kill(frozen, signal.SIGCONT)
    assert run.end()[0] == 0
    assert [row["optimal"] for row in read_csv(run.out / "convergence.csv")] == ["6"] * 40


def test_a_run_on_the_real_clock_takes_and_prints_them(tmp_path):
    keys = scenario(duration=3, topology=line(3), protocol="advr")
    (tmp_path / "s.json").write_text(json.dumps(keys))
    flags = [part for name, every in ALL.items() for part in ("--set", f"measures.{name}={every}")]
    done = command("run", "s.json", "--api", "off", "--out", "out", *flags, cwd=tmp_path)
    for text in ("all optimal at", "routing load", "agents"):
        assert text in done.stdout, done.stdout + done.stderr
    assert read_csv(tmp_path / "out" / "convergence.csv")[-1]["optimal"] == "6"


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ({"convergance": 1}, "convergence"),
        ({"population": 0}, "measures.population"),
        ({"routing_load": "1ms"}, "`routing_load` would make over 10,000,000 rows"),
    ],
)
def test_bad_measures_are_refused(measures, message):
    with pytest.raises(InputError, match=message):
        hopyard.load(scenario(duration="10h", measures=measures))
