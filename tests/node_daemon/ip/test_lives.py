"""Programs start, end, die with their node and leave their output."""

import json
import signal
import sys
import time

import psutil
import pytest

import hopyard
from node_daemon.ip.plan import MOST_OUTPUT_BYTES
from tests.support.live import hopyard as command
from tests.support.live import is_gone, wait_for
from tests.support.programs import finished, inside, lasting, output, program, real
from tests.support.sim import line, scenario

pytestmark = real()

STUBBORN = "trap '' TERM HUP; echo started; sleep 1000"
DAEMONISED = "(setsid sleep 1001 >/dev/null 2>&1 &); echo started"
AWAIT = "until [ -e %s ]; do sleep 0.05; done"


def sleepers(run):
    return [each.pid for each in run.family() if not is_gone(each.pid) and each.name() == "sleep"]


def test_a_program_has_its_nodes_name_address_folder_and_files(live, tmp_path):
    for name, text in {"a/tool": "#!/bin/sh\necho a\n", "b/tool": "#!/bin/sh\necho b\n"}.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    names = [4, "Rover", "a/b c", "..", "0007", "n4"]
    tell = 'echo "$HOPYARD_NODE,$HOPYARD_IP,$(hostname),$PWD" >&2; cat /etc/hosts'
    programs = [
        {"name": "../tell", "nodes": "all", "run": tell},
        {"nodes": 4, "run": ["./tool"], "files": ["../a/tool"]},
        {"nodes": "Rover", "run": "./tool", "files": ["../b/tool"]},
    ]
    run = live(lasting(topology={"kind": "links", "nodes": names, "links": []}, programs=programs))
    hosts = ["n4", "Rover", "node-2", "node-3", "n0007", "node-5"]
    folders = ["4", "Rover", "a_b_c", "_", "0007", "n4"]
    for address, (name, host, folder) in enumerate(zip(names, hosts, folders, strict=True)):
        assert finished(run, "../tell", name).split()[3::2] == hosts
        expected = f"{name},10.0.0.{address + 1},{host},{run.out}/nodes/{folder}\n"
        assert output(run, "../tell", name, "stderr") == expected
    assert [finished(run, "tool", node) for node in (4, "Rover")] == ["a\n", "b\n"]
    run.end(signal.SIGINT)
    for folder in "ab":
        (tmp_path / folder / "tool").unlink()
    replay = tmp_path / "replay"
    assert (
        command("run", run.out, "--set", "duration=3", "--api", "off", "--out", replay).returncode
        == 0
    )
    assert [(replay / f"nodes/{node}/tool").read_text()[-2] for node in (4, "Rover")] == ["a", "b"]


def test_programs_start_at_their_times_and_no_sooner(live):
    now = [sys.executable, "-c", "import time; print(time.monotonic())"]
    programs = [{"name": str(at), "nodes": 0, "at": at, "run": now} for at in (1.5, 3000)]
    run = live(lasting(programs=programs))
    before, time_s = time.monotonic(), run.status()["time_s"]
    assert float(finished(run, "1.5")) >= before - time_s + 1.5
    assert program(run, "3000") == {
        "name": "3000",
        "node": 0,
        "exit_code": None,
        "stdout": None,
        "stderr": None,
    }


def test_kill_ends_everything_and_restart_starts_what_was_still_running(live):
    # One program ends after another has left a process behind, and before that other ends.
    daemon = "(setsid sh -c 'touch left; exec sleep 1001' >/dev/null 2>&1 &); echo started"
    scripts = {"server": STUBBORN, "daemon": f"{daemon}; {AWAIT % 'go'}"}
    scripts["once"] = f"{AWAIT % 'left'}; echo started"
    programs = [{"name": name, "nodes": 1, "run": script} for name, script in scripts.items()]
    run = live(lasting(programs=programs))
    finished(run, "once")
    (run.out / "nodes/1/go").touch()
    finished(run, "daemon")
    inside(run, 1, DAEMONISED)
    pids = wait_for(lambda: len(found := sleepers(run)) == 3 and found)
    run.inject("kill", node=1)
    wait_for(lambda: all(map(is_gone, pids)))
    assert [program(run, name)["exit_code"] for name in scripts] == [137, 0, 0]
    run.inject("restart", node=1)
    wait_for(lambda: [output(run, name).count("started") for name in scripts] == [2, 2, 1])
    pids = wait_for(lambda: len(found := sleepers(run)) == 2 and found)
    summary = run.end(signal.SIGINT)[1]
    assert [each["exit_code"] for each in summary["programs"]] == [None, 0, 0]
    assert all(map(is_gone, pids))


@pytest.mark.parametrize("victim", ["controller", "template"])
def test_nothing_outlives_a_sigkill(live, victim):
    programs = [{"nodes": [0, 1], "run": script} for script in (STUBBORN, DAEMONISED)]
    run = live(lasting(topology=line(3), programs=programs))
    inside(run, 2, DAEMONISED)
    wait_for(lambda: len(sleepers(run)) == 5)
    family = [each.pid for each in run.family()]
    controller = psutil.Process(run.process.pid)
    (controller if victim == "controller" else controller.children()[0]).kill()
    wait_for(lambda: all(map(is_gone, family)))


def test_output_is_capped_and_the_program_goes_on(live):
    script = f"head -c {3 * MOST_OUTPUT_BYTES} /dev/zero; echo done >&2"
    run = live(lasting(programs={"nodes": 0, "run": script}))
    finished(run, "head")
    run.end(signal.SIGINT)
    kept = (run.out / "programs/0/head.stdout").read_bytes()
    assert kept.lstrip(b"\0") == b"\n[hopyard: the output is cut here, at 8 MiB]\n"
    assert kept.count(0) == MOST_OUTPUT_BYTES
    assert (run.out / "programs/0/head.stderr").read_text() == "done\n"


def test_must_succeed_fails_the_run_unless_the_program_exits_with_0(live):
    runs = {"good": "true", "bad": "exit 3", "slow": "sleep 1000", "absent": ["no-such-program"]}
    programs = [
        {"name": name, "nodes": 0, "run": run, "must_succeed": True} for name, run in runs.items()
    ]
    programs += [{"name": "late", "nodes": 0, "at": 9, "run": "true", "must_succeed": True}]
    programs += [{"name": "optional", "nodes": 0, "run": "kill -USR1 $$"}]
    run = live(scenario(duration=3, programs=programs))
    code, summary = run.end()
    assert (code, summary["status"], summary["time_s"]) == (1, "failed", 3)
    assert [each["exit_code"] for each in summary["programs"]] == [0, 3, None, 127, None, 138]
    assert [failure["reason"].partition(";")[0] for failure in summary["failures"]] == [
        "the program bad on node 0 must succeed, and exited with status 3",
        "the program slow on node 0 must succeed, and was still running",
        "the program absent on node 0 must succeed, and exited with status 127",
        "the program late on node 0 must succeed, and never started",
    ]
    assert "cannot start no-such-program" in (run.out / "programs/0/absent.stderr").read_text()


def test_a_run_without_a_folder_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    summary = hopyard.run(
        scenario(duration=3, programs={"nodes": 0, "run": "touch x", "must_succeed": True})
    )
    assert (summary["status"], summary["programs"][0]["stdout"]) == ("complete", None)
    assert list(tmp_path.iterdir()) == []


def test_check_and_report_run_no_program(tmp_path):
    keys = scenario(duration=0.2, programs={"nodes": 0, "run": f"touch {tmp_path}/ran"})
    (tmp_path / "s.json").write_text(json.dumps(keys))
    assert "touch on node 0, at 0s" in command("check", "s.json", cwd=tmp_path).stdout
    assert not (tmp_path / "ran").exists()
    hopyard.run(keys, out=tmp_path / "out")
    (tmp_path / "ran").unlink(missing_ok=True)
    assert command("report", "out", cwd=tmp_path).returncode == 0
    assert not (tmp_path / "ran").exists()
