import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from hopyard.cli.study import study_in_terminal
from hopyard.lab.reports.writing import write_report
from hopyard.lab.studies.claims import finding, value
from hopyard.lab.studies.study import Study, load_study, study_names
from hopyard.lab.sweeps.folder import read_sweep
from hopyard.lab.sweeps.plan import plan
from tests.support.live import hopyard, read_csv

ROOT = Path(__file__).parents[4]


def test_a_users_study_runs_anywhere_and_resumes_until_its_measure_changes(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    example = Path(shutil.copy(ROOT / "examples/own_study.py", tmp_path / "elsewhere"))

    def command(*args):
        return hopyard(*args, cwd=tmp_path)

    done = command("study", "elsewhere/own_study.py")
    assert done.returncode == 0, done.stderr
    out = tmp_path / "runs/study-own_study"
    rows = read_csv(out / "claims.csv")
    assert [row["verdict"] for row in rows] == ["reproduced"] * 2
    for row in rows:
        assert row["ours"] in done.stdout
        assert f"| {row['published']} | {row['ours']} |" in (out / "claims.md").read_text()
    assert (out / "plots/lost.pdf").read_bytes().startswith(b"%PDF")
    assert "Link loss" in (out / "plots/lost.svg").read_text()
    for run in read_sweep(out / "loss").all_runs:
        assert run.metrics["lost_share"] == run.metrics["drops.loss"] / run.summary["sent"]

    example.write_text(example.read_text().replace("without loss", "with no loss"))
    more = command("study", "elsewhere/own_study.py", "--seeds", "6")
    assert "15 of 18 runs already done" in more.stdout
    assert "default size with 6 seeds" in (out / "claims.md").read_text()

    full = command("study", "elsewhere/own_study.py", "--full", "--seeds", "7", "--out", out)
    assert "18 of 21 runs already done" in full.stdout
    assert "full size with 7 seeds" in (out / "claims.md").read_text()

    example.write_text(example.read_text().replace('== "loss"', '!= "loss"'))
    changed = command("study", "elsewhere/own_study.py")
    assert (changed.returncode, "measures" in changed.stderr) == (2, True)


def test_a_study_needs_no_runs_and_a_failed_claim_is_no_error(tmp_path, capsys):
    claims = [value("=a|b", 2, 3.0, reason="Three is more.")]
    assert study_in_terminal(Study("Sums", "a test", lambda data: claims), False, tmp_path, 1) == 0
    assert "(1) Three is more." in capsys.readouterr().out
    assert read_csv(tmp_path / "claims.csv")[0]["claim"] == "'=a|b"
    assert (
        r"| =a\|b |  | 2.00 | 3.00 | not reproduced (1) |" in (tmp_path / "claims.md").read_text()
    )


def test_other_settings_and_own_findings_are_shown_outside_the_tally(tmp_path, capsys):
    claim = value("Sum", 2, 2.0).beside("with a carry", value("", 2, 3.0))
    claims = [claim, finding("Product", 6.0, 3.0, note="Nobody asked.")]
    assert study_in_terminal(Study("Sums", "a test", lambda data: claims), False, tmp_path, 1) == 0
    for text in (capsys.readouterr().out, (tmp_path / "claims.md").read_text()):
        assert "1 reproduced, 0 same direction, 0 inconclusive, 0 not reproduced." in text
        assert re.search(r"with a carry.*3\.00.*not reproduced", text)
        assert re.search(r"(?s)Our own finding.*Product.*2\.00x \(1\).*Nobody asked", text)
        assert "a quick look" in text
    rows = [(row["verdict"], row["setting"]) for row in read_csv(tmp_path / "claims.csv")]
    assert rows == [("reproduced", ""), ("not reproduced", "with a carry"), ("own finding", "")]
    page = write_report([tmp_path], None, None)[0].read_text()
    assert re.findall(r"<b>(\d)</b>([a-z ]+)</div>", page) == [("1", "reproduced")]


def test_an_unknown_study_is_bad_input():
    done = hopyard("study", "baseline")
    assert (done.returncode, "did you mean 'baselines'" in done.stderr) == (2, True)


def test_finding_studies_loads_neither_matplotlib_nor_scipy():
    code = "import sys, hopyard.cli.list as c; c.command(); print(*sys.modules)"
    listed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert "baselines" in listed.stdout
    assert not {"matplotlib", "scipy"} & set(listed.stdout.split())


@pytest.mark.parametrize("name", study_names())
@pytest.mark.parametrize("full", [False, True])
def test_every_bundled_sweep_is_valid(name, full):
    for sweep in load_study(name).sweeps(full).values():
        assert plan(replace(sweep, seeds=sweep.each_seed[:1])).jobs


def test_baselines_judges_its_claims_from_the_data(tmp_path):
    """Cut short before its flows start, it delivers nothing, and so reproduces nothing."""
    study = load_study("baselines")
    short = {
        k: replace(s, seeds=[1], set={"duration": 0.2}) for k, s in study.sweeps(False).items()
    }
    assert study_in_terminal(replace(study, sweeps=lambda full: short), False, tmp_path, 1) == 0
    rows = read_csv(tmp_path / "claims.csv")
    assert {row["kind"] for row in rows} == {"value", "range", "ratio", "ordering"}
    assert "reproduced" not in {row["verdict"] for row in rows}
    assert len(list((tmp_path / "plots").iterdir())) == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", "mine.py has no study"),
        ("import nowhere", "mine.py:1: ModuleNotFoundError"),
        (
            "from hopyard.study import *\nSTUDY = Study('t', claims=lambda data: data['no'])",
            "mine.py:2: KeyError: 'no'",
        ),
        (
            "from hopyard.study import *\n"
            "STUDY = Study('t', sweeps=lambda _: {'../up': Sweep('line')})",
            "'../up' will not do",
        ),
    ],
)
def test_a_slip_in_a_users_study_is_named(tmp_path, text, message):
    (tmp_path / "mine.py").write_text(text)
    done = hopyard("study", "mine.py", cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert message in done.stderr
