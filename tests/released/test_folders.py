"""What users stored with a release opens whole. `format-1` was made by commit 87c9c91."""

import json
import re
import shutil
from pathlib import Path

import pytest

import hopyard
from tests.support.live import hopyard as command
from tests.support.live import read_csv

STORED = Path(__file__).parent / "format-1"
VIRTUAL_RUNS = ["field", "roles", "injected"]
MAY_DIFFER = ("version", "scenario", "speed", "processes", "wall_s", "warnings")


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and file.suffix != ".pyc")
    return {file.relative_to(folder): file.read_bytes() for file in files}


def assert_holds(new, old, path="summary"):
    """Keys and columns may be added, and nothing else may differ."""
    if isinstance(old, dict):
        for key in old.keys() - MAY_DIFFER:
            assert_holds(new[key], old[key], f"{path}.{key}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{path}.{index}")
    else:
        assert new == old, path


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize("name", VIRTUAL_RUNS)
def test_a_run_replays_to_the_same_summary_and_tables(stored, tmp_path, name):
    old, new = stored / "runs" / name, tmp_path / "replay"
    done = command("run", old, "--api", "off", "--out", new)
    assert done.returncode == 0, done.stderr
    assert_holds(summary_of(new), summary_of(old))
    for table in old.glob("*.csv"):
        rows = read_csv(table)
        for row in (row for row in rows if row.get("outcome") == "dropped"):
            assert row.pop("hops") == ""  # which a dropped packet now has too
        assert_holds(read_csv(new / table.name), rows, table.name)


def test_a_run_from_the_real_clock_runs_again(stored):
    old = stored / "runs/real-clock"
    summary = hopyard.run(old, clock="virtual", workers=0)
    assert (summary["sent"], summary["delivered"]) == (8, summary_of(old)["delivered"])


@pytest.mark.parametrize("name", ["field", "roles"])
def test_a_scenario_gives_the_digest_that_it_gave(stored, name):
    summary = hopyard.run(stored / f"scenarios/{name}.yaml", clock="virtual", workers=0)
    assert summary["digest"] == summary_of(stored / "runs" / name)["digest"]


@pytest.mark.parametrize("name", [*VIRTUAL_RUNS, "real-clock"])
def test_a_run_is_reported_and_left_as_it_was(stored, tmp_path, name):
    folder, page = stored / "runs" / name, tmp_path / "report.html"
    done = command("report", folder, "--out", page)
    assert (done.returncode, done.stderr) == (0, "")
    summary = summary_of(folder)
    assert f"{summary['sent']} sent: {summary['delivered']} delivered" in page.read_text()
    assert contents(folder) == contents(STORED / "runs" / name)


def test_a_sweep_is_reported_with_all_its_runs(stored):
    done = command("report", stored / "sweep")
    assert (done.returncode, done.stderr) == (0, "")
    page = (stored / "sweep/report.html").read_text()
    assert re.search(r">8(<[^>]+>)+runs complete", page)
    assert all(text in page for text in ("chain.py:Chain", "radio.loss", "56 ± 238"))


def test_each_run_of_a_sweep_replays(stored):
    rows = read_csv(stored / "sweep/runs.csv")
    assert len(rows) == 8
    for row in rows:
        folder = stored / "sweep" / row["folder"]
        result = json.loads((folder / "result.json").read_text())
        assert_holds(hopyard.run(folder, workers=0), result["summary"])


def test_a_sweep_is_neither_mixed_with_runs_of_newer_code_nor_harmed(stored):
    grid = ("--protocol", "chain.py:Chain,static", "--vary", "radio.loss=0,0.2", "--seeds", 3)
    done = command("sweep", "line.yaml", *grid, "--out", stored / "sweep", cwd=stored / "scenarios")
    assert done.returncode == 2
    assert "this has changed: Hopyard's" in done.stderr
    assert contents(stored / "sweep") == contents(STORED / "sweep")
