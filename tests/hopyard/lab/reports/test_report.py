import json
import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from controller.results.saved import read_run
from emulator.errors import InputError
from hopyard.lab.figures.style import paper_style
from hopyard.lab.reports.charts import delay_plot
from hopyard.lab.reports.series import series_plots
from hopyard.lab.reports.topology import graph_layout
from hopyard.lab.reports.writing import write_report
from tests.support.live import hopyard
from tests.support.sim import flow, line

NAMES = ["=1+1", "<script>", r"$\no{$"]


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(path.read_text())
        self.text = "".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)


def report(*folders, out=None):
    return Parsed(write_report(folders, out, None)[0])


def edit_summary(folder, **changes):
    file = folder / "summary.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


@pytest.fixture(scope="module")
def original(saved):
    """Three oddly named nodes in a row, whose relay is dead from 4 s to 6 s."""
    return saved(
        topology={"kind": "links", "links": [NAMES[:2], NAMES[1:]]},
        traffic=[flow(NAMES[0], NAMES[2], start=0.05, name="<b>")],
        events=[{"at": 4, "action": "kill", "node": NAMES[1], "for": 2}],
        energy={},
    )


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "moved")


def test_the_command_writes_a_page_that_needs_nothing_else_and_its_figures(folder, tmp_path):
    assert "moved/report.html" in hopyard("report", "moved", "--figures", "f", cwd=tmp_path).stdout
    page = Parsed(folder / "report.html")
    assert {"80.0%", "recovered after 2.05 s", "receiver_down", "0 (<b>)"} <= set(page.texts)
    assert "Recovery time runs from" in page.text
    assert "script" not in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    stems = {file.stem for file in (tmp_path / "f").glob("*.pdf")}
    assert stems == {file.stem for file in (tmp_path / "f").glob("*.svg")}
    assert len(stems) == page.tags.count("svg")
    assert {"topology", "delay-distribution", "drops", "recovery", "energy-by-node"} <= stems
    assert set(NAMES) <= set(Parsed(tmp_path / "f" / "topology.svg").texts)

    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    write_report([folder], None, tmp_path / "f")
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before


def test_the_figures_show_the_runs_own_numbers(original):
    runs = {"run": read_run(original)}
    with paper_style():
        delivery, goodput, *_ = (p.figure.axes[0].lines[0] for p in series_plots(runs, []))
        delays_ms = delay_plot(runs).figure.axes[0].lines[0].get_xdata()
    assert list(delivery.get_ydata()[::2]) == [100] * 4 + [0] * 2 + [100] * 4
    assert goodput.get_ydata()[0] == pytest.approx(10 * 512 * 8 / 1e3)
    assert np.median(delays_ms) == pytest.approx(runs["run"].summary["delay_p50_s"] * 1e3)


def test_a_long_run_is_drawn_with_few_points_and_the_same_total(saved):
    run = read_run(saved(traffic=[flow()], sample_interval="7ms"))
    with paper_style():
        times_s, kbps = series_plots({"run": run}, [])[1].figure.axes[0].lines[0].get_data()
    assert len(times_s) < 500 < len(run.series["time_s"])
    assert (np.diff(times_s)[::2] * kbps[::2]).sum() == pytest.approx(100 * 512 * 8 / 1e3)


def test_runs_side_by_side_carry_their_own_warnings(folder, saved, tmp_path):
    lagging = {"ok": False, "lag_p99_s": 0.2, "host_drops": 3, "suggested_speed": 0.25}
    edit_summary(folder, status="interrupted", fidelity=lagging)
    idle = saved(mobility={"kind": "waypoint", "speed": 5, "area": [300, 300]})
    page = report(folder, idle, out=tmp_path / "both.html")
    assert "Run moved was interrupted" in page.text
    assert re.search(r"Run moved is not to be trusted.*--speed 0\.25", page.text)
    assert f"Run {idle.name}" not in page.text
    assert {"moved", idle.name, "movement"} <= set(page.texts)


def test_walls_are_on_the_map(saved):
    wall = {"from": [100, -50], "to": [100, 50], "loss": "1dB"}
    assert "wall" in report(saved(radio={"power": "40dBm", "walls": [wall]})).texts


def test_a_failed_run_is_reported_without_loading_its_protocol(saved, tmp_path):
    trace = tmp_path / "loaded"
    (tmp_path / "mine.py").write_text(
        f"import hopyard, pathlib\npathlib.Path({str(trace)!r}).touch()\n"
        "class Mine(hopyard.Protocol):\n    def on_start(self):\n        raise KeyError('<oh>')\n"
    )
    failed = saved(protocol=f"{tmp_path}/mine.py:Mine", topology=line(1))
    trace.unlink()
    page = report(failed)
    assert "This run failed" in page.text
    assert "KeyError: '<oh>'" in page.text
    assert not trace.exists()


def test_a_summary_may_lack_or_add_keys_that_a_report_does_not_use(folder):
    summary = json.loads((folder / "summary.json").read_text())
    del summary["stray_datagrams"]
    (folder / "summary.json").write_text(json.dumps(summary | {"novel": 1}))
    assert read_run(folder).summary["sent"] == 100


def rewrite(name, change):
    return lambda folder: (folder / name).write_text(change((folder / name).read_text()))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (shutil.rmtree, "there is no folder"),
        (lambda folder: [file.unlink() for file in folder.iterdir()], "not the folder of a run"),
        (lambda folder: (folder / "summary.json").unlink(), "unfinished run"),
        (lambda folder: (folder / "nodes.csv").unlink(), "cannot read .*nodes.csv"),
        (lambda folder: edit_summary(folder, format=2), "not 2; upgrade"),
        (lambda folder: edit_summary(folder, sent="many"), r"not a run's summary \(sent"),
        (rewrite("summary.json", lambda text: text[:99]), r"summary.json:\d+: not JSON"),
        (rewrite("packets.csv", lambda text: text + "1,2\n"), "packets.csv:102: a bad row"),
        (rewrite("packets.csv", lambda text: text.split("\n")[0]), "has 0 packets"),
        (rewrite("timeseries.csv", lambda text: ""), "no column time_s"),
        (rewrite("scenario.yaml", lambda text: text + "sped: 1\n"), r"scenario.yaml:\d+"),
        (
            rewrite(
                "scenario.yaml",
                lambda _: "{duration: 1, protocol: dvr, topology: {kind: file, file: ../x}}",
            ),
            "outside the run's folder",
        ),
    ],
)
def test_a_folder_that_cannot_be_reported_says_why(folder, damage, message):
    damage(folder)
    with pytest.raises(InputError, match=message):
        report(folder)


def test_files_that_are_not_ours_are_left_alone(folder, tmp_path):
    mine = tmp_path / "topology.pdf"
    mine.write_text("my thesis")
    with pytest.raises(InputError, match="is not a report;"):
        write_report([folder], mine, None)
    with pytest.raises(InputError, match="is not a report's figure"):
        write_report([folder], None, tmp_path)
    assert mine.read_text() == "my thesis"
    assert not (folder / "report.html").exists()


@pytest.mark.parametrize("nodes", [12, 400])
def test_a_graph_without_positions_is_laid_out_with_short_links_and_nodes_apart(nodes):
    ring = [(node, (node + 1) % nodes) for node in range(nodes)]
    points = graph_layout(nodes + 3, [*ring, (nodes, nodes + 1)])
    longest = max(np.hypot(*(points[a] - points[b])) for a, b in ring)
    assert longest < np.ptp(points[:nodes], axis=0).min() / 3
    assert pdist(points).min() > 0
