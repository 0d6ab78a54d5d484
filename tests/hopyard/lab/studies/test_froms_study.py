import pytest

from emulator.world.topology import reachable
from hopyard.lab.studies.bundled.froms import measures, networks
from hopyard.study import RunView
from tests.support.sim import Sim, flow, line, simulate


def test_weak_batteries_die_within_the_span_and_cut_no_sink_off():
    levels = networks.weak_batteries(1, span_s=100, failing=10)
    keys = networks.field(1, span_s=100)
    keys["energy"]["levels"] = levels
    sim = Sim(**keys | {"traffic": []})
    graph = sim.medium.network.graph(0)
    alive = {node for node, station in enumerate(sim.until(100).medium.stations) if station.on}
    assert set(graph) - alive == set(levels)
    assert len(levels) == 10
    assert {0, 1, 2} <= reachable(networks.SOURCE, lambda n: [m for m in graph[n] if m in alive])


@pytest.mark.parametrize("mac", ["bmac", "lmac"])
def test_the_idle_power_is_the_emulators(mac):
    keys = networks.field(1, span_s=10, mac=mac) | {"traffic": [], "topology": line(2)}
    early_j, late_j = (simulate(**keys | {"duration": s})["energy_total_j"] for s in (10, 20))
    assert (late_j - early_j) / 20 == pytest.approx(networks.idle_w(mac), rel=0.01)


@pytest.mark.parametrize(
    ("ending", "sleep_w"), [("", networks.SLEEP_W), (measures.LOW, networks.LOW_SLEEP_W)]
)
def test_one_run_gives_the_energy_and_first_death_of_either_sleep_power(ending, sleep_w):
    keys = networks.field(1, span_s=100) | {"topology": line(3), "protocol": "udd"}
    keys |= {"traffic": flow(0, 2, 1, size=8), "sample_interval": 5}
    sim = Sim(**keys)
    view = RunView(sim.run)
    for time in range(5, 100, 5):
        sim.until(time)
        view.samples[view.now] = measures.sample_busiest(view)
    sim.finish()
    ours = measures.measure_field(view)
    lasting = simulate(**keys | {"energy": {"sleep": sleep_w}})
    dying = simulate(**keys | {"energy": networks.draining("bmac", sleep_w, 100)})
    assert ours[f"energy{ending}"] == pytest.approx(lasting["energy_total_j"], rel=1e-4)
    assert ours[f"lifetime{ending}"] == pytest.approx(dying["first_death_s"], abs=0.5)


@pytest.mark.parametrize("hops", [3, 6])
def test_a_trunk_beats_the_shortest_paths(hops):
    keys = networks.trunk(hops) | {"protocol": "mdd"}
    early, late = (simulate(**keys | {"duration": s}) for s in (2, 3))
    assert late["data_frames"] - early["data_frames"] == 2 * hops - 1
    assert late["flows"][0]["best_tree"] == hops + 1
