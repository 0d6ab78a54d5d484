"""Users have files called `controller.py` and folders called `emulator`."""

import json
import subprocess
import sys

import pytest

from tests.support.live import hopyard as command

RUN = "import hopyard\nprint(hopyard.run('line', clock='virtual', api='0')['delivered'])\n"
QUICK = ("--clock", "virtual", "--api", "0", "--json")
THEIRS = ["controller.py", "controller/__init__.py", "emulator/__init__.py", "node_daemon.py"]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def python(folder, script):
    return subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("first", ["", "import {}\n"])
@pytest.mark.parametrize("theirs", THEIRS)
def test_a_script_beside_one_ends_with_its_name_and_the_remedy(tmp_path, theirs, first):
    name = theirs.removesuffix("/__init__.py")
    write(tmp_path, {theirs: "", "mine.py": first.format(name.removesuffix(".py")) + RUN})
    last = python(tmp_path, "mine.py").stderr.splitlines()[-1]
    assert f"{tmp_path / name} hides Hopyard's own package" in last
    assert last.endswith(f"rename it, for example to my_{name}")


@pytest.mark.parametrize("script", ["controller.py", "emulator.py"])
def test_the_script_itself_may_have_such_a_name(tmp_path, script):
    write(tmp_path, {script: RUN, "dashboards/__init__.py": "", "node_daemon/notes.py": ""})
    done = python(tmp_path, script)
    assert (done.stdout, done.stderr) == ("70\n", "")


def test_commands_work_among_them(tmp_path):
    write(tmp_path, dict.fromkeys(THEIRS, "raise SystemExit('theirs')"))
    assert json.loads(command("run", "line", *QUICK, cwd=tmp_path).stdout)["delivered"] == 70
    assert command("sweep", "line", "--seeds", 1, cwd=tmp_path).returncode == 0


def test_a_command_names_one_that_is_on_pythonpath(tmp_path):
    write(tmp_path, {"lib/controller.py": ""})
    done = command("check", "line", cwd=tmp_path, env={"PYTHONPATH": "lib"})
    assert done.returncode == 2
    assert done.stderr.startswith(f"error: {tmp_path}/lib/controller.py hides")
    assert done.stderr.count("\n") == 1


PROTOCOL = "import hopyard\n{}\nclass P(hopyard.Protocol):\n    def on_start(self):\n        {}\n"


@pytest.mark.parametrize(
    ("early", "late", "theirs"),
    [
        ("import controller", "controller.gain", "controller.py"),
        ("", "from controller import gain", "controller.py"),
        ("import helper", "pass", "controller.py"),
        ("from emulator.radio import gain", "pass", "emulator"),
    ],
)
@pytest.mark.parametrize("verb", ["run", "sweep"])
def test_a_protocol_that_imports_its_own_is_told_to_rename_it(tmp_path, verb, early, late, theirs):
    files = {"controller.py": "gain = 1", "emulator/radio.py": "gain = 1"}
    write(
        tmp_path, {**files, "helper.py": "import controller", "p.py": PROTOCOL.format(early, late)}
    )
    done = command(verb, "line", "--protocol", "p.py:P", cwd=tmp_path)
    assert done.returncode == 2
    assert f"not {tmp_path / theirs}; rename yours" in done.stderr
    assert done.stderr.count("\n") == 1


def test_a_protocol_that_does_not_import_it_runs(tmp_path):
    write(tmp_path, {"controller.py": "", "p.py": PROTOCOL.format("", "pass")})
    done = command("run", "line", "--protocol", "p.py:P", *QUICK, cwd=tmp_path)
    assert json.loads(done.stdout)["status"] == "complete"
