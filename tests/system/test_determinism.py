import os
import signal
import subprocess
import sys

import pytest

import hopyard
from controller.placement import hub
from node_daemon.runtime.loader import BUNDLED
from tests.support.live import wait_for
from tests.support.sim import flow, grid, scenario

STORMY = scenario(
    duration=12,
    topology={"kind": "random", "nodes": 12, "area": [700, 400], "connected": True},
    mobility={"kind": "waypoint", "speed": [5, 20]},
    radio={"loss": 0.05, "delay": "1ms", "jitter": "2ms"},
    sleep={"awake": 3, "asleep": 1, "phase": "random", "nodes": [3, 4]},
    protocol="dvr",
    traffic=[flow(0, [5, 11], 10, arrivals="poisson"), flow("random", "random", 5, redraw=True)],
    events=[
        {"at": 3, "action": "kill", "node": 0, "for": 2},
        {"at": 6, "action": "partition", "groups": [[0, 1, 2]], "for": 1},
    ],
)


@pytest.mark.parametrize("protocol", BUNDLED)
def test_one_seed_gives_one_digest_in_every_placement_under_any_hash_seed(
    tmp_path, monkeypatch, protocol
):
    light = [each | {"rate": 2} for each in STORMY["traffic"]]
    keys = STORMY | {"duration": 8, "protocol": protocol, "traffic": light}
    results = set()
    for index, workers in enumerate([None, 5, 0]):
        monkeypatch.setenv("PYTHONHASHSEED", str(index + 1))  # for the daemons
        summary = hopyard.run(keys, clock="virtual", workers=workers, out=tmp_path / str(index))
        assert summary["processes"] == [12, 5, 0][index]
        assert summary["delivered"] > 0
        tables = [path.read_text() for path in sorted((tmp_path / str(index)).glob("*.csv"))]
        results.add((summary["digest"], *tables))
    assert len(results) == 1


def test_host_load_and_frozen_daemons_change_nothing(live):
    hog = subprocess.Popen([sys.executable, "-c", "while True: pass"])
    try:
        run = live(STORMY, "--clock", "virtual", "--speed", 0.01, "--keep-open")
        frozen = run.get("nodes/7")["pid"]
        os.kill(frozen, signal.SIGSTOP)
        run.post("speed", {"speed": 4})
        assert "did not answer" in run.get("nodes/7")["error"]
        os.kill(frozen, signal.SIGCONT)
        wait_for(lambda: run.request("/metrics") and run.status()["state"] == "done")
    finally:
        hog.kill()
        hog.wait()
    assert run.status()["digest"] == hopyard.run(STORMY, clock="virtual", workers=0)["digest"]


def test_lost_datagrams_change_nothing(monkeypatch):
    send, waiting, seen = hub.udp.send, hub.udp.waiting, []

    def lucky():
        seen.append(None)
        return len(seen) % 97

    monkeypatch.setattr(hub.udp, "send", lambda *args: lucky() and send(*args))
    monkeypatch.setattr(hub.udp, "waiting", lambda sock: (d for d in waiting(sock) if lucky()))
    brief = STORMY | {"duration": 4}
    digest = hopyard.run(brief, clock="virtual")["digest"]
    assert len(seen) > 1000
    assert digest == hopyard.run(brief, clock="virtual", workers=0)["digest"]


@pytest.mark.parametrize("placement", [[], ["--workers", 2], ["--workers", 0]])
def test_injected_events_replay_to_the_same_digest(live, placement):
    keys = {"duration": 60, "topology": grid(3, 3), "protocol": "dvr", "traffic": flow(0, 8, 5)}
    run = live(scenario(**keys), "--clock", "virtual", "--speed", 0.1, *placement)
    for action, fields in [
        ("kill", {"node": 4, "for": "0.3s"}),
        ("restart", {"node": 3}),
        ("sleep", {"node": 1}),
        ("wake", {"node": 1}),
        ("move", {"node": 2, "to": [10, 10]}),
        ("link_down", {"link": [0, 3]}),
        ("link_up", {"link": [0, 3], "at": "50s"}),
        ("set_link", {"link": [7, 8], "loss": 0.3, "jitter": "1ms"}),
        ("partition", {"groups": [[0, 1], [8]]}),
        ("heal", {}),
        ("start_flow", {"src": "random", "dst": [6, 7], "rate": 9, "arrivals": "poisson"}),
        ("stop_flow", {"flow": 0}),
    ]:
        run.inject(action, **fields)
    run.post("speed", {"speed": None})
    code, summary = run.end()
    assert code == 0
    assert summary["digest"] != hopyard.run(scenario(**keys), clock="virtual", workers=0)["digest"]
    replay = hopyard.run(run.out / "scenario.yaml", workers=0)
    assert (replay["digest"], replay["flows"]) == (summary["digest"], summary["flows"])
