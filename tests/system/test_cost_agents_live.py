import pytest

from tests.support.live import wait_for
from tests.support.sim import flow, grid, scenario


@pytest.mark.parametrize("protocol", ["cost-agents", "hierarchical"])
def test_real_processes_show_their_weights_and_get_round_a_killed_relay(live, protocol):
    """The rows are 0, 1, 2 and 3, 4, 5. Without node 1, the way from 0 to 2 starts at 3."""
    keys = {"topology": grid(2, 3), "protocol": protocol, "traffic": flow(0, 2, 4)}
    run = live(scenario(duration="1h", **keys), "--speed", 5)

    def likeliest_hop():
        values = run.get("nodes/0")["link_values"]
        shown = [v for v in values if (v["name"], v["dst"]) == ("probability", 2)]
        return [v["neighbour"] for v in shown if v["value"] > 0.9]

    wait_for(lambda: likeliest_hop() == [1])
    run.inject("kill", node=1)
    wait_for(lambda: likeliest_hop() == [3])
    before = run.status()["delivered"]
    wait_for(lambda: run.status()["delivered"] >= before + 10)
