import json

import pytest

import hopyard
from emulator.scenario.events import ACTIONS
from tests.support.live import free_port
from tests.support.live import hopyard as command
from tests.support.sim import flow, grid, scenario

NET = scenario(duration="1h", topology=grid(2, 3), protocol="dvr", traffic=flow(0, 5))
PACED = ("--clock", "virtual", "--workers", 0, "--speed", 5)

EVENTS = {
    "kill 1 --for 2s": {"node": 1, "for": "2s"},
    "restart 1 --at 50min": {"node": 1, "at": "3000s"},
    "sleep 2": {"node": 2},
    "wake 2": {"node": 2},
    "move 3 -20 0.1km": {"node": 3, "to": ["-20m", "100m"]},
    "link_down 0 1 --one-way": {"link": [0, 1], "one_way": True},
    "link-up 0 1": {"link": [0, 1], "one_way": False},
    "set-link 4 5 --loss 30% --cost 2": {"link": [4, 5], "loss": 0.3, "cost": 2},
    "partition 0,1 2": {"groups": [[0, 1], [2]]},
    "heal": {},
    "start-flow 5 0 1 --rate 2 --name back": {"src": 5, "dst": [0, 1], "rate": "2/s"},
    "stop-flow back": {"flow": "back"},
    "assign-role Sink 2 4": {"role": "sink", "nodes": [2, 4]},
}


def test_ctl_injects_every_action(live):
    edge = {"from": "source", "to": "sink", "rate": 1}
    organisation = {"roles": {"source": 0, "sink": 5}, "edges": edge}
    run, actions = live(NET | {"organisation": organisation}, *PACED), []
    for words, expected in EVENTS.items():
        done = command("ctl", *words.split(), "--api", run.url, "--json")
        event = json.loads(done.stdout)["event"]
        assert expected.items() <= event.items()
        actions.append(event["action"])
    assert sorted(actions) == sorted(ACTIONS)
    assert run.get("nodes/3")["position"] == [-20, 100]
    assert [(f["dst"], f["running"]) for f in run.get("flows")][1] == (5, False)


def test_ctl_shows_a_run_and_steers_its_clock(live):
    run = live(NET, *PACED, token="s3cret")

    def ctl(*words):
        env = {"HOPYARD_API": f"127.0.0.1:{run.port}", "HOPYARD_TOKEN": "s3cret"}
        done = command("ctl", *words, env=env)
        assert done.returncode == 0, done.stderr
        return [line.split() for line in done.stdout.splitlines()]

    assert float(ctl("wait", "3s")[0][2].rstrip("s")) >= 3
    assert ctl("pause")[0][0] == "paused"
    assert ["delivered", f"{run.status()['delivered']:,}"] in [row[:2] for row in ctl("status")]
    assert ctl("nodes")[5][:2] == ["4", "up"]
    assert ["2", "1", "2"] in ctl("routes", "0")
    assert len(ctl("links")) == 1 + 7
    assert ctl("flows")[1][:3] == ["0", "0", "5"]
    assert ctl("speed", "2")[0][-2:] == ["speed", "2"]
    assert ctl("resume")[0][0] == "running"


def test_ctl_tells_bad_input_from_a_run_that_is_not_there(live):
    run = live(NET, *PACED)
    for words, status, complaint in [
        (["--api", run.url, "kill", "9"], 2, "unknown node 9"),
        (["--api", run.url, "routes", "9"], 2, "unknown node"),
        (["--api", run.url, "kill", "1", "--for", "3kg"], 2, "not a unit of time"),
        (["--api", "what", "status"], 2, "is not an address"),
        (["--api", free_port(), "status"], 1, "no run answers"),
    ]:
        done = command("ctl", *words)
        assert (done.returncode, complaint in done.stderr) == (status, True), done.stderr


def test_the_client_drives_a_run(live):
    client = hopyard.Client(live(NET, *PACED).url)
    assert client.wait_until(2)["time_s"] >= 2
    client.pause()
    killed_s = client.inject("kill", node=4, for_="1min")["at_s"]
    assert client.node(4)["state"] == "killed"
    client.set_speed(200)
    client.resume()
    client.wait_until(killed_s + 61)
    assert [node["state"] for node in client.nodes()] == ["up"] * 6
    with pytest.raises(hopyard.ApiError, match="unknown node") as refusal:
        client.node("a/b")
    assert refusal.value.status == 404
