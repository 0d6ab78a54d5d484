"""The manual's examples, run as they stand."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import hopyard
from tests.support.live import free_port, read_csv
from tests.support.live import hopyard as command
from tests.support.sim import flow, grid, scenario

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_example_protocol_runs_and_gets_round_a_dead_relay(tmp_path):
    (tmp_path / "gradient.py").write_text(blocks("docs/reference/protocol-api.md", "python")[0])
    _, *args = shlex.split(blocks("docs/reference/protocol-api.md", "sh")[0])
    summary = json.loads(command(*args, "--json", "--workers", 0, cwd=tmp_path).stdout)
    assert summary["delivery_ratio"] > 0.97


def test_the_example_scenarios_are_valid(tmp_path):
    for page, nodes in (("README.md", 25), ("docs/reference/scenarios.md", 50)):
        (tmp_path / "s.yaml").write_text(blocks(page, "yaml")[0])
        assert len(hopyard.load(tmp_path / "s.yaml").nodes) == nodes


def test_the_python_example_runs(capsys):
    exec(blocks("docs/reference/results.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("25 120.0 0.9")


def test_the_client_example_runs(live, capsys):
    keys = {"duration": "1h", "topology": grid(3, 3), "protocol": "dvr", "traffic": flow(0, 8)}
    run = live(scenario(**keys), "--clock", "virtual", "--speed", 5)
    exec(blocks("docs/reference/commands.md", "python")[0].replace(":8420", f":{run.port}"), {})
    assert "no_route" in capsys.readouterr().out
    assert "action: kill" in (run.out / "scenario.yaml").read_text()


def test_the_tutorial_runs_as_it_stands(tmp_path):
    (tmp_path / "mesh.yaml").write_text(blocks("docs/guides/4-writing-a-protocol.md", "yaml")[0])
    script = "".join(blocks("docs/guides/4-writing-a-protocol.md", "sh")).replace(
        ":8420", f":{free_port()}"
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", f"trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n{script}"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "3 passed" in done.stdout
    live, replay = (
        json.loads((tmp_path / n / "summary.json").read_text()) for n in ("live", "replay")
    )
    assert (live["processes"], live["digest"]) == (15, replay["digest"])
    # Whether a packet is lost to the kill depends on when it lands. That it happened does not.
    states = {row["node"]: row["state"] for row in read_csv(tmp_path / "replay/nodes.csv")}
    assert {node for node, state in states.items() if state != "up"} == {"7"}
    assert "Recovery" in (tmp_path / "report.html").read_text()
    assert list(tmp_path.glob("figures/**/*.pdf"))


def test_every_public_name_exists_and_is_in_the_manual():
    manual = "".join(page.read_text() for page in ROOT.glob("docs/**/*.md"))
    for name in hopyard.__all__:
        assert getattr(hopyard, name) is not None
        assert re.search(rf"\b{name}\b", manual), name
