"""Pausing at a time, stepping, and starting paused."""

import time

import pytest

import hopyard
from tests.support.live import hopyard as command
from tests.support.live import wait_for
from tests.support.sim import flow, line, scenario

KEYS = scenario(duration=60, topology=line(3), protocol="dvr", traffic=flow(0, 2, 4))


@pytest.mark.parametrize("workers", [0, 3])
def test_a_flat_out_run_stops_on_the_spot_and_keeps_its_digest(live, workers):
    run = live(KEYS, "--clock", "virtual", "--workers", workers, "--paused")
    client = hopyard.Client(run.url)
    assert (client.status()["state"], client.status()["time_s"]) == ("paused", 0)
    assert [client.step(by)["time_s"] for by in (None, "1ms", 9.899)] == [0.1, 0.101, 10]
    assert client.pause(at="20s")["state"] == "paused"
    client.resume()
    client.wait_until(20)
    assert [client.status()[key] for key in ("state", "time_s", "sent")] == ["paused", 20, 80]
    assert "paused at 20.25s" in command("ctl", "step", "250ms", "--api", run.url).stdout
    late = command("ctl", "pause", "--at", "5s", "--api", run.url)
    assert (late.returncode, "it is already 20.25s" in late.stderr) == (2, True)
    with pytest.raises(hopyard.ApiError, match="ends at 60s"):
        client.pause(at=60)
    client.resume()
    assert run.end()[1]["digest"] == hopyard.Simulation(KEYS).finish()["digest"]


def test_an_event_in_a_pause_leaves_the_next_step_round(live):
    client = hopyard.Client(live(KEYS, "--clock", "virtual", "--workers", 0, "--paused").url)
    client.step(1)
    client.inject("kill", node=1)
    assert client.node(1)["state"] == "killed"
    assert client.step(1)["time_s"] == 2


def test_the_real_clock_starts_paused_and_refuses_what_it_cannot_do_exactly(live):
    client = hopyard.Client(live(KEYS, "--paused").url)
    assert (client.status()["state"], client.status()["time_s"]) == ("paused", 0)
    for call in (client.step, lambda: client.pause(5)):
        with pytest.raises(hopyard.ApiError, match="only on the virtual clock"):
            call()
    client.resume()
    wait_for(lambda: client.status()["sent"] > 1)


def test_a_paced_run_says_how_far_it_fell_behind_the_wall():
    class Slow(hopyard.Protocol):
        def on_start(self):
            self.after(0.01, time.sleep, 0.15)

    keys = scenario(duration=0.05, protocol=Slow, clock="virtual")
    assert hopyard.run(keys, workers=0, speed=1)["fidelity"]["behind_wall_s"] >= 0.25
    assert "behind_wall_s" not in hopyard.run(keys, workers=0)["fidelity"]
