"""The node's own kernel as the protocol, with and without a routing daemon."""

import json
import signal
import subprocess

from tests.support.live import hopyard as command
from tests.support.live import needs, read_csv, wait_for
from tests.support.programs import inside, lasting, real
from tests.support.sim import assert_accounted, flow, line, scenario

pytestmark = real("ping", "ip")
BABELD = {"name": "babeld", "hello_interval": 0.2}


def next_hops(run, node):
    return {route["dst"]: route["next_hop"] for route in run.get(f"nodes/{node}")["routes"]}


def send(run, packets=1, **keys):
    """The flow's index, once its packets have been sent."""
    (index,) = run.inject("start_flow", **flow(rate=100, **keys), **{"for": packets / 100 - 0.005})[
        "flows"
    ]
    return index


def test_frames_cross_one_hop_and_the_kernels_routes_do_the_rest(live):
    run = live(lasting(topology=line(3), protocol="kernel"))
    inside(run, 0, "ping -c 1 n1")
    inside(run, 0, "ping -c 1 -W 0.3 n2", status=1)
    inside(run, 0, "ip route add 10.0.0.3 via 10.0.0.2 metric 7")
    inside(run, 2, "ip route add 10.0.0.0/31 via inet6 fe80::aff:fe00:2 dev wlan0")
    assert "ttl=63" in inside(run, 0, "ping -c 1 -s 4000 n2")
    assert run.get("nodes/0")["routes"] == [{"dst": 2, "next_hop": 1, "cost": 7}]
    assert next_hops(run, 2) == {0: 1}
    assert "2 1 7" in " ".join(command("ctl", "--api", run.url, "routes", 0).stdout.split())

    sizes = {send(run, 3, src=0, dst=[1, 2], size=size): size for size in (1, 512, 5000)}
    wait_for(lambda: [run.get("flows")[index]["delivered"] for index in sizes] == [6] * 3)
    summary = run.end(signal.SIGINT)[1]
    rows = [row for row in read_csv(run.out / "packets.csv") if int(row["flow"]) in sizes]
    expected = {(str(size), hops, hops) for size in sizes.values() for hops in "12"}
    assert {(row["size_bytes"], row["dst"], row["hops"]) for row in rows} == expected
    assert [summary["flows"][index]["transmissions"] for index in sizes] == [9, 9, 36]
    assert summary["control_frames"] > 0
    assert_accounted(summary)


def test_each_loss_inside_a_kernel_has_its_reason(live):
    run = live(lasting(topology=line(5), protocol="kernel"))
    inside(
        run,
        0,
        "ip route add unreachable 10.0.0.2; ip route add 10.0.0.0/29 via 10.0.0.2 dev wlan0 onlink",
    )
    inside(
        run,
        1,
        "ip route add unreachable 10.0.0.3; ip route add 10.0.0.4 via 10.0.0.3 dev wlan0 onlink",
    )
    inside(run, 2, "ip route add 10.0.0.4 via 10.0.0.2")
    for dst in (1, 2, 3, 4):  # no route at the source, none at a relay, a loop, and no neighbour
        send(run, src=0, dst=dst)
    wait_for(lambda: run.status()["drops"] == {"no_route": 2, "ttl": 1, "kernel_dropped": 1})
    assert len(run.get("flows")) == 4  # the kernels' complaints by ICMP are control


@real("babeld")
@needs("tshark")
def test_babeld_routes_round_a_dead_relay_and_takes_it_back(live):
    ring = {"kind": "links", "links": [[0, 1], [1, 2], [0, 3], [3, 4], [4, 2]]}
    keys = {"topology": ring, "protocol": BABELD, "traffic": flow(0, 2)}
    # The ring closes late. babeld can keep the first route that it hears for half a minute.
    keys["events"] = [{"at": 0, "action": "link_down", "link": [0, 3]}]
    run = live(lasting(**keys), "--pcap")
    wait_for(lambda: (next_hops(run, 0).get(2), next_hops(run, 3).get(2)) == (1, 4))
    run.inject("link_up", link=[0, 3])
    delivered = run.status()["delivered"]
    wait_for(lambda: run.status()["delivered"] > delivered + 20)  # its costs take a while to fall
    run.inject("kill", node=1)
    wait_for(lambda: next_hops(run, 0).get(2) == 3)
    delivered = run.status()["delivered"]
    wait_for(lambda: run.status()["delivered"] > delivered + 2)
    wait_for(lambda: next_hops(run, 0).get(1) != 1)
    run.inject("restart", node=1)
    wait_for(lambda: next_hops(run, 0).get(1) == 1)
    summary = run.end(signal.SIGINT)[1]
    assert {"2", "3"} <= {row["hops"] for row in read_csv(run.out / "packets.csv")}
    assert [(p["name"], p["exit_code"]) for p in summary["programs"]] == [("babeld", None)] * 5
    assert len(summary["flows"]) == 1
    assert_accounted(summary)
    read = ["tshark", "-n", "-r", run.out / "capture.pcapng", "-Y", "babel", "-T", "fields"]
    comments = subprocess.check_output([*read, "-e", "frame.comment"], text=True).splitlines()
    assert 0 < len(comments) <= summary["control_frames"]
    assert not any("packet" in json.loads(comment) for comment in comments)


@real("babeld")
def test_a_routing_daemon_that_exits_fails_the_run(live):
    kill = {
        "nodes": 1,
        "run": "until kill $(grep -lx babeld /proc/*/comm | cut -d/ -f3); do sleep 0.05; done",
    }
    code, summary = live(scenario(duration=4, protocol="babeld", programs=kill)).end()
    (failure,) = summary["failures"]
    assert code == 1
    assert "babeld on node 1 exited" in failure["reason"]


@real("babeld")
def test_a_sweep_sets_babeld_beside_our_own_protocols_one_run_at_a_time(tmp_path):
    keys = scenario(duration=3, topology=line(3), traffic=flow(0, 2))
    (tmp_path / "s.json").write_text(json.dumps(keys))
    protocols = ("--protocol", "aodv,olsr,babeld", "--set", "babeld.hello_interval=0.1")
    done = command("sweep", "s.json", *protocols, "--seeds", 2, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    means = {
        line.split()[0]: line for line in done.stdout.split("Differences")[0].splitlines() if line
    }
    assert means["protocol"].endswith("fidelity")
    assert means["aodv"].endswith("virtual")
    assert means["babeld"].endswith((" ok", " of 2"))
    rows = [row for row in read_csv(tmp_path / "out/runs.csv") if row["protocol"] == "babeld"]
    assert [row["fidelity.ok"] in "01" and int(row["control_frames"]) > 0 for row in rows] == [
        True
    ] * 2
    first, second = (tmp_path / "out" / row["folder"] for row in rows)
    assert (first / "result.json").stat().st_mtime <= (second / "scenario.yaml").stat().st_mtime
    assert (second / "programs/0/babeld.stderr").exists()
    assert command("report", "out", cwd=tmp_path).returncode == 0
    assert ">Fidelity<" in (tmp_path / "out/report.html").read_text()
