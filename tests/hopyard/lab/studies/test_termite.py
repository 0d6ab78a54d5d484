from controller.experiment.loading import load
from emulator.radio.network import Network
from hopyard.cli.study import study_in_terminal
from hopyard.lab.studies.bundled import termite
from hopyard.lab.studies.bundled.termite.networks import network, scenario
from tests.support.live import read_csv


def test_the_model_and_the_runs_have_the_same_network_of_mean_degree_eight():
    for seed in (1, 2, 3):
        on_air = Network(load(scenario(seed)).world).graph(0)
        modelled = network(seed).graph
        assert {a: set(near) for a, near in on_air.items()} == {
            a: set(near) for a, near in modelled.items()
        }
        assert sum(map(len, modelled.values())) == 50 * 8


def test_a_small_study_measures_what_the_runs_own_tables_predict(tmp_path, monkeypatch):
    monkeypatch.setattr(termite, "NETWORKS", 1)
    monkeypatch.setattr(termite, "LIVE_SENSITIVITIES", (10,))
    monkeypatch.setattr(termite, "CLAIMED_SENSITIVITIES", (10,))
    monkeypatch.setattr(termite.model, "SENSITIVITIES", (2, 10))
    assert study_in_terminal(termite.STUDY, False, tmp_path, 1) == 0
    assert "no data" not in {row["ours"] for row in read_csv(tmp_path / "claims.csv")}
    assert len(list((tmp_path / "plots").glob("*.svg"))) == 4
    rows = read_csv(tmp_path / "tables/termite.csv")
    stretch = {row["Termite stretch"]: float(row["F = 10"]) for row in rows}
    assert abs(stretch["Measured"] / stretch["Equation 12 on the run's tables"] - 1) < 0.05
