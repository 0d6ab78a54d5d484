"""What the page is fed, with no browser."""

import asyncio
import http.client
import json
import socket

import pytest

from controller.live import feed as feed_module
from controller.live.feed import Feed
from controller.live.history import MAX_SAMPLES, History
from controller.live.trails import Trails
from node_daemon.api import Protocol
from tests.support.live import wait_for
from tests.support.sim import Sim, flow, grid, line, scenario

FORK = {"kind": "links", "links": [[0, 1], [1, 2], [1, 3], [3, 4], [0, 5], [5, 6]]}


def watched(**keys):
    sim = Sim(**keys)
    trails = Trails(sim.medium, sim.run.ledger, sim.run.fate_listeners)
    trails.start()
    return sim, trails


def hops(sim, trails, on_path=True):
    recent = trails.recent(sim.medium.time_ns)
    return {(a, b) for _, a, b, _, is_on_path in recent if is_on_path == on_path}


def test_a_path_follows_the_packets_and_forgets_the_old_way():
    ring = {"kind": "links", "links": [[0, 1], [1, 2], [0, 3], [3, 4], [4, 2]]}
    kill = {"at": 10, "action": "kill", "node": 1}
    keys = {"topology": ring, "protocol": "dvr", "traffic": flow(0, 2, 20), "events": [kill]}
    sim, trails = watched(duration=40, **keys)
    assert hops(sim.until(9), trails) == {(0, 1), (1, 2)}
    assert hops(sim.until(39), trails) == {(0, 3), (3, 4), (4, 2)}
    rates = [rate for *_, rate, _ in trails.recent(sim.medium.time_ns)]
    assert rates == pytest.approx([20] * 3, rel=0.1)


@pytest.mark.parametrize("protocol", ["static", "flood"])
def test_a_multicast_flow_is_a_tree_whether_unicast_or_broadcast(protocol):
    sim, trails = watched(topology=FORK, protocol=protocol, traffic=flow(0, [2, 4]))
    assert hops(sim.until(3), trails) == {(0, 1), (1, 2), (1, 3), (3, 4)}
    assert hops(sim, trails, on_path=False) == ({(0, 5), (5, 6)} if protocol == "flood" else set())


def test_a_tree_leaves_out_a_broadcast_that_was_overheard_first():
    keys = {"topology": line(4) | {"spacing": 80}, "traffic": flow(0, [2, 3])}
    sim, trails = watched(protocol="msteam", **keys)  # all hear the source, but hops are short
    assert hops(sim.until(5), trails) == {(0, 1), (1, 2), (2, 3)}


def test_of_equal_trees_only_the_latest_is_on_the_path():
    square = {"kind": "links", "links": [[0, 1], [0, 2], [1, 3], [2, 3], [3, 4]]}
    sim, trails = watched(topology=square, protocol="mdd", traffic=flow(0, [3, 4]))
    trees = {frozenset(hops(sim.until(time), trails)) for time in (5.05, 5.15)}
    assert trees == {frozenset({(0, relay), (relay, 3), (3, 4)}) for relay in (1, 2)}
    assert len(hops(sim, trails, on_path=False)) == 2


def test_a_frame_that_is_only_overheard_or_is_lost_is_no_hop():
    class Nosy(Protocol):
        def on_packet(self, packet):
            self.unicast(2, packet=packet)

        def on_overhear(self, frame):
            pass

    sim, trails = watched(topology=line(3), protocol=Nosy, traffic=flow(0, 2))
    assert sim.until(3).medium.stations[1].frames_received > 0
    assert list(trails.recent(sim.medium.time_ns)) == []


def test_a_long_runs_history_is_bounded_even_and_complete():
    sim = Sim(duration=5000, traffic=flow(rate=0.2), radio={"loss": 0.3})
    history = History(sim.medium, sim.run.tally, sim.run.experiment.world.duration_ns)
    summary = sim.finish()
    *samples, last = json.loads(history.encoded(ended=True))
    assert MAX_SAMPLES / 2 <= len(samples) <= MAX_SAMPLES
    assert [sample["time_s"] for sample in samples] == [16 * n for n in range(len(samples))]
    assert last["time_s"] == 5000
    assert (last["delivered"], last["drops"]) == (summary["delivered"], summary["drops"])


async def test_watching_changes_no_digest(monkeypatch):
    monkeypatch.setattr(feed_module, "_PERIOD_S", 0)
    monkeypatch.setattr(feed_module, "_REST_PER_WORK", 0)
    keys = {
        "topology": grid(4, 4),
        "mobility": {"kind": "group", "groups": 3, "speed": [5, 20]},
        "radio": {"mac": "wifi", "link_failures": {"probability": 0.1}},
        "energy": {"capacity": "1J", "level": [0.7, 1]},
        "protocol": "flood",
        "traffic": flow(0, [5, 15]),
    }
    alone, run = await Sim(**keys).run.execute(), Sim(**keys).run
    feed = Feed(run)

    async def view():
        return [json.loads(line) async for line in feed.updates()]

    lines, _ = await asyncio.gather(view(), run.execute())
    assert any(line.get("hops") for line in lines)
    assert lines[-1]["summary"]["digest"] == alone["digest"]


async def test_viewers_share_captures_a_slow_one_skips_and_the_tap_goes_with_them(monkeypatch):
    monkeypatch.setattr(feed_module, "_LINGER_S", 0.05)
    sim = Sim()
    taps = sim.medium.air.taps
    others, feed = list(taps), Feed(sim.run)
    assert taps == others
    quick, slow = feed.updates(), feed.updates()
    first, same = await asyncio.gather(anext(quick), anext(slow))
    assert (first, len(taps)) == (same, len(others) + 1)
    for seconds in (1, 2, 3):
        sim.until(seconds)
        assert "setup" not in json.loads(await anext(quick))
    sim.until(4)
    assert json.loads(await anext(slow))["status"]["time_s"] == 3
    while taps != others:
        await asyncio.sleep(0.01)


def test_a_stalled_viewer_holds_up_neither_the_run_nor_another_viewer(live):
    crowd = {"kind": "random", "nodes": 500, "area": [900, 900]}
    keys = scenario(duration=200, topology=crowd, mobility={"kind": "waypoint", "speed": 20})
    run = live(keys, "--clock", "virtual", "--speed", 1, "--workers", 0)
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", run.port))
        stalled.sendall(b"GET /internal/feed HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
        other = http.client.HTTPConnection("127.0.0.1", run.port, timeout=60)
        other.request("GET", "/internal/feed")
        lines, sizes = other.getresponse(), []
        wait_for(lambda: sizes.append(len(lines.readline())) or sum(sizes) > 600_000)
        run.post("speed", {"speed": None})
        assert json.loads(lines.readlines()[-1])["summary"]["status"] == "complete"
        assert run.end()[0] == 0
    assert "Traceback" not in run.log


def test_the_page_allows_only_its_own_origin_and_no_framing(live):
    run = live(scenario(duration="1h"), "--clock", "virtual", "--speed", 1, "--workers", 0)
    connection = http.client.HTTPConnection("127.0.0.1", run.port, timeout=60)
    connection.request("GET", "/")
    policy = connection.getresponse().headers["Content-Security-Policy"]
    connection.close()
    rules = dict(rule.split(" ", 1) for rule in policy.split("; "))
    assert rules["default-src"] == rules["frame-ancestors"] == "'none'"
    assert {value for name, value in rules.items() if name.endswith("-src")} == {"'none'", "'self'"}
