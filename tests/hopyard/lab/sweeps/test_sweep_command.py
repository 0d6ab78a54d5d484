"""`hopyard sweep`, with real worker processes."""

import json
import os
import pty
import shutil
import signal
import subprocess

import psutil
import pytest

import hopyard as api
from emulator.errors import InputError
from hopyard.cli.sweep import sweep_in_terminal
from hopyard.cli.terminal.sweep_flags import parse_sweep
from hopyard.lab.sweeps import changes
from hopyard.lab.sweeps.folder import read_sweep
from hopyard.lab.sweeps.statistics import mean_interval
from tests.support.live import COMMAND, hopyard, is_gone, read_csv, wait_for
from tests.support.sim import flow, line, scenario

# Notes each of its runs in a log, and misbehaves as `mode` says while the file `trouble` exists.
PROTOCOL = """
import os, signal
from pathlib import Path
from hopyard import Parameters, Protocol, param
from helper import HOME

class Direct(Protocol):
    class Params(Parameters):
        mode: str = param("good", "what to do")

    def on_start(self):
        if self.address:
            return
        mode = self.params.mode
        print("started")
        with open(Path(HOME, "log"), "a") as log:
            log.write(mode + "\\n")
        while Path(HOME, "trouble").exists() and mode != "good":
            if mode == "raise":
                raise RuntimeError("no good")
            if mode == "die":
                os.kill(os.getpid(), signal.SIGKILL)
            if mode == "orphan":
                os.kill(os.getppid(), signal.SIGKILL)
                signal.pause()

    def on_packet(self, packet):
        self.unicast(1, packet=packet)

    def on_receive(self, frame):
        self.deliver(frame.packet)
"""
OWN = ["s.json", "--protocol", "direct.py:Direct", "--seeds", "1", "--out", "out"]


@pytest.fixture
def home(tmp_path):
    (tmp_path / "direct.py").write_text(PROTOCOL)
    (tmp_path / "helper.py").write_text(f"HOME = {str(tmp_path)!r}\n")
    (tmp_path / "flows.csv").write_text("src,dst,rate\n0,1,10\n")
    (tmp_path / "s.json").write_text(json.dumps(scenario(traffic=[{"file": "flows.csv"}])))
    (tmp_path / "log").touch()
    (tmp_path / "trouble").touch()
    return tmp_path


def started(home):
    return (home / "log").read_text().split()


def snapshot(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_a_sweep_agrees_with_single_runs_and_survives_a_move(tmp_path):
    source = scenario(topology=line(3), traffic=[flow(0, 2, start=2)])
    (tmp_path / "s.json").write_text(json.dumps(source))
    (tmp_path / "selectors.py").write_text("raise SystemExit('a library was hidden')")
    flags = ["--protocol", "static,flood", "--vary", "radio.loss=0,0.3", "--seeds", "3"]
    flags += ["--vary", "description='=1+1'"]
    done = hopyard("sweep", "s.json", *flags, cwd=tmp_path, env={"PYTHONSAFEPATH": "1"})
    assert done.returncode == 0, done.stderr
    assert "12 of 12 runs" in done.stdout
    assert "Differences from static, paired by seed" in done.stdout
    (folder,) = (tmp_path / "runs").iterdir()
    moved = folder.rename(tmp_path / "moved")
    assert not any(str(tmp_path).encode() in content for content in snapshot(moved).values())

    lossy = {}
    rows = read_csv(moved / "runs.csv")
    assert len(rows) == 12
    for row in rows:
        settings = {"radio.loss": float(row["radio.loss"])}
        loaded = api.load(source, set=settings, protocol=row["protocol"], seed=int(row["seed"]))
        alone = api.run(loaded, clock="virtual", workers=0)
        assert (row["digest"], int(row["delivered"])) == (alone["digest"], alone["delivered"])
        assert int(row["drops.loss"]) == alone["drops"].get("loss", 0)
        if settings["radio.loss"]:
            lossy.setdefault(row["protocol"], []).append(alone["delivered"])
    assert api.run(moved / rows[-1]["folder"], workers=0)["digest"] == rows[-1]["digest"]

    def figures(table):
        wanted = {"protocol": "flood", "radio.loss": "0.3", "metric": "delivered"}.items()
        (row,) = (row for row in read_csv(moved / table) if wanted <= row.items())
        return pytest.approx([float(row[key]) for key in ("mean", "ci_low", "ci_high", "n")])

    assert list(mean_interval(lossy["flood"])) == figures("means.csv")
    gains = [a - b for a, b in zip(lossy["flood"], lossy["static"], strict=True)]
    assert list(mean_interval(gains)) == figures("differences.csv")
    values = read_sweep(moved).values("delivered", {"radio.loss": 0.3}, protocol="flood")
    assert values == dict(enumerate(lossy["flood"], 1))


def test_no_text_becomes_a_formula_and_numbers_stay_numbers(tmp_path):
    sweep = parse_sweep("line", ["flood,static"], ["description==1+1,-2"], ["1"], ["duration=3"])
    assert sweep_in_terminal(sweep, tmp_path, 1) == 0
    for table in ("runs.csv", "means.csv", "differences.csv"):
        assert {row["description"] for row in read_csv(tmp_path / table)} == {"'=1+1", "'-2"}
    assert any(row["mean"].startswith("-") for row in read_csv(tmp_path / "differences.csv"))


def test_bad_input_in_the_last_combination_starts_nothing(home):
    done = hopyard("sweep", *OWN, "--vary", "radio.loss=0,0.5,7", cwd=home)
    assert done.returncode == 2
    assert "radio.loss=7" in done.stderr
    assert not started(home)
    assert not (home / "out").exists()


def test_failed_runs_end_nothing_else_and_are_tried_again(home):
    command = ["sweep", *OWN, "--vary", "protocol.mode=raise,die,orphan,good", "--jobs", "1"]
    done = hopyard(*command, cwd=home)
    assert done.returncode == 1
    assert "RuntimeError: no good" in done.stderr
    rows = read_csv(home / "out/runs.csv")
    assert [row["status"] for row in rows] == ["failed", "failed", "failed", "complete"]
    assert "no good" in rows[0]["error"]
    assert "process was ended by signal 9" in rows[1]["error"]
    assert "worker was ended by signal 9" in rows[2]["error"]
    assert [row["delivered"] for row in rows] == ["", "", "", "100"]

    (home / "trouble").unlink()
    assert hopyard(*command, cwd=home).returncode == 0
    assert started(home)[4:] == ["raise", "die", "orphan"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_sweep_leaves_no_process_and_resumes(home, number):
    command = ["sweep", *OWN, "--vary", "protocol.mode=good,hang", "--jobs", "1"]
    sweep = subprocess.Popen([*COMMAND, *command], cwd=home, stdout=subprocess.DEVNULL)
    try:
        wait_for(lambda: "hang" in started(home))
        family = psutil.Process(sweep.pid).children(recursive=True)
        assert len(family) == 2
        if number == signal.SIGKILL:
            rival = hopyard(*command, cwd=home)
            assert (rival.returncode, "another sweep" in rival.stderr) == (2, True)
        sweep.send_signal(number)
        assert sweep.wait(60) == (130 if number == signal.SIGINT else -number)
        wait_for(lambda: all(is_gone(process.pid) for process in family))
    finally:
        sweep.kill()
        (home / "trouble").unlink()
    assert [run.status for run in read_sweep(home / "out").all_runs] == ["complete", "pending"]

    more = hopyard(*command, "--vary", "protocol.mode=new", "--seeds", "2", cwd=home)
    assert more.returncode == 0, more.stderr
    assert "1 of 6 runs already done" in more.stdout
    assert started(home)[2:] == ["hang", "new", "good", "hang", "new"]
    assert len(read_csv(home / "out/runs.csv")) == 6


def test_a_changed_input_is_refused_and_a_move_is_not(home):
    assert hopyard("sweep", *OWN, cwd=home).returncode == 0
    before = snapshot(home / "out")
    edits = {
        "s.json": ('"duration": 10', '"duration": 11', "the scenario's duration"),
        "flows.csv": ("0,1,10", "0,1,20", "flows.csv"),
        "direct.py": ("no good", "not good", "direct.py"),
        "helper.py": ("\n", "\nMORE = 1\n", "helper.py"),
    }
    for name, (old, new, _) in edits.items():
        shutil.copy(home / name, home / f"{name}.old")
        (home / name).write_text((home / name).read_text().replace(old, new))
    refused = hopyard("sweep", *OWN, cwd=home)
    assert refused.returncode == 2
    assert all(named in refused.stderr for _, _, named in edits.values())
    assert snapshot(home / "out") == before

    (home / "elsewhere").mkdir()
    for name in edits:
        (home / f"{name}.old").rename(home / "elsewhere" / name)
    (home / "out").rename(home / "elsewhere/out")
    assert hopyard("sweep", *OWN, cwd=home / "elsewhere").returncode == 0
    assert started(home) == ["good"]


def test_a_folder_knows_its_version_its_factors_and_its_damage(tmp_path, monkeypatch, capsys):
    def sweep(seeds="2", *vary):
        return sweep_in_terminal(parse_sweep("line", [], list(vary), [seeds], []), tmp_path, 1)

    assert sweep() == 0
    with pytest.raises(InputError, match="holds a sweep over protocol;"):
        sweep("2", "radio.loss=0")
    for name, named in (("own_version", "version"), ("_code_digest", "own code")):
        with monkeypatch.context() as patch:
            patch.setattr(changes, name, lambda: "other")
            with pytest.raises(InputError, match=named):
                sweep()
    assert sweep("1") == 0
    assert "Kept, but not in the tables: 1 run" in capsys.readouterr().out
    result = tmp_path / read_sweep(tmp_path).all_runs[0].folder / "result.json"
    for damaged in ('{"err', result.read_text().replace('"measures": {}', '"measures": 1')):
        result.write_text(damaged)
        assert sweep() == 0
        assert "1 of 2 runs already done" in capsys.readouterr().out
    assert [run.status for run in read_sweep(tmp_path).all_runs] == ["complete"] * 2

    for text, message in (('{"format": 2}', "format 2"), ("[]", "damaged"), ("{", "damaged")):
        (tmp_path / "sweep.json").write_text(text)
        with pytest.raises(InputError, match=message):
            read_sweep(tmp_path)
    (tmp_path / "sweep.json").unlink()
    with pytest.raises(InputError, match="no sweep"):
        sweep()


def test_a_terminal_gets_a_bar(tmp_path):
    ours, theirs = pty.openpty()
    command = [*COMMAND, "sweep", "line", "--seeds", "2", "--jobs", "1"]
    sweep = subprocess.Popen(
        command, cwd=tmp_path, stdout=theirs, env=os.environ | {"TERM": "xterm"}
    )
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal:
        while b"Results:" not in shown:
            shown += terminal.read(4096)
        assert sweep.wait(60) == 0
    assert b"2/2" in shown
    assert b"of 2 runs" not in shown
