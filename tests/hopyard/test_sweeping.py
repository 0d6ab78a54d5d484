import re

import numpy as np
import pandas
import pytest

import hopyard
from hopyard.lab.reports.writing import write_report
from tests.support.direct import Direct, measure
from tests.support.live import read_csv
from tests.support.sim import flow, scenario

PAIR = scenario(duration=2, traffic=flow())


def sweep(out, seeds=2):
    return hopyard.sweep(
        PAIR,
        protocols=["static", Direct],
        vary={"radio.delay": ["1s", "100ms", "0.2s"]},
        seeds=seeds,
        measure=measure,
        sample=lambda run: run.summary["sent"] + run.protocol(1).address,
        out=out,
    )


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("sweep"))


pytestmark = pytest.mark.xdist_group("sweeping")


def test_the_tables_go_into_pandas_as_numbers_in_base_units(swept):
    runs, means, differences = map(pandas.DataFrame, (swept.runs, swept.means, swept.differences))
    for table in (runs, means, differences):
        assert set(table["radio.delay"]) == {1, 0.1, 0.2}
    assert np.allclose(runs["delay_mean_s"], runs["radio.delay"], atol=0.01)
    assert runs.groupby("protocol")["counts.tries"].mean().to_dict() == {"Direct": 10, "static": 0}
    waits = means[(means.metric == "records.wait_s.mean") & (means.protocol == "Direct")]
    assert list(waits.ci_low < waits["mean"]) == [True] * 3
    assert set(differences.baseline) == {"static"}
    saved = read_csv(swept.path / "runs.csv")[2]
    assert (saved["radio.delay"], saved["radio.delay_s"]) == ("100ms", "0.1")


def test_measure_and_sample_see_the_run(swept):
    at = {"protocol": "Direct", "radio.delay": 0.1}
    assert swept.values("last_s", at) == {1: 1.9, 2: 1.9}
    assert swept.values("sent_by", at)[1] == 11
    assert swept.lists("up", at)[2] == ["up", "up"]
    with pytest.raises(LookupError, match=r"did you mean 'radio\.delay'"):
        swept.values("sent", {"radio.dealy": 1})


def test_it_resumes_and_refuses_another_class_of_the_same_name(swept, capsys, monkeypatch):
    assert sweep(swept.path).runs == swept.runs
    assert "Resuming: 12 of 12" in capsys.readouterr().err
    monkeypatch.setattr(Direct, "max_sinks", 1)
    with pytest.raises(hopyard.InputError, match="this has changed: the file given_Direct"):
        sweep(swept.path)


def test_figures_read_as_a_papers(swept, tmp_path):
    metrics = ["records.wait_s.p99", "hops_mean"]
    write_report([swept.path], tmp_path / "r.html", tmp_path, metrics)
    texts = re.findall(r">([^<>]+)</text>", "".join(f.read_text() for f in tmp_path.glob("*.svg")))
    labels = {"99th percentile of wait (s)", "Mean path length (hops)", "Link delay (s)", "Static"}
    assert labels <= set(texts)
    assert not {"100ms", "Delivery (%)"} & set(texts)
    with pytest.raises(hopyard.InputError, match=r"did you mean 'counts\.tries'"):
        write_report([swept.path], tmp_path / "r.html", None, ["tries"])


def test_a_sample_has_the_summary_of_its_own_moment():
    def sample(run):
        return run.summary["energy_total_j"], run.summary["control_frames"]

    keys = scenario(duration=4, warmup=2.5, protocol="dvr", energy={"listen": 1})
    result = hopyard.sweep(
        keys, seeds=1, sample=sample, measure=lambda run: {"at": [*run.samples.values()]}
    )
    joules, frames = zip(*result.lists("at")[1], strict=True)
    assert joules == pytest.approx([2, 4, 6], abs=0.01)
    assert frames[:2] == (0, 0)


def test_numpys_values_and_no_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vary = {"radio.loss": np.linspace(0, 1, 2), "radio.control_first": [True]}
    runs = hopyard.sweep(PAIR, vary=vary, seeds=np.array([7])).runs
    rows = [(r["radio.loss"], r["radio.control_first"], r["seed"], r["delivered"]) for r in runs]
    assert rows == [(0, True, 7, 20), (1, True, 7, 0)]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": {"radio.loss": 0.1}}, "expected a list of values"),
        ({"protocols": [Direct, Direct]}, "there is a Direct already"),
        ({"seeds": 0}, "that is 0 runs"),
        ({"measure": 3}, "expected a function"),
    ],
)
def test_bad_arguments_are_named(keys, message):
    with pytest.raises(hopyard.InputError, match=message):
        hopyard.sweep(PAIR, **keys)
