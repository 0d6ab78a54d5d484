import json
import shutil

import pytest

from emulator.errors import InputError
from hopyard.lab.figures.labels import name_protocols
from hopyard.lab.figures.style import paper_style
from hopyard.lab.reports.measure import measure_recovery
from hopyard.lab.reports.page import Page
from hopyard.lab.reports.sweep_charts import Metric, Series, estimates_figure
from hopyard.lab.reports.sweeps import add_sweep
from hopyard.lab.reports.writing import write_report
from hopyard.lab.sweeps.folder import SweepFolder, read_sweep
from hopyard.lab.sweeps.local_pool import LocalPool
from hopyard.lab.sweeps.plan import Sweep, plan
from hopyard.lab.sweeps.runner import run_sweep
from hopyard.lab.sweeps.statistics import Estimate
from hopyard.lab.sweeps.tables import write_csv
from tests.support.sim import flow, line, scenario


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    base = scenario(
        duration=6,
        topology=line(3),
        traffic=[flow(0, 2, start=0.05)],
        events=[{"at": 2, "action": "kill", "node": 1, "for": 1}],
    )
    vary = {"radio.loss": ["20%", 0]}
    sweep = Sweep(base, ["static", "flood"], vary, range(3), measure=measure_recovery)
    with SweepFolder(tmp_path_factory.mktemp("sweep"), plan(sweep)) as folder:
        return run_sweep(folder, LocalPool(1))


def test_recovery_time_is_a_measure_of_each_run(swept):
    times_s = swept.by_seed({"protocol": "static", "radio.loss": 0}, "recovery_s")
    assert list(times_s.values()) == pytest.approx([1.055] * 3, abs=0.01)


def test_means_and_differences_are_drawn_with_the_sweeps_own_intervals(swept):
    page = Page("sweep")
    with paper_style():
        add_sweep(page, swept, None)
    static, flood = ({"protocol": name, "radio.loss": "20%"} for name in ("static", "flood"))
    expected = {
        "delivery-ratio-by-radio-loss": swept.mean(static, "delivery_ratio"),
        "delivery-ratio-difference-radio-loss": swept.difference(flood, static, "delivery_ratio"),
    }
    for name, (mean, low, high, _) in expected.items():
        (axes,) = page.plots[name].figure.axes
        assert axes.get_xlabel() == "Link loss (%)"
        bar = axes.collections[0].get_segments()[1]
        assert list(bar.flat) == pytest.approx([20, 100 * low, 20, 100 * high])
        assert pytest.approx([20, 100 * mean]) in [
            list(xy) for each in axes.lines for xy in each.get_xydata()
        ]
    assert page.plots["recovery-s-by-radio-loss"].figure.axes[0].get_ylabel() == "Recovery (s)"


@pytest.mark.parametrize(
    ("labels", "title", "places"),
    [
        (["4s", "1s"], "Period (s)", [1, 4]),
        ([4, "1s"], "Period (s)", [1, 4]),
        (["500ms", "2s"], "Period (s)", [0.5, 2]),
        (["500ms", "2m"], "Period", [0, 1]),
        (["slow", "fast"], "Period", [0, 1]),
    ],
)
def test_only_quantities_of_one_kind_get_a_numbered_axis(labels, title, places):
    series = [Series("a", 0, [Estimate(1, None, None, 1), None])]
    with paper_style():
        (axes,) = estimates_figure("protocol.period", labels, series, Metric("m", "M"), False).axes
    assert (axes.get_xlabel(), list(axes.lines[-1].get_xdata())) == (title, places)


def test_a_study_shows_its_claims_and_its_sweeps_failed_and_missing_runs(swept, tmp_path):
    folder = shutil.copytree(swept.path, tmp_path / "loss")
    failed, missing = (
        folder / run.folder / "result.json" for run in read_sweep(folder).all_runs[:2]
    )
    failed.write_text(json.dumps(json.loads(failed.read_text()) | {"error": "<boom>"}))
    missing.unlink()
    header = ["claim", "source", "published", "ours", "verdict", "reason"]
    write_csv(tmp_path / "claims.csv", [header, ["a < b", "", "-3%", "-2%", "same direction", ""]])
    html = write_report([tmp_path], None, None)[0].read_text()
    for text in ("a &lt; b", ">-3%<", "1 of 12 runs failed", "1 of 12 runs still", "&lt;boom&gt;"):
        assert text in html


def test_a_sweep_with_nothing_to_show_says_why(swept, tmp_path):
    shutil.copy(swept.path / "sweep.json", tmp_path)
    with pytest.raises(InputError, match="no finished run"):
        write_report([tmp_path], None, None)
    with pytest.raises(InputError, match="one run of a sweep"):
        write_report([swept.path / swept.all_runs[0].folder], None, None)


def test_a_class_goes_by_its_name_unless_two_would_be_alike():
    labels = ["gpsr.py:Gpsr", "aodv period=2", "a.py:P", "b.py:P"]
    assert list(name_protocols(labels).values()) == ["Gpsr", "AODV period=2", "a.py:P", "b.py:P"]
