import contextlib
import json
import signal
from collections import Counter

import pytest

import hopyard
from tests.support.cluster import CAN_SKEW, MTU, SKEW_S
from tests.support.live import hopyard as command
from tests.support.live import is_gone, wait_for
from tests.support.sim import assert_accounted, flow, grid, line, scenario

pytestmark = pytest.mark.xdist_group("cluster")  # so that one cluster serves them all

OWN = """
from hopyard import Protocol
from neighbour import STEP

class Onward(Protocol):
    def on_packet(self, packet):
        self.unicast(self.address + STEP, packet=packet)

    def on_receive(self, frame):
        if self.address in frame.packet.dsts:
            self.deliver(frame.packet)
        else:
            self.on_packet(frame.packet)
"""


def test_150_nodes_run_on_three_hosts_and_go_with_their_controller(cluster, live, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "neighbour.py").write_text("STEP = 1\n")
    keys = scenario(duration=600, topology=line(150), protocol="../own.py:Onward")
    run = live(keys | {"traffic": [flow(0, 4)]}, "--cluster", cluster.address)
    (tmp_path / "own.py").unlink()
    nodes = run.get("nodes")
    assert Counter(node["host"] for node in nodes) == dict.fromkeys(cluster.workers, 50)
    for host, worker in cluster.workers.items():
        pids = {process.pid for process in cluster.children(host)}
        assert pids >= {node["pid"] for node in nodes if node["host"] == host}
        shipped = {file.name for file in worker.folder.glob("hopyard-*/*.py")}
        assert shipped == {"own.py", "neighbour.py"}
    wait_for(lambda: run.status()["delivered"])

    run.inject("kill", node=2)
    wait_for(lambda: is_gone(nodes[2]["pid"]) and run.status()["drops"].get("receiver_down"))
    run.inject("restart", node=2)
    delivered = run.status()["delivered"]
    wait_for(lambda: run.status()["delivered"] > delivered + 2)
    assert run.get("nodes/2")["pid"] not in (None, nodes[2]["pid"])
    metrics = run.request("/metrics")[1]
    assert f'hopyard_node_info{{host="{nodes[2]["host"]}",node="2"}} 1' in metrics
    assert f'hopyard_host_up{{host="{nodes[2]["host"]}"}} 1' in metrics

    run.close()
    wait_for(lambda: not any(cluster.children(host) for host in cluster.workers))
    wait_for(lambda: not any(any(w.folder.glob("hopyard-*")) for w in cluster.workers.values()))


BUSY = scenario(
    duration=4,
    topology=grid(3, 3),
    radio={"loss": 0.05, "jitter": "1ms"},
    protocol="aodv",
    traffic=[flow(0, 8, 10, size=3 * MTU), flow(2, 6, 10)],
    events=[{"at": 1, "action": "kill", "node": 4, "for": 1}],
)


@pytest.mark.parametrize("workers", [None, 4])
def test_the_digest_is_one_machines(cluster, workers):
    summary = hopyard.run(BUSY, clock="virtual", workers=workers, cluster=cluster.address)
    assert summary["delivered"] > 40
    assert summary["digest"] == hopyard.run(BUSY, clock="virtual", workers=0)["digest"]
    assert not any(cluster.children(host) for host in cluster.workers)


def test_a_network_that_loses_datagrams_and_all_fragments_changes_no_digest(cluster, firewall):
    with contextlib.ExitStack() as stack:
        rule = "meta l4proto udp numgen random mod 100 < 2"
        counts = [stack.enter_context(firewall.dropping(host, rule)) for host in firewall.hosts]
        stack.enter_context(firewall.dropping(firewall.controller, "ip frag-off & 0x3fff != 0"))
        summary = hopyard.run(BUSY, clock="virtual", cluster=cluster.address)
        assert sum(count() for count in counts) > 10
    assert summary["digest"] == hopyard.run(BUSY, clock="virtual", workers=0)["digest"]


@pytest.mark.skipif(not CAN_SKEW, reason="a skewed clock needs root and time namespaces")
def test_a_clock_that_is_a_day_ahead_is_measured_and_changes_no_delay(cluster):
    traffic = [flow(0, 1), flow(1, 0)]
    keys = scenario(duration=3, topology=line(3), radio={"delay": "200ms"}, traffic=traffic)
    summary = hopyard.run(keys, cluster=cluster.address)
    hosts = summary["fidelity"]["hosts"]
    for host, skew_s in zip(hosts, [SKEW_S, 0, 0], strict=True):
        assert abs(host["clock_offset_s"] - skew_s) <= host["clock_error_s"]
        assert 0 < host["clock_error_s"] <= summary["fidelity"]["lag_p99_s"]
        assert host["round_trip_s"] > 0
    for each in summary["flows"]:
        assert each["delivered"] > 20
        assert 0.2 <= each["delay_mean_s"] < 0.25 + 2 * summary["fidelity"]["lag_p99_s"]


@pytest.mark.parametrize("clock", ["real", "virtual"])
def test_a_lost_host_is_a_fault_on_the_real_clock_and_ends_a_virtual_run(cluster, live, clock):
    keys = scenario(duration=600, topology=line(6), traffic=[flow(0, 1)])
    run = live(keys, "--cluster", cluster.address, "--clock", clock, "--speed", 1)
    host = run.get("nodes/2")["host"]
    daemons = cluster.children(host)
    wait_for(lambda: run.status()["delivered"])
    cluster.kill_worker(host)
    wait_for(lambda: all(is_gone(daemon.pid) for daemon in daemons))
    if clock == "real":
        wait_for(lambda: [run.get(f"nodes/{n}")["state"] for n in (2, 5)] == ["crashed"] * 2)
        delivered = run.status()["delivered"]
        wait_for(lambda: run.status()["delivered"] > delivered + 2)
        run.inject("restart", node=2)
        wait_for(lambda: run.get("nodes/2")["pid"])
        assert run.get("nodes/2")["host"] in cluster.workers
    code, summary = run.end(signal.SIGINT if clock == "real" else None)
    assert (code, summary["status"]) == {"real": (130, "interrupted"), "virtual": (1, "failed")}[
        clock
    ]
    assert {failure["node"] for failure in summary["failures"]} == {2, 5}
    assert all(f"its host {host} was lost" in f["reason"] for f in summary["failures"])
    assert [each["host"] for each in summary["fidelity"]["hosts"] if each["lost"]] == [host]
    assert summary["delivered"] > 0
    assert_accounted(summary)


def test_blocked_udp_names_the_host(cluster, firewall, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(scenario()))
    with firewall.dropping(firewall.hosts[1], "meta l4proto udp"):
        done = command("run", "s.json", "--cluster", cluster.address, cwd=tmp_path)
    assert done.returncode == 1
    assert f"UDP is blocked between {firewall.hosts[1]} and" in done.stderr
    assert firewall.hosts[0] not in done.stderr
    assert "Traceback" not in done.stderr
    assert not any(cluster.children(host) for host in cluster.workers)
