"""IP over Hopyard's own protocols."""

import json
import re
import signal
import subprocess
import sys

import psutil
import pytest

import hopyard
from node_daemon.runtime.loader import BUNDLED
from tests.support.live import hopyard as command
from tests.support.live import needs, read_csv, wait_for
from tests.support.programs import finished, inside, lasting, output, real
from tests.support.sim import assert_accounted, flow, line

pytestmark = real("ping", "ip")


def again(script):
    return f"until {script}; do sleep 0.1; done"


@pytest.mark.parametrize("protocol", BUNDLED)
def test_ping_crosses_two_hops_of_every_protocol(live, protocol):
    programs = {"name": "ping", "nodes": 0, "run": again("ping -c 1 -W 0.5 -p c0ffee n2")}
    run = live(lasting(topology=line(3), protocol=protocol, programs=programs))
    printed = finished(run, "ping")
    assert "64 bytes from n2 (10.0.0.3)" in printed
    assert "wrong data" not in printed
    summary = run.end(signal.SIGINT)[1]
    assert [(f["src"], f["dst"], f["delivered"] > 0) for f in summary["flows"]] == [
        (0, 2, True),
        (2, 0, True),
    ]
    assert summary["hops_mean"] >= 2
    assert_accounted(summary)


@real("curl")
@needs("tshark")
def test_a_download_over_lossy_wifi_is_whole_and_shows_everywhere(live, tmp_path):
    (tmp_path / "www").mkdir()
    (tmp_path / "www/page.txt").write_text(page := "".join(f"line {n}\n" for n in range(3000)))
    server = {"nodes": "cellar", "run": [sys.executable, "-m", "http.server", "-d", "www", 80]}
    client = {"name": "curl", "nodes": "roof", "run": again("curl -sf cellar/page.txt")}
    chain = {"kind": "links", "links": [["roof", "attic"], ["attic", "cellar"]]}
    programs = [server | {"files": "../www"}, client]
    keys = {"topology": chain, "radio": {"mac": "wifi", "loss": 0.1}, "programs": programs}
    run = live(lasting(protocol="aodv", **keys), "--pcap")
    finished(run, "curl")
    wait_for(lambda: output(run, "curl") == page)
    metrics = run.request("/metrics")[1]
    assert 'hopyard_programs{state="succeeded"} 1' in metrics
    assert re.search(r'hopyard_flow_packets_delivered_total{flow="1"} [1-9]', metrics)
    assert run.get("nodes/attic")["ip"] == "10.0.0.2"
    assert run.end(signal.SIGINT)[1]["mac"]["retries"] > 0
    assert (run.out / "inputs/www/page.txt").read_text() == page

    def tshark(*args):
        read = ["tshark", "-n", "-r", run.out / "capture.pcapng", *args]
        return subprocess.run(read, capture_output=True, text=True, check=True).stdout

    stream = tshark("-Y", "http.request", "-T", "fields", "-e", "tcp.stream").split()[-1]
    followed = tshark("-q", "-z", f"follow,tcp,raw,{stream}")
    answer = "".join(re.findall(r"^\t([0-9a-f]+)$", followed, re.MULTILINE))
    assert bytes.fromhex(answer).decode().endswith(page)
    assert command("report", run.out).returncode == 0
    assert "programs/roof/curl.stdout" in (run.out / "report.html").read_text()


@real("iperf3")
def test_iperf3_sees_the_radios_rate_and_the_ledgers_losses(live):
    # With -J, iperf3 may exit with 0 although the server was still busy.
    client = "iperf3 -c n2 -J {} > last.json && ! grep -q '.error.:' last.json"
    tcp, udp = map(client.format, ("-n 200K", "-u -k 300 -l 200"))
    script = f"{again(tcp)}; cat last.json; echo ===; {again(udp)}; cat last.json"
    programs = [{"nodes": 2, "run": "iperf3 -s"}, {"name": "client", "nodes": 0, "run": script}]
    radio = {"links": [{"link": [1, 2], "one_way": True, "loss": 0.05}]}
    run = live(lasting(topology=line(3), radio=radio, programs=programs))
    by_tcp, by_udp = (json.loads(text)["end"] for text in finished(run, "client").split("==="))
    assert 0 < by_tcp["sum_received"]["bits_per_second"] < 2e6
    run.end(signal.SIGINT)
    lost = [row for row in read_csv(run.out / "packets.csv") if row["outcome"] == "dropped"]
    assert 0 < by_udp["sum"]["lost_packets"] <= sum(row["size_bytes"] == "228" for row in lost)


def test_sleep_and_faults_apply_to_programs_and_a_flow_runs_beside_them(live):
    run = live(lasting(topology=line(3), ip=True, traffic=flow(2, 0)))
    inside(run, 0, "ping -c 1 n2")
    run.inject("link_down", link=[1, 2], one_way=True)
    inside(run, 0, "ping -c 1 -W 0.2 n2", status=1)
    wait_for(lambda: run.status()["drops"].get("link_down"))
    run.inject("sleep", node=1)
    inside(run, 0, "ping -c 1 -W 0.2 n1", status=1)
    wait_for(lambda: run.status()["drops"].get("receiver_asleep"))
    assert wait_for(lambda: run.get("flows")[0]["delivered"])
    assert run.status()["ip_drops"] == {}  # the flow's zeros went to no kernel


def test_a_flow_that_is_stopped_by_number_is_still_that_flow_in_the_saved_scenario(live):
    run = live(lasting(ip=True))
    inside(run, 0, "ping -c 1 n1")
    assert run.inject("start_flow", **flow())["flows"] == [2]
    run.inject("stop_flow", flow=2)
    status, refusal = run.request("/api/v1/events", {"action": "stop_flow", "flow": 0})
    assert (status, "programs send this flow" in refusal["error"]) == (400, True)
    run.end(signal.SIGINT)
    assert "action: stop_flow, flow: 0" in (run.out / "scenario.yaml").read_text()
    assert hopyard.load(run.out).nodes == [0, 1]


ODD_FRAMES = """
import socket
raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
raw.bind(("wlan0", 0))
ether = bytes.fromhex("02000a000002 02000a000001")
raw.send(ether + b"\\x08\\x00\\x45" + bytes(5))
raw.send(ether + b"\\x08\\x00\\x45\\x00\\xff\\xff" + bytes(12) + bytes([10, 0, 0, 2]))
raw.send(ether + b"\\x88\\xb5" + bytes(50))
raw.send(ether + b"\\x08\\x00" + bytes(62_000))
udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
for address in ("10.0.0.3", "10.200.0.1", "10.255.255.255"):
    udp.sendto(b"x", (address, 7))
udp.sendto(bytes(3000), ("n1", 7))
"""


def test_what_cannot_be_carried_is_counted_and_crashes_nothing(live, tmp_path):
    (tmp_path / "odd.py").write_text(ODD_FRAMES)
    run = live(lasting(ip=True))
    inside(run, 0, f"ip link set wlan0 mtu 65000 && {sys.executable} {tmp_path}/odd.py")
    counts = {"malformed": 2, "not_ipv4": 1, "oversized": 1, "no_node": 2, "broadcast": 1}
    wait_for(lambda: run.status()["ip_drops"] == counts | {"interface_refused": 1})
    inside(run, 0, "ping -c 1 n1")
    inside(run, 1, "ip link delete wlan0")
    inside(run, 0, "ping -c 1 -W 0.2 n1", status=1)
    wait_for(lambda: run.status()["drops"] == {"interface_refused": 2})
    summary = run.end(signal.SIGINT)[1]
    assert (summary["failures"], len(summary["flows"])) == ([], 2)
    assert_accounted(summary)


FLOOD = """
import socket
udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
for _ in range(12_000):
    udp.sendto(bytes(1400), ("10.0.0.2", 7))
"""


def test_what_the_kernel_dropped_unread_is_the_hosts_loss(live):
    run = live(
        lasting(
            programs={
                "name": "flood",
                "nodes": 0,
                "run": again("test -e go") + f"; {sys.executable} -c '{FLOOD}'; touch done",
            }
        )
    )
    wait_for(lambda: run.status()["programs"][0]["stdout"])
    daemon = psutil.Process(run.get("nodes/0")["pid"])
    daemon.suspend()
    (run.out / "nodes/0/go").touch()
    wait_for((run.out / "nodes/0/done").exists)
    daemon.resume()

    def all_counted():
        status = run.status()
        sent = status["flows"][0]["sent"] if status["flows"] else 0
        return sent + status["ip_drops"].get("unread", 0) == 12_000

    wait_for(all_counted)
    summary = run.end(signal.SIGINT)[1]
    assert summary["fidelity"]["host_drops"] >= summary["ip_drops"]["unread"] > 0
    assert (summary["fidelity"]["ok"], summary["fidelity"]["suggested_speed"]) == (False, None)
    assert "Programs cannot be slowed" in run.log


@pytest.mark.parametrize("protocol", ["static", "kernel"])
def test_ip_and_udp_headers_take_their_time_on_wifi_once(live, protocol):
    """A datagram of 1,000 bytes has 64 of headers on the air, whoever sends and routes it."""
    run = live(lasting(protocol=protocol, radio={"mac": "wifi"}, ip=True))
    # Without ARP and IPv6, nothing else is sent that could collide with these two.
    quiet = "echo 1 > /proc/sys/net/ipv6/conf/wlan0/disable_ipv6"
    for node, other in ((0, 2), (1, 1)):
        neighbour = f"10.0.0.{other} lladdr 02:00:0a:00:00:0{other}"
        inside(run, node, f"{quiet}; ip neigh replace {neighbour} dev wlan0")
    run.inject("start_flow", **flow(0, 1, rate=1e-4, size=1000))
    wait_for(lambda: run.status()["delivered"] == 1)
    send = "import socket; socket.socket(2, 2).sendto(bytes(1000), ('n1', 7))"
    inside(run, 0, f'{sys.executable} -c "{send}"')
    wait_for(lambda: [f["delivered"] for f in run.get("flows")][:2] == [1, 1])
    run.end(signal.SIGINT)
    node = read_csv(run.out / "nodes.csv")[0]
    control = int(node["control_bytes"]) + 54 * int(node["control_frames"])
    assert int(node["bytes_sent"]) - control == pytest.approx(2 * 1064, abs=2)
