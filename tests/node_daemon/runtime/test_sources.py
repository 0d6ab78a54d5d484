"""The user's own files that a protocol imports are saved, watched and replayed."""

import json
import os
import shutil

import pytest

import hopyard
from tests.support.live import hopyard as command
from tests.support.live import read_csv
from tests.support.sim import flow, scenario

PROTOCOL = """\
import hopyard
{early}

class Mine(hopyard.Protocol):
    def on_packet(self, packet):
        {late}
        if FORWARD:
            self.unicast(1, packet=packet)

    def on_receive(self, frame):
        self.deliver(frame.packet)
"""
PACKAGE = {"lib/__init__.py": "", "lib/unused.py": ""}
BY_NAME = "FORWARD = importlib.import_module({}).FORWARD"
# The file that holds the switch, the other files, and how the protocol gets at it.
WAYS = {
    "package": ("lib/helper.py", PACKAGE, "from lib.helper import FORWARD", "pass"),
    "namespace": (
        "lib/deep/helper.py",
        {},
        "from lib.deep import helper",
        "FORWARD = helper.FORWARD",
    ),
    "late": ("helper.py", {}, "", "from helper import FORWARD"),
    "relative": (
        "lib/helper.py",
        {"lib/__init__.py": "from .helper import *"},
        "",
        "from lib import FORWARD",
    ),
    "by name": ("helper.py", {}, "import importlib", BY_NAME.format("'helper'")),
    "made-up name": ("lib/v0.py", {}, "import importlib", BY_NAME.format("f'lib.v{self.address}'")),
    "sys.path": (
        "more/helper.py",
        {},
        "import sys; sys.path.append(__file__[:-7] + 'more')\nfrom helper import FORWARD",
        "pass",
    ),
    "PYTHONPATH": (
        "far/lib/helper.py",
        {"far/lib/__init__.py": ""},
        "",
        "from lib.helper import FORWARD",
    ),
}


def write(folder, switch, others, early, late):
    keys = scenario(duration=1, protocol="mine.py:Mine", traffic=flow())
    files = {switch: "FORWARD = 1", "mine.py": PROTOCOL.format(early=early, late=late)}
    for name, text in (files | others | {"s.json": json.dumps(keys)}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def switch_off(file):
    """With the same size and time, as an edit within a second has."""
    before = file.stat()
    file.write_text("FORWARD = 0")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("way", WAYS)
def test_a_run_replays_and_a_sweep_never_mixes_old_code_with_new(tmp_path, way):
    write(tmp_path, *WAYS[way])
    switch = tmp_path / WAYS[way][0]

    def do(*args):
        return command(*args, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "far")})

    def delivered(scenario, out):
        done = do("run", scenario, "--clock", "virtual", "--api", "off", "--json", "--out", out)
        return json.loads(done.stdout)["delivered"]

    assert delivered("s.json", "first") == 10
    assert not list(tmp_path.glob("first/inputs/**/unused.py"))
    assert do("sweep", "s.json", "--seeds", 1, "--out", "sweep").returncode == 0
    assert read_csv(tmp_path / "sweep/runs.csv")[0]["delivered"] == "10"
    switch_off(switch)
    refused = do("sweep", "s.json", "--seeds", 2, "--out", "sweep")
    assert (refused.returncode, switch.name in refused.stderr) == (2, True)
    assert delivered("first", "replay") == 10


def test_one_script_gets_each_folders_own_helper_and_its_latest_text(tmp_path):
    def delivered(folder):
        return hopyard.run(tmp_path / folder / "s.json", clock="virtual", workers=0)["delivered"]

    write(tmp_path / "a", *WAYS["package"])
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    switch_off(tmp_path / "b/lib/helper.py")
    assert [delivered(folder) for folder in "aba"] == [10, 0, 10]
    loaded = hopyard.load(tmp_path / "a/s.json")
    switch_off(tmp_path / "a/lib/helper.py")
    with pytest.raises(hopyard.InputError, match=r"helper\.py has changed since"):
        hopyard.run(loaded, clock="virtual", out=tmp_path / "out")
    assert delivered("a") == 0


def test_a_sweep_watches_an_installed_protocols_own_files(tmp_path):
    write(tmp_path, *WAYS["package"])
    info = tmp_path / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[hopyard.protocols]\nmine = mine:Mine\n")
    sweep = ("sweep", "s.json", "--protocol", "mine", "--out", "sweep", "--seeds")
    assert command(*sweep, 1, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path)}).returncode == 0
    switch_off(tmp_path / "lib/helper.py")
    refused = command(*sweep, 2, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path)})
    assert "the file lib/helper.py" in refused.stderr
