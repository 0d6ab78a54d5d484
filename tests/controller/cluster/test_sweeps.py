import json
import re
import signal
import subprocess

import pytest

import hopyard as api
from tests.support.live import COMMAND, hopyard, is_gone, read_csv, wait_for
from tests.support.sim import flow, line, scenario

pytestmark = pytest.mark.xdist_group("cluster")  # so that one cluster serves them all

# Notes which worker has it, and waits while the file `hold` exists.
HELD = """
import os, time
from pathlib import Path
from node_daemon.protocols.basic.flood import Flood

class Held(Flood):
    def on_start(self):
        super().on_start()
        if not self.address:
            with open("{home}/log", "a") as log:
                log.write(os.environ.get("TMPDIR", "here") + "\\n")
        while Path("{home}/hold").exists():
            time.sleep(0.01)
"""
SWEEP = ["sweep", "s.json", "--protocol", "held.py:Held", "--seeds", "8"]


@pytest.fixture
def held(cluster, tmp_path):
    """A sweep in which every worker is in the middle of a run."""
    (tmp_path / "held.py").write_text(HELD.format(home=tmp_path))
    (tmp_path / "flows.csv").write_text("src,dst,rate\n0,1,10\n")
    keys = scenario(daemon_timeout=600, radio={"loss": 0.3}, traffic=[{"file": "flows.csv"}])
    (tmp_path / "s.json").write_text(json.dumps(keys))
    (tmp_path / "log").touch()
    (tmp_path / "hold").touch()
    arguments = [*SWEEP, "--out", "far", "--cluster", cluster.address]
    with (
        (tmp_path / "errors").open("w") as errors,
        subprocess.Popen(
            [*COMMAND, *arguments], cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=errors
        ) as sweep,
    ):
        try:
            wait_for(lambda: len(set((tmp_path / "log").read_text().split())) == 3)
            yield sweep
        finally:
            sweep.kill()


def test_the_runs_of_a_killed_worker_are_done_elsewhere_and_counted_once(cluster, held, tmp_path):
    host = next(iter(cluster.workers))
    family = cluster.children(host)
    cluster.kill_worker(host)
    wait_for(lambda: all(is_gone(process.pid) for process in family))
    (tmp_path / "hold").unlink()
    assert held.wait(120) == 0
    assert len((tmp_path / "log").read_text().split()) == 8 + 1
    assert hopyard(*SWEEP, "--out", "near", cwd=tmp_path).returncode == 0
    far, near = (
        [
            (row["seed"], row["status"], row["digest"])
            for row in read_csv(tmp_path / at / "runs.csv")
        ]
        for at in ("far", "near")
    )
    assert far == near
    assert len({digest for _, _, digest in far}) == len(far) == 8
    wait_for(lambda: not any(cluster.children(each) for each in cluster.workers))


def test_a_lost_sweep_leaves_no_run_on_any_host(cluster, held):
    assert all(cluster.children(host) for host in cluster.workers)
    held.kill()
    wait_for(lambda: not any(cluster.children(host) for host in cluster.workers))


def test_the_runs_of_a_frozen_worker_go_to_the_others_and_it_is_named(cluster, held, tmp_path):
    host, worker = next(iter(cluster.workers.items()))
    worker.send_signal(signal.SIGSTOP)
    try:
        (tmp_path / "hold").unlink()
        assert held.wait(120) == 0
    finally:
        worker.send_signal(signal.SIGCONT)
    assert re.search(rf"{host}:\d+ has not answered for 8s", (tmp_path / "errors").read_text())
    assert [row["status"] for row in read_csv(tmp_path / "far/runs.csv")] == ["complete"] * 8
    wait_for(lambda: not any(cluster.children(each) for each in cluster.workers))


def test_a_scripts_classes_and_measure_reach_the_hosts(cluster):
    class Deaf(api.protocol("static")):
        def on_receive(self, frame):
            self.count("ignored")

    protocol = {"name": "static", "except": {"nodes": 1, "name": Deaf}}
    keys = scenario(duration=1, topology=line(3), protocol=protocol, traffic=flow(0, 2))
    spread = api.run(keys, clock="virtual", cluster=cluster.address)
    (row,) = api.sweep(
        keys, seeds=1, cluster=cluster.address, measure=lambda run: {"t": run.now}
    ).runs
    assert spread["counts"] == {"ignored": 10}
    assert (row["digest"], row["counts.ignored"], row["t"]) == (spread["digest"], 10, 1)
