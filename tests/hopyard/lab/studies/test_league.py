import shutil

import pytest

from hopyard.cli.study import study_in_terminal
from hopyard.lab.reports.studies import TABLES
from hopyard.lab.studies.bundled import league
from hopyard.lab.studies.bundled.league import networks
from hopyard.lab.studies.study import Data
from hopyard.lab.sweeps.folder import read_sweep
from tests.support.live import hopyard, read_csv
from tests.support.sim import Sim


def test_any_two_that_the_seeds_cannot_tell_apart_share_a_rank():
    def runs(*values):
        return dict(enumerate(values))

    # By seed, a beats c every time. But b cannot be told from either, so the three are one.
    figures = {"none": {}, "c": runs(3, 13, 23), "a": runs(1, 11, 21), "b": runs(6, 12, 18)}
    figures |= {"far": runs(41, 50, 62), "best": runs(-30, -21, -10)}
    assert league.rank(figures) == {"best": 1, "a": 2, "b": 2, "c": 2, "far": 5, "none": 6}
    reversed_ranks = league.rank(figures, more_is_better=True)
    assert reversed_ranks == {"far": 1, "c": 2, "b": 2, "a": 2, "best": 5, "none": 6}


def test_every_unicast_protocol_takes_part():
    assert {"flood", "dvr", "olsr", "aodv"} <= set(league.PROTOCOLS)
    assert not {"static", "froms", "udd"} & set(league.PROTOCOLS)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_kills_break_shortest_paths_and_leave_a_way_round(seed):
    fixed, adaptive = (Sim(**networks.faults(seed) | {"protocol": p}) for p in ("static", "aodv"))
    for sim in (fixed, adaptive):
        sim.finish()
    assert fixed.delivery_ratio(networks.KILL_S) < 0.9
    assert adaptive.delivery_ratio(networks.KILL_S + 10) > 0.98


def test_the_tables_tell_a_protocol_that_recovers_from_one_that_cannot(tmp_path, monkeypatch):
    monkeypatch.setattr(league, "PROTOCOLS", ["static", "aodv"])
    monkeypatch.setattr(league, "SEEDS", 2)
    assert study_in_terminal(league.STUDY, False, tmp_path, 1) == 0
    rows = {row["Protocol"]: row for row in read_csv(tmp_path / TABLES / "standings.csv")}
    assert rows["static"]["Recovery s"] == "55.0 ± 0.0 (2)"
    assert rows["static"]["Control kB/s"] == "0.0 ± 0.0 (1)"
    assert ">AODV<" in (tmp_path / "plots/league.svg").read_text()
    assert rows["aodv"]["Delivery %"].endswith("(1)")
    data = Data({name: read_sweep(tmp_path / name) for name in networks.NETWORKS}, False)
    assert league.estimate(data, "aodv", "recovery", ["faults"]).mean < 5
    assert "| aodv |" in (tmp_path / "claims.md").read_text()
    for name in networks.NETWORKS:  # their figures are slow to draw, and tested elsewhere
        shutil.rmtree(tmp_path / name)
    assert hopyard("report", tmp_path, "--out", tmp_path / "page.html").returncode == 0
    assert "55.0 ± 0.0 (2)" in (tmp_path / "page.html").read_text()
