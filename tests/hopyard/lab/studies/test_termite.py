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


def test_one_solve_that_oscillates_refutes_that_all_converge(monkeypatch):
    monkeypatch.setattr(termite.model, "FIGURE_2", {"": {"": termite.model.at_rate("aco", 1)}})
    monkeypatch.setattr(termite.model, "SENSITIVITIES", (20,))
    verdicts = [next(termite.published._convergence(seeds)).verdict for seeds in ([9], [9, 10])]
    assert verdicts == ["reproduced", "not reproduced"]


def test_a_small_study_measures_what_the_runs_own_tables_predict(tmp_path, monkeypatch):
    monkeypatch.setattr(termite, "NETWORKS", 1)
    monkeypatch.setattr(termite, "LIVE_SENSITIVITIES", (10,))
    monkeypatch.setattr(termite.published, "CLAIMED_SENSITIVITIES", (10,))
    monkeypatch.setattr(termite.model, "SENSITIVITIES", (10,))
    monkeypatch.setattr(termite.model, "PEAK_SENSITIVITIES", (2, 10))
    assert study_in_terminal(termite.STUDY, False, tmp_path, 1) == 0
    claims = read_csv(tmp_path / "claims.csv")
    assert "no data" not in {row["ours"] for row in claims}
    running = [(row["kind"], row["published"]) for row in claims if "Running" in row["claim"]]
    assert running == [("finding", "")] * 2
    assert len(list((tmp_path / "plots").glob("*.svg"))) == 4
    rows = read_csv(tmp_path / "tables/termite.csv")
    stretch = {row["Termite stretch"]: float(row["F = 10"]) for row in rows}
    assert abs(stretch["Measured"] / stretch["Equation 12 on the run's tables"] - 1) < 0.05
