import pytest

from emulator.world.topology import reachable
from hopyard.lab.studies.bundled.froms import networks
from tests.support.sim import Sim


def test_weak_batteries_die_within_the_span_and_cut_no_sink_off():
    levels = networks.weak_batteries(1, span_s=100, count=10)
    keys = networks.field(1, span_s=100)
    keys["energy"]["levels"] = levels
    sim = Sim(**keys | {"traffic": []})
    graph = sim.medium.network.graph(0)
    alive = {node for node, station in enumerate(sim.until(100).medium.stations) if station.on}
    assert set(graph) - alive == set(levels)
    assert len(levels) == 10
    assert {0, 1, 2} <= reachable(networks.SOURCE, lambda n: [m for m in graph[n] if m in alive])


@pytest.mark.parametrize("mac", ["bmac", "lmac"])
def test_a_battery_lasts_an_idle_node_for_just_the_run(mac):
    summary = Sim(**networks.field(1, span_s=20, mac=mac) | {"traffic": []}).finish()
    assert summary["energy_left_mean_j"] < 0.001 * summary["energy_total_j"] / 50
    assert (summary["first_death_s"] or 22) > 21.9
