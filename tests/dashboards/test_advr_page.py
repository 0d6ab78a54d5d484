from tests.support.live import wait_for
from tests.support.sim import flow, grid, scenario


def test_real_processes_show_their_pheromone_and_get_round_a_killed_relay(live, watch):
    brisk = {"name": "advr", "dwell": 0.05, "volatility": 2, "patience": 3}
    keys = scenario(duration="1h", topology=grid(2, 2), protocol=brisk, traffic=flow(0, 3))
    run = live(keys)
    viewer = watch(run)
    wait_for(lambda: run.status()["delivered"])
    viewer.click_node(0)
    viewer.page.get_by_label("What to draw").select_option("edge_pheromone")
    rows = wait_for(lambda: len(rows := viewer.rows()) == 2 and rows)
    assert [neighbour for neighbour, _ in rows] == ["1", "2"]
    assert all(0 <= float(level) <= 1 for _, level in rows)
    wait_for(lambda: viewer.rows() != rows)

    def relay():
        return {route["dst"]: route["next_hop"] for route in run.get("nodes/0")["routes"]}.get(3)

    victim = wait_for(relay)
    run.inject("kill", node=victim)
    wait_for(lambda: relay() == 3 - victim)
    delivered = run.status()["delivered"]
    wait_for(lambda: run.status()["delivered"] > delivered + 5)
