import os
import signal
import socket

import psutil
import pytest

import hopyard
from emulator.wire import pack
from tests.support.live import is_gone, read_csv, wait_for
from tests.support.sim import assert_accounted, flow, line, scenario

LONG = scenario(duration="1h", topology=line(4), protocol="dvr", traffic=flow(0, 3, 50))
CLOCKS = {"real": [], "virtual": ["--clock", "virtual", "--speed", 5]}

TROUBLE = """\
import os, pathlib
from hopyard import Protocol

class Raises(Protocol):
    def on_start(self):
        if self.address == 2:
            self.after(0.2, self.misbehave)

    def misbehave(self):
        return 1 / 0

class Exits(Raises):
    def misbehave(self):
        os._exit(3)

class Spins(Raises):
    def misbehave(self):
        pathlib.Path(__file__).with_name("spinning").touch()
        while True:
            pass

class Dithers(Raises):
    def misbehave(self):
        self.after(0, self.misbehave)
"""


@pytest.fixture
def trouble(tmp_path):
    (tmp_path / "trouble.py").write_text(TROUBLE)
    return lambda name, **keys: LONG | {"protocol": f"{tmp_path}/trouble.py:{name}", **keys}


@pytest.mark.parametrize("clock", CLOCKS)
def test_kill_really_kills_and_restart_starts_a_blank_process(live, clock):
    run = live(LONG, *CLOCKS[clock])
    pids = [node["pid"] for node in run.get("nodes")]
    assert len(set(pids)) == 4
    assert set(pids) <= {child.pid for child in run.family()}
    wait_for(lambda: len(run.get("nodes/1")["routes"]) == 3)
    run.inject("kill", node=1)
    wait_for(lambda: is_gone(pids[1]))
    assert (run.get("nodes/1")["state"], run.get("nodes/1")["pid"]) == ("killed", None)
    run.post("pause")
    run.inject("restart", node=1)
    assert wait_for(lambda: run.get("nodes/1")["pid"]) not in pids
    assert run.get("nodes/1")["routes"] == []
    delivered = run.post("resume")["delivered"]
    wait_for(lambda: run.status()["delivered"] > delivered + 5)
    assert run.status()["failures"] == []


def test_a_kill_among_packed_nodes_spares_the_others(live):
    run = live(LONG, "--workers", 2)
    before = [node["pid"] for node in run.get("nodes")]
    assert len(set(before)) == 2
    run.inject("kill", node=1)
    wait_for(lambda: run.get("nodes/1")["state"] == "killed")
    assert run.get("nodes/3")["pid"] == before[1]
    assert run.get("nodes/3")["error"] is None


def test_no_daemon_outlives_a_killed_controller_not_even_a_stuck_one(live, trouble, tmp_path):
    run = live(trouble("Spins"))
    wait_for((tmp_path / "spinning").exists)
    family = [process.pid for process in run.family()]
    assert len(family) == 5
    run.process.kill()
    wait_for(lambda: all(map(is_gone, family)), timeout=3)


def test_a_killed_template_fails_the_run_and_leaves_no_daemon(live):
    run = live(LONG)
    template, *daemons = run.family()
    template.kill()
    code, summary = run.end()
    assert (code, summary["status"]) == (1, "failed")
    assert "template process ended" in run.log
    assert_accounted(summary)
    wait_for(lambda: all(is_gone(daemon.pid) for daemon in daemons), timeout=3)


@pytest.mark.parametrize(
    "options", [{}, {"clock": "virtual"}, {"workers": 2}, {"clock": "virtual", "workers": 0}]
)
def test_a_protocol_that_raises_fails_the_run_with_its_node_and_traceback(trouble, options):
    summary = hopyard.run(trouble("Raises"), **options)
    (failure,) = summary["failures"]
    assert (summary["status"], failure["node"]) == ("failed", 2)
    assert "line 10, in misbehave" in failure["traceback"]
    assert "ZeroDivisionError" in failure["reason"]


def test_a_daemon_that_exits_is_reported(trouble):
    summary = hopyard.run(trouble("Exits"), clock="virtual")
    assert summary["status"] == "failed"
    assert "exited with status 3" in summary["failures"][0]["reason"]


def test_a_stuck_protocol_is_named_after_the_time_out(live, trouble):
    summary = hopyard.run(trouble("Spins", daemon_timeout=2), clock="virtual")
    assert (summary["status"], summary["failures"][0]["node"]) == ("failed", 2)
    run = live(trouble("Spins", daemon_timeout=2))
    (failure,) = wait_for(lambda: run.status()["failures"])
    assert (failure["node"], run.status()["state"]) == (2, "running")
    assert "did not answer for 2s" in failure["reason"]


@pytest.mark.parametrize(
    ("name", "workers", "line"), [("Spins", 0, 19), ("Dithers", 0, 24), ("Spins", 2, 19)]
)
def test_a_stuck_protocol_is_named_among_others_in_its_process(trouble, name, workers, line):
    summary = hopyard.run(
        trouble(name, daemon_timeout=1 + workers), clock="virtual", workers=workers
    )
    (failure,) = summary["failures"]
    assert (summary["status"], failure["node"]) == ("failed", 2)
    assert failure["reason"].endswith((f"trouble.py:{line}", f"trouble.py:{line + 1}"))
    assert_accounted(summary)


def test_the_others_in_its_process_outlive_a_stuck_protocol_on_the_real_clock(live, trouble):
    run = live(trouble("Spins", daemon_timeout=4), "--workers", 1)
    wait_for(lambda: run.status()["failures"])
    sent = run.status()["sent"]
    wait_for(lambda: run.status()["sent"] > sent + 5)
    assert [node["state"] for node in run.get("nodes")] == ["up", "up", "crashed", "up"]


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_stopped_daemon_is_named_and_killed_after_the_time_out(live, clock):
    run = live(LONG | {"daemon_timeout": 2}, *CLOCKS[clock], "--keep-open")
    pid = run.get("nodes/2")["pid"]
    os.kill(pid, signal.SIGSTOP)
    (failure,) = wait_for(lambda: run.status()["failures"])
    assert (failure["node"], f"pid {pid}" in failure["reason"]) == (2, True)
    wait_for(lambda: is_gone(pid))
    wait_for(lambda: run.status()["status"] == {"real": "running", "virtual": "failed"}[clock])


def test_a_daemon_killed_from_outside_fails_a_virtual_run(live):
    run = live(LONG, *CLOCKS["virtual"])
    os.kill(run.get("nodes/2")["pid"], signal.SIGKILL)
    code, summary = run.end()
    assert (code, summary["status"]) == (1, "failed")
    assert "node 2 crashed" in run.log
    assert "SIGKILL" in run.log
    assert_accounted(summary)


def test_a_daemon_killed_from_outside_is_a_fault_that_a_real_run_survives(live):
    run = live(LONG)
    os.kill(run.get("nodes/2")["pid"], signal.SIGTERM)
    (failure,) = wait_for(lambda: run.status()["failures"])
    assert (failure["node"], run.get("nodes/2")["state"]) == (2, "crashed")
    assert "SIGTERM" in failure["reason"]
    delivered = run.status()["delivered"]
    run.inject("restart", node=2)
    wait_for(lambda: run.status()["delivered"] > delivered + 5)


@pytest.mark.parametrize(
    ("args", "number"),
    [
        ([], signal.SIGINT),
        ([], signal.SIGTERM),
        (["--clock", "virtual"], signal.SIGINT),
        (["--clock", "virtual", "--workers", 0], signal.SIGINT),
    ],
)
def test_an_interrupted_run_writes_its_results_and_leaves_no_process(live, args, number):
    run = live(LONG | {"duration": "100h"}, *args)
    wait_for(lambda: run.status()["delivered"] > 5)
    family = run.family()
    code, summary = run.end(number)
    assert (code, summary["status"]) == (130, "interrupted")
    assert len(read_csv(run.out / "packets.csv")) == summary["sent"] > 5
    assert_accounted(summary)
    assert all(is_gone(process.pid) for process in family)


def test_a_second_interrupt_gets_out_of_a_protocol_stuck_in_process(live, trouble, tmp_path):
    run = live(trouble("Spins"), "--clock", "virtual", "--workers", 0, "--speed", 0.01)
    run.post("speed", {"speed": 0.2})
    wait_for((tmp_path / "spinning").exists)
    wait_for(lambda: run.process.send_signal(signal.SIGINT) or (run.out / "summary.json").exists())
    assert run.end()[1]["status"] == "interrupted"


def test_stray_datagrams_are_counted_and_ignored(live):
    run = live(LONG)
    owners = [psutil.Process(pid) for pid in (run.process.pid, run.get("nodes/1")["pid"])]
    strays = [b"", b"\xc1", b"\x96" * 9000, pack((b"x" * 16, 0, 0, 0, 0, b"\x90"))]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        for owner in owners:
            (listening,) = owner.net_connections("udp")
            assert listening.laddr.ip == "127.0.0.1"
            for stray in strays:
                sock.sendto(stray, tuple(listening.laddr))
    wait_for(lambda: run.status()["stray_datagrams"] == 8)
    delivered = run.status()["delivered"]
    wait_for(lambda: run.status()["delivered"] > delivered + 5)
    assert run.status()["failures"] == []
