"""The metrics, the dashboards and the alert rules, against a real Prometheus."""

import json
import math
import os
import re
import shutil
import signal
import subprocess
from collections import Counter
from pathlib import Path
from urllib.parse import urlencode

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.live import DIRECT, free_port, needs, wait_for
from tests.support.sim import flow, grid, line, scenario

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy/prometheus"
BUSY = scenario(
    duration="1h",
    topology=grid(2, 3),
    radio={"mac": "wifi", "loss": 0.05},
    energy={},
    protocol="dvr",
    traffic=flow(0, 5, 20),
)


def promtool(*args, **options):
    done = subprocess.run(["promtool", *args], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def dashboard_queries():
    for path in sorted(ROOT.glob("dashboards/grafana/dashboards/*.json")):
        board = json.loads(path.read_text())
        yield from (target["expr"] for panel in board["panels"] for target in panel["targets"])
        yield from (annotation["expr"] for annotation in board["annotations"]["list"])
        for variable in board["templating"]["list"]:
            yield variable["query"].removeprefix("label_values(").rpartition(",")[0]


@pytest.fixture
def prometheus(tmp_path):
    """Starts one with the shipped configuration, aimed at a run. Gives a function to query it."""
    servers = []

    def start(run):
        folder = shutil.copytree(DEPLOY, tmp_path / "prometheus")
        config = (folder / "prometheus.yml").read_text().replace(":8420", f":{run.port}")
        (folder / "prometheus.yml").write_text(config.replace(": 2s", ": 500ms"))
        address = f"127.0.0.1:{free_port()}"
        command = ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data"]
        command += [f"--web.listen-address={address}"]
        servers.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

        def query(expression):
            url = f"http://{address}/api/v1/query?{urlencode({'query': expression})}"
            try:
                with DIRECT.open(url, timeout=30) as response:
                    results = json.load(response)["data"]["result"]
            except OSError as error:
                if getattr(error, "code", 503) != 503:
                    pytest.fail(f"{expression}: {error.read()}")
                return []  # not ready yet
            return [entry for entry in results if math.isfinite(float(entry["value"][1]))]

        return query

    yield start
    for server in servers:
        server.kill()
        server.wait()


@needs("prometheus")
def test_every_panel_gets_data_and_a_dead_daemon_raises_its_alert(live, prometheus):
    run = live(BUSY)
    promtool("check", "metrics", input=run.request("/metrics")[1])
    query = prometheus(run)
    variables = {"$run": f"127.0.0.1:{run.port}", "$node": ".*", "$gauge": ".*"}
    waiting = list(dashboard_queries())
    assert len(waiting) > 25
    for name, value in (variables | {"$__rate_interval": "8s"}).items():
        waiting = [expression.replace(name, value) for expression in waiting]

    def all_answered():
        run.inject("link_down", link=[0, 1], **{"for": "1ms"})
        waiting[:] = [expression for expression in waiting if not query(expression)]
        return not waiting

    wait_for(lambda: query("hopyard_packets_delivered_total > 0"))
    run.inject("kill", node=5, **{"for": "0.5s"})
    try:
        wait_for(all_answered)
    finally:
        assert waiting == []
    dead = 'ALERTS{alertname="HopyardDaemonDead",alertstate="firing"}'
    assert not query(dead)
    os.kill(run.get("nodes/3")["pid"], signal.SIGKILL)
    wait_for(lambda: query(dead))


@needs("promtool")
def test_the_shipped_configuration_is_valid_and_each_alert_fires_when_it_should():
    promtool("check", "config", DEPLOY / "prometheus.yml")
    promtool("test", "rules", DEPLOY / "alerts_test.yml")


def test_labels_are_bounded_however_large_the_run(live, tmp_path):
    (tmp_path / "noisy.py").write_text(
        "from hopyard import Protocol\n"
        "class Noisy(Protocol):\n"
        "    def on_packet(self, packet): self.drop(packet, f'reason {packet.id}')\n"
        "    def show_gauges(self): return {f'{self.now} {n}': n for n in range(50)}\n"
    )
    keys = {"topology": line(300), "traffic": flow("random", "random", 1, count=150)}
    big = scenario(duration="1h", protocol=f"{tmp_path}/noisy.py:Noisy", **keys)
    run = live(big, "--clock", "virtual", "--workers", 0, "--speed", 1)
    wait_for(lambda: run.status()["sent"] >= 150)
    text = run.request("/metrics")[1]
    series = Counter(s.name for f in text_string_to_metric_families(text) for s in f.samples)
    assert series["hopyard_node_up"] == 200
    assert series["hopyard_flow_packets_sent_total"] == 100
    assert series["hopyard_protocol_value"] == 200 * 16
    assert series["hopyard_packets_dropped_total"] < 100
    now_s = run.status()["time_s"]
    wait_for(lambda: run.status()["time_s"] > now_s)
    assert "hopyard_protocol_value{" not in run.request("/metrics")[1]  # only new names now


def test_no_panel_or_alert_takes_the_rate_of_a_gauge(live):
    metrics = live(BUSY, "--clock", "virtual", "--workers", 0, "--speed", 1).request("/metrics")[1]
    gauges = set(re.findall(r"^# TYPE (\S+) gauge$", metrics, re.MULTILINE))
    queries = " ".join([*dashboard_queries(), (DEPLOY / "alerts.yml").read_text()])
    rated = set(re.findall(r"\b(?:i?rate|increase)\((\w+)", queries))
    assert len(rated) > 10
    assert rated & gauges == set()
