from dataclasses import replace

import networkx as nx
import pytest

from hopyard.lab.studies.bundled.advr import TABLE_1, best_trade_off
from hopyard.lab.studies.bundled.advr.networks import random_links
from hopyard.lab.studies.bundled.advr.runs import CROWD, sweeps
from hopyard.lab.sweeps.job import perform
from hopyard.lab.sweeps.plan import plan


@pytest.mark.parametrize("nodes", [24, 40])
def test_the_graphs_are_connected_with_the_papers_mean_degree(nodes):
    graph = nx.Graph([entry["link"] for entry in random_links(1, nodes)])
    assert (len(graph), 2 * graph.number_of_edges() / nodes) == (nodes, 7)
    assert nx.is_connected(graph)
    assert random_links(1, nodes) == random_links(1, nodes) != random_links(2, nodes)


def test_the_papers_own_figures_give_its_best_trade_off():
    times, loads = ({row[0]: {1: row[column]} for row in TABLE_1} for column in (1, 2))
    assert best_trade_off(times, loads) == 15


@pytest.mark.parametrize(("duration_s", "converges"), [(0.006, True), (0.001, False)])
def test_a_run_gives_its_figures_or_fails_if_it_ends_too_soon(tmp_path, duration_s, converges):
    crowd = sweeps(False)["crowd"]
    settings = {"duration": duration_s, "measures.convergence": 0.001}
    (job,) = plan(replace(crowd, seeds=[1], set=settings)).jobs
    for name, content in job.files.items():
        (tmp_path / name).write_bytes(content)
    result = perform(job, tmp_path)
    if converges:
        assert result["measures"]["discovered"] < result["measures"]["converged"] < duration_s
        assert CROWD * 1.25 / 2 < result["measures"]["peak"] <= CROWD * 1.25  # KB/ms on a link
    else:
        assert "had not converged" in result["error"]
