import json
import signal
import socket
from urllib.parse import quote

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.live import Live, hopyard, wait_for
from tests.support.sim import flow, line, scenario

ODD = 'a/b "c"\\ <ü>'
NET = scenario(
    duration="1h",
    topology={"kind": "links", "links": [["roof", 5], {"link": [5, ODD], "cost": 2}]},
    protocol="dvr",
    traffic=flow("roof", ODD, 20),
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """One run for the tests that change nothing."""
    run = Live(tmp_path_factory.mktemp("api"), NET)
    try:
        wait_for(lambda: run.ready().status()["delivered"])
        wait_for(lambda: len(run.get(f"nodes/{quote(ODD, safe='')}")["routes"]) == 2)
        yield run
    finally:
        run.close()


def test_nodes_links_and_flows_carry_the_users_names(run):
    assert [node["id"] for node in run.get("nodes")] == ["roof", 5, ODD]
    assert run.get("nodes/roof")["routes"] == [
        {"dst": 5, "next_hop": 5, "cost": 1},
        {"dst": ODD, "next_hop": 5, "cost": 3},
    ]
    assert run.get(f"nodes/{quote(ODD, safe='')}")["id"] == ODD
    links = [(view["link"], view["cost"]) for view in run.get("links")]
    assert links == [(["roof", 5], 1), ([5, ODD], 2)]
    (view,) = run.get("flows")
    assert (view["src"], view["dst"], view["running"]) == ("roof", ODD, True)


def test_metrics_parse_and_balance(run):
    families = list(text_string_to_metric_families(run.request("/metrics")[1]))
    samples = [sample for family in families for sample in family.samples]

    def total(name):
        return sum(sample.value for sample in samples if sample.name == f"hopyard_{name}")

    assert all(sample.name.startswith("hopyard_") for sample in samples)
    fates = ("packets_delivered_total", "packets_dropped_total", "packets_in_flight")
    assert total("packets_sent_total") == sum(map(total, fates)) > 0
    assert total("packet_delay_seconds_count") == total("packets_delivered_total")
    assert ({"node": ODD, "name": "routes"}, 2) in [(s.labels, s.value) for s in samples]


def test_the_openapi_document_covers_every_action_and_resolves(run):
    document = run.request("/openapi.json")[1]
    body = document["paths"]["/api/v1/events"]["post"]["requestBody"]
    mapping = body["content"]["application/json"]["schema"]["discriminator"]["mapping"]
    assert len(mapping) == 13
    schemas = document["components"]["schemas"]
    assert all(reference.rpartition("/")[2] in schemas for reference in mapping.values())
    assert set(schemas["Status"]["properties"]) == {
        *run.status(),
        "round_trip_mean_s",
        "warmup_s",
        "loop",
    }
    one, many = schemas["StartFlow"]["properties"]["dst"]["anyOf"]
    assert one == many["items"] == {"type": ["integer", "string"]}


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (b"{", "not JSON"),
        (b"\xff\xfe\xfd", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        ([], "expected a mapping"),
        ({"node": 5}, "action: missing"),
        ({"action": "explode"}, "unknown action"),
        ({"action": "kill", "node": 99}, "node: unknown node 99"),
        ({"action": "kill", "node": 5, "at": 0}, "at: it is already"),
        ({"action": "kill", "node": 5, "protocol": "evil.py:X"}, "protocol: unknown key"),
        ({"action": "move", "node": 5, "to": [0, 0]}, "no positions"),
        ({"action": "link_down", "link": ["roof", ODD]}, "has no link"),
        ({"action": "set_link", "link": ["roof", 5], "loss": float("nan")}, "loss: expected"),
        ({"action": "start_flow", "src": 5, "dst": ["roof", 9], "rate": 1}, "unknown node 9"),
        ({"action": "start_flow", "file": "flows.csv"}, "file: unknown key"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_event_gets_400_in_json_and_changes_nothing(run, body, complaint):
    saved = (run.out / "scenario.yaml").read_text()
    status, answer = run.request("/api/v1/events", body)
    assert (status, complaint in answer["error"]) == (400, True), answer
    assert (run.out / "scenario.yaml").read_text() == saved
    assert (len(run.get("flows")), len(run.get("links"))) == (1, 2)


@pytest.mark.parametrize(
    ("path", "body", "expected"),
    [
        ("/api/v1/nodes/99", None, 404),
        ("/nothing", None, 404),
        ("/internal/nodes/3", None, 404),
        ("/internal/page/..%2F__init__.py", None, 404),
        ("/api/v1/events", None, 405),
        ("/api/v1/speed", {"speed": None}, 400),
        ("/api/v1/events", b" " * 2**21, 413),
    ],
    ids=["node", "route", "address", "file", "method", "speed", "size"],
)
def test_other_refusals_are_json_too(run, path, body, expected):
    status, answer = run.request(path, body)
    assert (status, list(answer)) == (expected, ["error"])


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example", "Origin": "http://127.0.0.1.other.example"},
    ],
)
def test_other_sites_pages_are_refused(run, headers):
    assert run.request("/api/v1/events", {"action": "kill", "node": 5}, headers)[0] == 403
    for path in ("/api/v1/status", "/", "/internal/feed"):
        assert run.request(path, None, headers)[0] == 403
    assert run.get("nodes/5")["state"] == "up"


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (b"\x16\x03\x01 as from https://", b"400"),
        (b"GET / HTTP/1.1\r\nHost: \xff", b"403"),
        (b"GET / HTTP/1.1\r\nHost: localhost\r\nOrigin: \xff", b"403"),
        (b"POST /api/v1/events HTTP/1.1\r\nHost: localhost\r\nContent-Encoding: gzip", b"400"),
    ],
)
def test_a_malformed_request_is_refused_without_a_traceback(run, sent, status):
    with socket.create_connection(("127.0.0.1", run.port), timeout=60) as sock:
        sock.sendall(sent + b"\r\nContent-Length: 8\r\n\r\nnot gzip")
        assert sock.recv(100).split()[1] == status
    assert run.status()["state"] == "running"
    assert "Traceback" not in run.log


def test_the_runs_own_origin_is_served(run):
    assert run.request("/api/v1/status", None, {"Origin": run.url})[0] == 200


def test_a_port_that_was_asked_for_and_is_taken_is_bad_input(run, tmp_path):
    done = hopyard("run", "line", "--api", f"127.0.0.1:{run.port}", cwd=tmp_path)
    assert (done.returncode, "is in use" in done.stderr) == (2, True)


def test_by_default_the_api_takes_the_next_free_port_on_loopback(live):
    first, second = live(NET, api=None), live(NET, api=None)
    assert 8420 <= first.port < second.port
    listening = [c for c in psutil.Process(first.process.pid).net_connections() if not c.raddr]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}


def test_off_loopback_all_but_the_pages_files_need_the_token(live):
    run = live(NET, api="0.0.0.0:0", token="s3cret")
    for path in ("/metrics", "/api/v1/status", "/internal/nodes/0"):
        assert run.request(path)[0] == 200
        assert run.request(path, None, {})[0] == 401
        assert run.request(path, None, {"Authorization": "Bearer wrong"})[0] == 401
    for path in ("/internal/feed", "/nothing"):
        assert run.request(path, None, {})[0] == 401
    assert "s3cret" not in run.log + (run.out / "scenario.yaml").read_text()


@pytest.mark.parametrize("clock", ["real", "virtual"])
def test_a_pause_holds_time_and_still_takes_events(live, clock):
    run = live(scenario(duration="1h", topology=line(3)), "--clock", clock, "--speed", 1)
    assert run.post("pause")["state"] == "paused"
    first = run.inject("move", node=2, to=["1km", 0])["at_s"]
    wait_for(lambda: [view["link"] for view in run.get("links")] == [[0, 1]])
    assert run.inject("heal")["at_s"] == pytest.approx(first, abs=1e-8)
    assert run.inject("heal", at="2h")["warnings"]
    run.post("resume")
    run.post("speed", {"speed": 1e5})
    assert run.end()[1]["status"] == "complete"


def test_the_stream_ends_with_the_run_and_keep_open_serves_on(live):
    run = live(scenario(duration=1), "--keep-open")
    feed = run.request("/api/v1/stream")[1].strip().split("\n\n")
    assert json.loads(feed[-1].removeprefix("data: "))["state"] == "done"
    assert run.request("/api/v1/events", {"action": "heal"})[0] == 409
    assert run.get("nodes/0")["pid"] is None
    wait_for(lambda: "Still serving" in run.log)
    assert run.end(signal.SIGINT)[0] == 0
