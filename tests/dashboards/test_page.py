"""The page in Chromium, against the real command. Positions in `GRID`:

0 - 1 - 2
|   |   |
3 - 4 - 5
"""

import json
import math
import signal
from itertools import combinations, pairwise

import pytest

from tests.dashboards.viewer import painted
from tests.support.live import wait_for
from tests.support.sim import flow, grid, line, scenario

PACED = ("--clock", "virtual", "--speed", 1, "--workers", 0)
GRID = scenario(duration="1h", topology=grid(2, 3), traffic=flow(0, 2, 20))

SCENTED = """
from hopyard import Protocol, Route

class Scented(Protocol):
    def on_packet(self, packet):
        self.drop(packet, "<img src=x>")
        self.count("<img src=c>")
        self.record("<b>size</b>", packet.size)

    def show_routes(self):
        return {2: Route(1, 7), 99: Route(98)}

    def show_gauges(self):
        return {"<img src=g>": 3}

    def show_links(self):
        return {"<i>scent</i>": {2: {1: 0.25, 3: 4.0}, 4: {1: float("inf"), 3: -2}}}
"""


def links(run):
    return {tuple(view["link"]): view for view in run.get("links")}


def test_a_node_is_killed_restarted_put_to_sleep_and_dragged_from_the_map(live, watch):
    run = live(GRID | {"energy": {"level": 0.4}}, "--workers", 2)
    viewer = watch(run)
    viewer.click_node(4)
    viewer.sees("#inspector", "40%")
    steps = [
        ("Kill", "killed", "ff6b6b"),
        ("Restart", "up", "e6edf6"),
        ("Sleep", "asleep", "0e141d"),
        ("Wake", "up", "e6edf6"),
    ]
    for button, state, colour in steps:
        viewer.press(button)
        wait_for(lambda state=state: run.get("nodes/4")["state"] == state)
        wait_for(lambda colour=colour: painted(viewer, viewer.spots()[4], colour))
    spots = viewer.spots()
    viewer.drag(spots[4], [(a + b) / 2 for a, b in zip(spots[1], spots[5], strict=True)])
    wait_for(lambda: run.get("nodes/4")["position"] == pytest.approx([300, 100], abs=3))
    viewer.sees("#events", "Moved 4")
    assert viewer.text("#host").startswith("Host ")


def test_a_link_is_cut_and_degraded_and_the_network_partitioned_from_the_map(live, watch):
    run = live(GRID | {"radio": {"delay": "1ms"}}, *PACED)
    viewer, before = watch(run), links(run)
    viewer.click_between(1, 2)
    viewer.press("Cut")
    wait_for(lambda: (1, 2) not in links(run))
    viewer.sees("#charts", "link_down")
    viewer.press("Mend")
    viewer.page.get_by_label("% loss").fill("30")
    viewer.press("Degrade")
    wait_for(lambda: links(run).get((1, 2), {}).get("loss") == 0.3)
    assert links(run)[1, 2]["delay_s"] == 0.02
    viewer.press("Restore")
    wait_for(lambda: links(run) == before)

    viewer.page.keyboard.press("Escape")
    viewer.press("Partition")
    (left, top), (right, bottom) = viewer.spots()[0], viewer.spots()[4]
    viewer.drag(((left + right) / 2, top), ((left + right) / 2, bottom))
    wait_for(lambda: set(before) - set(links(run)) == {(0, 1), (3, 4)})
    viewer.press("Heal")
    wait_for(lambda: links(run) == before)


def test_walls_are_drawn_and_a_link_shows_its_signal_each_way(live, watch):
    places = {"kind": "positions", "positions": [[0, 0], [60, 0, 80], [0, 60]]}
    radio = {"power": "30dBm", "nodes": {"nodes": 1, "power": "40dBm"}}
    radio["walls"] = {"from": [15, -10], "to": [15, 60], "loss": "3dB"}
    run = live(scenario(duration="1h", topology=places, radio=radio), *PACED)
    viewer = watch(run)
    (left, bottom), (right, _), (_, top) = viewer.spots()
    wait_for(lambda: painted(viewer, (left + (right - left) / 4, (top + bottom) / 2), "b08968"))
    viewer.click_between(0, 1)
    viewer.sees("#inspector", "-79.7 / -69.7 dBm")
    assert "100 m" in viewer.text("#inspector")
    assert [links(run)[pair]["rssi_dbm"] for pair in ((0, 1), (1, 0))] == [-79.7, -69.7]
    viewer.click_node(1)
    viewer.sees("#inspector", "80 m")
    assert [run.get("nodes")[1][key] for key in ("position", "height")] == [[60, 0], 80]


def test_typing_and_a_click_under_way_survive_a_change_to_the_link(live, watch):
    run = live(GRID, *PACED)
    viewer = watch(run)
    page = viewer.page
    viewer.click_between(1, 2)
    page.get_by_label("% loss").fill("3")
    run.inject("link_down", link=[1, 2])
    viewer.sees("#actions", "Mend")
    page.keyboard.type("5")
    assert page.get_by_label("% loss").input_value() == "35"

    page.get_by_role("button", name="Degrade").hover()
    page.mouse.down()
    run.inject("link_up", link=[1, 2])
    viewer.sees("#actions", "Cut")
    page.mouse.up()
    wait_for(lambda: links(run)[1, 2]["loss"] == 0.35)


def test_the_clock_and_flows_are_steered_from_the_page(live, watch):
    run = live(GRID, *PACED)
    viewer = watch(run)
    viewer.page.locator(".flow").click()
    wait_for(lambda: [row[:2] for row in viewer.rows()] == [["0", "1"], ["1", "2"]])
    viewer.press("Pause")
    viewer.sees("#state", "Paused")
    assert run.status()["state"] == "paused"
    viewer.page.select_option("#lasts", "5s")
    viewer.press("Kill a relay")
    wait_for(lambda: run.get("nodes/1")["state"] == "killed")
    viewer.page.select_option("#speed", "10")
    wait_for(lambda: run.status()["speed"] == 10)
    viewer.press("Resume")
    viewer.sees("#events", "Kill ended: 1")
    assert run.get("nodes/1")["restarts"] == 1

    viewer.click_node(3)
    viewer.press("Send to…")
    viewer.click_node(5)
    wait_for(lambda: [row[:2] for row in viewer.rows()] == [["3", "4"], ["4", "5"]])
    viewer.press("Stop flow")
    wait_for(lambda: [view["running"] for view in run.get("flows")] == [True, False])


def test_a_protocols_routes_and_link_values_are_drawn_and_its_words_stay_text(
    live, watch, tmp_path
):
    (tmp_path / "scented.py").write_text(SCENTED)
    viewer = watch(live(GRID, *PACED, "--protocol", f"{tmp_path}/scented.py:Scented"))
    viewer.click_node(0)
    wait_for(lambda: viewer.rows() == [["1", "0.25"], ["3", "4"]])
    (x, top), (_, bottom) = viewer.spots()[0], viewer.spots()[3]
    on_link = (x, top + (bottom - top) / 4)
    wait_for(lambda: painted(viewer, on_link, "f5b84b"))
    viewer.page.get_by_label("Destination").select_option("4")
    assert viewer.rows() == [["1", "\N{EN DASH}"], ["3", "-2"]]
    viewer.page.get_by_label("What to draw").select_option("")
    assert viewer.rows() == [["2", "1", "7"], ["?99", "?98", "\N{EN DASH}"]]
    wait_for(lambda: not painted(viewer, on_link, "f5b84b"))
    viewer.sees("#inspector", "<img src=g>")
    viewer.sees("#charts", "<img src=x>")
    viewer.sees("#own", "<img src=c>")
    viewer.sees("#own", "<b>size</b>\nmean 512, 512 to 512")
    assert viewer.page.locator("main img, footer img").count() == 0


def test_odd_names_stay_text_and_still_name_their_nodes(live, watch):
    names = ["<img src=x onerror=alert(1)>", "..", 10**17 + 1, "__proto__", 'a/b?"c"#%']
    chain = {"kind": "links", "links": list(pairwise(names))}
    traffic = flow(names[0], names[-1], name="<script>alert(1)</script>")
    keys = scenario(duration="1h", topology=chain, traffic=traffic, description="<h1>big</h1>")
    run = live(keys, *PACED)
    viewer = watch(run)
    for address, name in enumerate(names):
        viewer.click_node(address)
        wait_for(lambda: len(viewer.rows()) == 4)
        assert viewer.text("#inspector h3") == f"Node {name}"
        viewer.press("Sleep")
        wait_for(lambda address=address: run.get("nodes")[address]["state"] == "asleep")
    viewer.sees("#events", names[0])
    assert "<script>alert(1)</script>" in viewer.text("#flows")
    assert viewer.page.locator("main :is(img, script, h1)").count() == 0


def test_500_nodes_without_positions_are_laid_out_and_can_be_picked(live, watch):
    mesh = [[n, n + 1] for n in range(475) if n % 25 < 24] + [[n, n + 25] for n in range(450)]
    topology = {"kind": "links", "nodes": 500, "links": mesh}  # 19 by 25, and 25 loners
    run = live(scenario(duration="1h", topology=topology, traffic=flow(0, 474)), *PACED)
    viewer = watch(run)
    spots = viewer.spots()
    lengths = sorted(math.dist(spots[a], spots[b]) for a, b in mesh)
    assert lengths[-1] < 2 * lengths[0]
    assert min(math.dist(*pair) for pair in combinations(spots, 2)) > lengths[0] / 2
    viewer.click_node(260)
    viewer.press("Kill")
    wait_for(lambda: run.get("nodes/260")["state"] == "killed")
    viewer.page.fill("#find", "499")
    viewer.page.keyboard.press("Enter")
    viewer.sees("#inspector h3", "Node 499")


def test_a_graph_whose_positions_huddle_starts_laid_out_by_hops(live, watch, tmp_path):
    nodes = [{"id": n, "x": x, "y": 0} for n, x in enumerate([0, 1, 2, 3, 90_000])]
    graph = {"nodes": nodes, "links": [{"source": n, "target": n + 1} for n in range(4)]}
    (tmp_path / "mesh.json").write_text(json.dumps(graph))
    topology = {"kind": "file", "file": str(tmp_path / "mesh.json")}
    viewer = watch(live(scenario(duration="1h", topology=topology), *PACED))
    assert math.dist(*viewer.spots()[:2]) > 100
    viewer.press("Place by position")
    assert math.dist(*viewer.spots()[:2]) < 1


def test_a_late_viewer_sees_the_past_and_keeps_the_final_figures(live, watch):
    events = [{"at": 1, "action": "kill", "node": 1, "for": 1}]
    run = live(GRID | {"duration": 300, "events": events}, *PACED)
    run.post("speed", {"speed": 5})
    wait_for(lambda: run.status()["time_s"] > 3)
    viewer = watch(run)
    viewer.sees("#events", "Killed 1")
    viewer.sees("#charts", "receiver_down 20")
    viewer.page.select_option("#speed", label="flat out")
    code, summary = run.end()
    viewer.sees("#banner", "Run complete")
    assert code == 0
    assert f"({summary['delivered']:,} of {summary['sent']:,})" in viewer.text("#banner")
    assert summary["digest"][:12] in viewer.text("#banner")
    assert viewer.page.locator("#pause").is_disabled()


def test_a_host_that_falls_behind_and_a_run_that_vanishes_are_told(live, watch):
    run = live(GRID | {"max_lag": "1us"}, "--workers", 1)
    viewer = watch(run, may_log="net::ERR_")
    viewer.sees("#host", "Host is behind: use --clock virtual")
    run.process.send_signal(signal.SIGKILL)
    viewer.sees("#banner", "Contact lost")
    assert viewer.page.get_by_role("button", name="Partition").is_disabled()


def test_the_token_comes_from_the_address_or_is_asked_for(live, watch):
    run = live(scenario(duration="1h", topology=line(3)), *PACED, token="s3/cr+t")
    viewer = watch(run, "#token=s3%2Fcr+t")
    assert viewer.page.url == f"{run.url}/"
    viewer.press("Pause")
    wait_for(lambda: run.status()["state"] == "paused")

    stranger = watch(run, "#token=wrong", state="Locked", may_log="401")
    stranger.page.fill("#token", "s3/cr+t")
    stranger.press("Open")
    stranger.sees("#state", "Paused")
