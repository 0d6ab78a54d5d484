"""Each example, run by the command in its row of the README. `test_NAME` judges `NAME.*`."""

import json
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path

import pytest
from gymnasium.utils.env_checker import check_env
from jupyter_client import KernelManager

import hopyard
from tests.support.live import read_csv
from tests.support.manual import ROOT, shell
from tests.support.programs import real

EXAMPLES = ROOT / "examples"
SCREEN_LINES = 45
FILES = sorted(
    file.name for file in EXAMPLES.iterdir() if file.is_file() and file.name != "README.md"
)
TABLE = re.findall(r"^\| (\[.*?) \|.*\| `(.*)` \|$", (EXAMPLES / "README.md").read_text(), re.M)
ROWS = [(re.findall(r"\]\((.*?)\)", files), command) for files, command in TABLE]
COMMANDS = {f"test_{Path(files[0]).stem}": command for files, command in ROWS}


class Result:
    """What an example printed, and the folder of the one run that it may have left."""

    def __init__(self, printed, folder):
        self.printed = printed
        self.folder = next(folder.glob("runs/*"), None)

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    def table(self, name):
        return read_csv(self.folder / name)

    def hops(self, since, before):
        """The path lengths of the packets that were sent between two times. Lost ones have None."""
        rows = [row for row in self.table("packets.csv") if since <= float(row["sent_s"]) < before]
        return {int(row["hops"]) if row["outcome"] == "delivered" else None for row in rows}


@pytest.fixture
def example(request, tmp_path):
    folder = shutil.copytree(EXAMPLES, tmp_path / "examples", ignore=shutil.ignore_patterns("runs"))
    command = COMMANDS[request.node.name]
    if command.startswith("hopyard run"):
        command += " --api 127.0.0.1:0"  # the default port may be someone else's
    return Result(shell(command, folder), folder)


def test_every_file_has_a_row_and_every_row_a_test():
    assert sorted(file for files, _ in ROWS for file in files) == FILES
    assert len(COMMANDS) == len(ROWS)
    assert COMMANDS.keys() - globals().keys() == set()


def test_every_file_fits_on_a_screen():
    lines = {name: len((EXAMPLES / name).read_text().splitlines()) for name in FILES}
    assert max(lines.values()) <= SCREEN_LINES, lines


def test_fault(example):
    assert [example.hops(*span) for span in ((3, 9), (12, 20), (25, 29))] == [{2}, {3}, {2}]
    assert "receiver_down" in example.summary["drops"]


def test_gateway(example):
    near, *far = example.summary["flows"]
    assert example.summary["delivery_ratio"] > 0.95
    assert all(
        each["transmissions_per_received"] > near["transmissions_per_received"] for each in far
    )
    batteries = [float(row["battery"]) for row in example.table("nodes.csv")]
    assert batteries == pytest.approx([1] + 7 * [1 - 120 * 0.0564 / 20], abs=0.001)


def test_strong_links(example):
    assert example.hops(15, 60) - {None} == {6}
    assert example.summary["delivery_ratio"] > 0.9


def test_courier(example):
    assert [example.hops(*span) for span in ((1, 20), (30, 40), (50, 69))] == [{1}, {2}, {3}]


def test_gossip(example):
    summary = example.summary
    assert summary["delivery_ratio"] > 0.6
    # A flood would have some twenty-three of the 25 nodes send each packet.
    assert summary["data_frames"] / summary["sent"] < 20


def test_loss_and_hops(example):
    rows = [[float(cell) for cell in line.split()] for line in example.printed.splitlines()[1:]]
    assert [hops for hops, _, _ in rows] == [1, 2, 4, 8]
    for hops, delivered, _ in rows:
        assert delivered == pytest.approx(0.9**hops, abs=0.04)


@real("babeld", "ping")
def test_babeld_ping(example):
    replies = (example.folder / "programs/0/ping.stdout").read_text()
    assert re.search(r"ttl=63.*no answer yet.*ttl=62", replies, re.DOTALL)


@real("iperf3")
def test_iperf3(example):
    report = json.loads((example.folder / "programs/0/client.stdout").read_text())
    assert 0 < report["end"]["sum_received"]["bits_per_second"] < 1e6


@real("bird")
def test_bird(example):
    assert 3 in example.hops(6, 11)
    assert example.summary["control_frames"] > 0


def test_drive_live_run(example):
    killed, relay = re.findall(r"(?:Killed|through) node (\d+)", example.printed)
    assert killed == "11"
    assert relay in ("5", "15")
    assert [row["node"] for row in example.table("nodes.csv") if row["state"] != "up"] == ["11"]


def test_greedy(example):
    summary = example.summary
    assert summary["delivery_ratio"] > 0.9
    assert summary["control_frames"] < 50 * 45 * 1.2  # beacons, and nothing else


def test_epidemic(example):
    summary = example.summary
    assert summary["delivery_ratio"] > 0.9
    assert summary["delay_mean_s"] > 30  # they were carried
    assert summary["records"]["buffer"]["max"] == 20
    assert summary["counts"]["evicted"] > 0


def test_blackhole(example):
    shares = dict(re.findall(r"(\d) attackers: (\d+)%", example.printed))
    assert list(shares) == ["0", "2", "4", "8"]
    assert int(shares["0"]) > 95 > 70 > int(shares["8"])


def test_own_study(example):
    assert "2 reproduced" in example.printed
    assert "Lost share" in (example.folder / "plots/lost.svg").read_text()


def test_tuning_env(example, monkeypatch):
    rewards = [float(each) for each in re.findall(r"mean reward (\S+)", example.printed)]
    assert max(rewards) > rewards[0] + 0.2
    monkeypatch.syspath_prepend(EXAMPLES)
    check_env(import_module("tuning_env").Tuning(), skip_render_check=True)


def test_an_example_in_a_jupyter_kernel(tmp_path):
    """Its class and its sweep are cells of their own, as a notebook would have them."""
    first, _, second = (EXAMPLES / "blackhole.py").read_text().partition("if __name__")
    stepping = """
scenario["protocol"] = {"name": "aodv", "except": {"nodes": relays, "name": Blackhole}}
with hopyard.Simulation(scenario, out="out") as sim:
    assert sim.run_until(lambda: sim.status()["counts"])
    print(sim.finish()["digest"])
"""
    cells = [first.replace('"swallowed"', '"old"'), first, "if __name__" + second, stepping]
    printed = []
    manager = KernelManager(transport="ipc", ip=str(tmp_path / "k"))
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=tmp_path)
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready()
        for cell in cells:
            reply = client.execute_interactive(
                cell.replace("seeds=5", "seeds=2"),
                output_hook=lambda message: printed.append(message["content"].get("text", "")),
            )
            assert reply["content"]["status"] == "ok", reply["content"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert "8 attackers:" in "".join(printed)
    replay = hopyard.run(tmp_path / "out", workers=0)
    assert replay["digest"] in "".join(printed)
    assert list(replay["counts"]) == ["swallowed"]
