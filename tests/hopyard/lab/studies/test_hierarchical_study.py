import pytest

from hopyard.cli.study import study_in_terminal
from hopyard.lab.studies.bundled import hierarchical
from hopyard.lab.studies.bundled.hierarchical import trials
from hopyard.lab.sweeps.folder import read_sweep
from tests.support.live import read_csv


def test_the_full_size_is_the_papers():
    sweeps = hierarchical.sweeps(True).values()
    found = {(s.scenario["topology"]["nodes"], "mobility" in s.scenario) for s in sweeps}
    assert found == {(96, False), (96, True), (384, False)}
    for sweep in sweeps:
        (flow,) = sweep.scenario["traffic"]
        assert (flow["stop"] - flow["start"]) * flow["rate"] == 2000


def test_the_tally_is_of_the_protocols_as_printed_and_the_defaults_stand_beside_it():
    sweeps = hierarchical.sweeps(False)
    for folder, shortcuts in {"small": False, "large": False, "small-defaults": True}.items():
        for protocol in sweeps[folder].protocols.values():
            assert protocol["cut_loops"] is protocol["reject_on_trail"] is shortcuts


def test_the_curves_account_for_every_trial_and_the_claims_follow_them(tmp_path, monkeypatch):
    for name, field in trials.FIELDS.items():
        tiny = field._replace(nodes=4 + (field.nodes == 384), area_m=(500, 10))
        monkeypatch.setitem(trials.FIELDS, name, tiny)
    monkeypatch.setattr(hierarchical, "SEEDS", 1)
    monkeypatch.setattr(hierarchical, "TRIALS", 2 * trials.BLOCK)
    assert study_in_terminal(hierarchical.STUDY, False, tmp_path, 1) == 0
    flat, layered = read_sweep(tmp_path / "small-moving").all_runs
    for run in (flat, layered):
        assert run.summary["sent"] == 200
        assert len(run.measures["delivery_by_block"]) == 2
        assert run.metrics["delivery"] == pytest.approx(run.summary["delivery_ratio"])
        outside = run.summary["control_frames"] - run.metrics["control"] * 200
        assert 4 <= outside <= 12  # the hellos before the first trial and after the last
    rows = {row["claim"]: row for row in read_csv(tmp_path / "claims.csv") if not row["setting"]}
    assert rows["Delivery, 5 nodes, still"]["reason"] == hierarchical.NO_ROOM
    extra = layered.metrics["control"] - flat.metrics["control"]
    assert float(rows["Control packets a trial, 4 nodes, moving"]["mean"]) == pytest.approx(extra)
    assert len(list((tmp_path / "plots").iterdir())) == 4
