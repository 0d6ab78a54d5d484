import asyncio
import json
import signal
import threading

import pytest

import hopyard
from tests.support.sim import flow, grid, line, scenario

MESH = scenario(
    duration=20,
    topology=grid(3, 3),
    radio={"mac": "wifi", "loss": 0.05},
    protocol="aodv",
    traffic=flow(0, 8, 4, start=1),
    measures={"convergence": 3},
)


def plain_run(source):
    return hopyard.run(source, clock="virtual", workers=0)


def results(summary):
    return {key: value for key, value in summary.items() if key != "wall_s"}


def test_stepping_and_looking_change_no_figure():
    with hopyard.Simulation(MESH) as sim:
        assert sim.now == 0
        for step in range(1, 1000):
            assert sim.run_until(step * 0.0173)
            sim.protocol(step % 9).show_routes()
        assert sim.now == pytest.approx(999 * 0.0173) == sim.protocol(0).now
        assert results(sim.finish()) == results(plain_run(MESH))


def kill_after_forty(out):
    with hopyard.Simulation(MESH, out=out) as sim:
        assert sim.run_until(lambda: sim.status()["delivered"] >= 40)
        assert (sim.status()["delivered"], sim.status()["state"]) == (40, "running")
        assert 10.75 < sim.now < 10.8  # the fortieth packet is made at 10.75 s
        sim.inject("kill", node=sim.protocol(0).show_routes()[8].next_hop, for_="3s")
        sim.inject("start_flow", src=2, dst=6, rate=5, reply=10)
        return sim.finish()["digest"]


def test_a_script_has_one_digest_and_its_folder_replays_to_it(tmp_path):
    digest = kill_after_forty(tmp_path / "out")
    assert digest == kill_after_forty(None) != plain_run(MESH)["digest"]
    assert digest == hopyard.run(tmp_path / "out")["digest"]  # as nine processes


def test_the_end_of_the_run_is_told_and_a_time_that_has_passed_is_reached():
    sim = hopyard.Simulation(scenario(duration=2))
    assert sim.run_until("1500ms")
    assert sim.run_until(1)
    assert sim.now == 1.5
    assert not sim.run_until(lambda: False)
    assert (sim.run_until(2), sim.run_until(3), sim.now) == (True, False, 2)
    assert sim.finish() == sim.finish()
    assert sim.status()["status"] == "complete"
    with pytest.raises(hopyard.InputError, match="has ended"):
        sim.inject("kill", node=0)


def test_leaving_early_keeps_a_whole_folder(tmp_path):
    with hopyard.Simulation(MESH, out=tmp_path) as sim:
        sim.run_until(5)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["status"], summary["time_s"], summary["sent"]) == ("interrupted", 5, 16)


async def test_several_step_in_turn_inside_a_running_loop():
    handler, threads = signal.getsignal(signal.SIGURG), threading.active_count()
    sims = [hopyard.Simulation(hopyard.load(MESH, seed=seed)) for seed in (1, 2, 1)]
    for second in range(20):
        for sim in sims:
            sim.run_until(second)
            await asyncio.sleep(0)
    first, second, third = (sim.finish()["digest"] for sim in sims)
    assert first == third != second
    assert signal.getsignal(signal.SIGURG) == handler
    while threading.active_count() > threads:
        await asyncio.sleep(0.01)


def test_what_a_script_makes_a_protocol_do_happens_then():
    class Quiet(hopyard.Protocol):
        def on_receive(self, frame):
            self.record("heard_s", self.now)

    sim = hopyard.Simulation(scenario(protocol=Quiet))
    speaker = sim.protocol(0)
    sim.run_until(4)
    speaker.broadcast("now")
    assert sim.finish()["records"]["heard_s"]["mean"] == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda sim: sim.run_until(True), "a condition is a function"),
        (lambda sim: sim.run_until(lambda: False, every=0), "above 0"),
        (lambda sim: sim.inject("kil", node=0), "did you mean 'kill'"),
        (lambda sim: sim.inject("kill", node=0, at=1), "it is already 3s"),
        (lambda sim: sim.protocol(5), "unknown node 5"),
        (lambda sim: sim.protocol(1), "node 1 is killed"),
    ],
)
def test_a_mistake_is_named_and_the_run_goes_on(mistake, message):
    sim = hopyard.Simulation(scenario(events={"at": 1, "action": "kill", "node": 1}))
    sim.run_until(3)
    with pytest.raises(hopyard.InputError, match=message):
        mistake(sim)
    assert sim.finish()["status"] == "complete"


@pytest.mark.parametrize("how", ["raises", "hangs"])
def test_a_broken_protocol_ends_the_run_with_a_warning(how):
    class Broken(hopyard.Protocol):
        def on_start(self):
            self.after(2, threading.Event().wait if how == "hangs" else lambda: 1 / 0)

    sim = hopyard.Simulation(scenario(topology=line(1), protocol=Broken, daemon_timeout=0.2))
    assert sim.run_until(1)
    with pytest.warns(UserWarning, match="node 0 crashed at 2"):
        assert not sim.run_until(5)
    assert sim.finish()["status"] == "failed"


def test_programs_are_refused():
    with pytest.raises(hopyard.InputError, match="needs the real clock"):
        hopyard.Simulation(scenario(ip=True))
