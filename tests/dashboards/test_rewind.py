"""A finished run on the page, and exact time on a live one, in Chromium."""

import signal

import hopyard
from tests.dashboards.viewer import painted
from tests.support.live import is_gone, wait_for
from tests.support.looping import LOOPING
from tests.support.sim import scenario


def test_a_finished_run_is_dragged_stepped_and_played_and_a_lost_packet_drawn(
    tmp_path, view, watch
):
    hopyard.Simulation(LOOPING, tmp_path / "run").finish()
    served = view(tmp_path / "run", "--at", "3.5s")
    viewer = watch(served, state="Paused", may_log="400")
    page = viewer.page

    def at(seconds):
        """Node 1's Q-value counts the milliseconds."""
        viewer.sees("#clock", f"{seconds:.3f} s of 4 s")
        wait_for(lambda: viewer.rows() == [["2", str(round(seconds * 1000))]])

    viewer.click_node(1)
    at(3.5)
    page.get_by_role("button", name="2.0 s: Killed 4").click()
    at(2)
    viewer.sees("#count-dead", "1")
    viewer.press("Step back")
    at(1.9)
    viewer.sees("#count-dead", "0")
    viewer.press("Step")
    at(2)
    box = page.locator("#seek").bounding_box()
    middle = box["y"] + box["height"] / 2
    viewer.drag((box["x"] + box["width"] / 2, middle), (box["x"] + box["width"] / 8, middle))
    at(wait_for(lambda: (time_s := served.status()["time_s"]) < 0.6 and time_s))
    assert served.get("nodes/1")["routes"][0]["next_hop"] == 2

    page.locator("#lost button").nth(2).click()
    viewer.sees("#journey", "Dropped at 2 as ttl, at 1.263 s, after 6 hops")
    viewer.sees("#journey", "2 → 3 → 2")
    viewer.sees("#clock", "1.263 s")
    viewer.sees("#log", "<b>gave up</b>\\non 65536")
    (left, y), (right, _) = viewer.spots()[2:4]
    wait_for(lambda: painted(viewer, (left + (right - left) / 4, y + 5), "f5b84b"))
    for number, where, text in (("7", "#toast", "no packet 7"), ("0", "#journey", "at 0.263 s")):
        page.get_by_label("Packet number").fill(number)
        page.keyboard.press("Enter")
        viewer.sees(where, text)

    page.get_by_label("Speed").select_option("10")
    viewer.press("Play")
    viewer.sees("#clock", "4.000 s")
    assert served.request("/api/v1/events", {"action": "heal"})[0] == 400
    family = served.family()
    page.close()
    served.process.send_signal(signal.SIGTERM)
    assert served.process.wait(30) == 0
    wait_for(lambda: all(is_gone(each.pid) for each in family))


def test_a_live_run_is_stepped_and_paused_at_a_time_from_the_page(live, watch):
    run = live(scenario(duration=100), "--clock", "virtual", "--workers", 0, "--paused")
    viewer = watch(run, state="Paused")
    viewer.press("Step")
    viewer.sees("#clock", "0.100 s")
    viewer.page.get_by_label("Pause at a time").fill("20s")
    viewer.page.keyboard.press("Enter")
    viewer.page.get_by_placeholder("Pauses at 20 s").wait_for()
    viewer.press("Resume")
    viewer.sees("#clock", "20.000 s")
