from dataclasses import replace

import networkx as nx
import pytest

from hopyard.lab.studies.bundled.advr.agents import TABLE_1, best_trade_off
from hopyard.lab.studies.bundled.advr.networks import BY_LENGTH, BY_PACKET, random_links
from hopyard.lab.studies.bundled.advr.runs import CROWD, sweeps
from hopyard.lab.sweeps.job import perform
from hopyard.lab.sweeps.plan import plan
from tests.support.sim import flow, simulate


@pytest.mark.parametrize("nodes", [24, 40])
def test_the_graphs_are_connected_with_the_papers_mean_degree(nodes):
    graph = nx.Graph([entry["link"] for entry in random_links(1, nodes)])
    assert (len(graph), 2 * graph.number_of_edges() / nodes) == (nodes, 7)
    assert nx.is_connected(graph)
    assert random_links(1, nodes) == random_links(1, nodes) != random_links(2, nodes)


@pytest.mark.parametrize(
    ("time_at_15_s", "verdict"), [(0.085, "reproduced"), (0.1, "not reproduced")]
)
def test_the_papers_own_figures_give_its_best_trade_off(time_at_15_s, verdict):
    times, loads = ({row[0]: {1: row[k], 2: row[k]} for row in TABLE_1} for k in (1, 2))
    claim = best_trade_off(times | {15: {1: time_at_15_s, 2: time_at_15_s}}, loads)
    assert (claim.published, claim.verdict) == ("20 agents > 15 agents", verdict)


@pytest.mark.parametrize(
    ("radio", "size", "rate"),
    [(BY_PACKET, 40, 2500), (BY_PACKET, 500, 2500), (BY_LENGTH, 500, 2500), (BY_LENGTH, 240, 5000)],
)
def test_a_link_serves_about_2500_packets_a_second_unless_timed_by_length(radio, size, rate):
    summary = simulate(duration=0.05, radio=radio, traffic=flow(rate=6000, size=size))
    assert summary["delivered"] / 0.05 == pytest.approx(rate, rel=0.05)


@pytest.mark.parametrize(("duration_s", "converges"), [(0.012, True), (0.002, False)])
def test_a_run_gives_its_figures_or_fails_if_it_ends_too_soon(tmp_path, duration_s, converges):
    crowd = sweeps(False)["crowd"]
    settings = {"duration": duration_s, "measures.convergence": 0.002}
    (job,) = plan(replace(crowd, seeds=[1], set=settings)).jobs
    for name, content in job.files.items():
        (tmp_path / name).write_bytes(content)
    result = perform(job, tmp_path)
    if converges:
        assert result["measures"]["discovered"] < result["measures"]["converged"] < duration_s
        assert CROWD * 0.25 < result["measures"]["peak"] <= CROWD * 1.25  # KB/ms on a link
    else:
        assert "had not converged" in result["error"]
