import json
import shutil

import pytest

import hopyard
from tests.support.live import read_csv
from tests.support.sim import flow, line, scenario


def run(source, out):
    return hopyard.run(source, out=out, clock="virtual", workers=0)


def test_the_tables_add_up_to_the_summary(tmp_path):
    keys = {"topology": line(3), "protocol": "dvr", "radio": {"loss": 0.1, "delay": 0.2}}
    summary = run(scenario(duration=10.5, traffic=flow(0, 2), **keys), tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text()) == summary
    packets, series, nodes = (
        read_csv(tmp_path / f"{n}.csv") for n in ("packets", "timeseries", "nodes")
    )
    delays = [float(row["delay_s"]) for row in packets if row["outcome"] == "delivered"]
    assert len(packets) == summary["sent"] == sum(int(row["sent"]) for row in series)
    assert len(delays) == summary["delivered"] == sum(int(row["delivered"]) for row in series)
    assert sum(delays) / len(delays) == pytest.approx(summary["delay_mean_s"])
    assert [row["time_s"] for row in series[-2:]] == ["10.0", "10.5"]
    for key in ("data_frames", "control_frames", "control_bytes"):
        assert sum(int(row[key]) for row in nodes) == summary[key] > 0
        assert sum(int(row[key]) for row in series) == summary[key]


def test_names_never_become_spreadsheet_formulas(tmp_path):
    topology = {"kind": "links", "links": [["=1+1", 'a,"b"']]}
    run(scenario(topology=topology, traffic=flow("=1+1", 'a,"b"')), tmp_path)
    assert [row["node"] for row in read_csv(tmp_path / "nodes.csv")] == ["'=1+1", 'a,"b"']
    assert read_csv(tmp_path / "packets.csv")[0]["src"] == "'=1+1"


def test_a_run_folder_reruns_after_its_inputs_are_gone_and_it_has_moved(tmp_path):
    source = tmp_path / "source"
    source.mkdir()
    (source / "walk").write_text(
        "".join(f"$node_({n}) set {a}_ {n}\n" for n in (4, 9) for a in "XY")
    )
    (source / "flows.csv").write_text("src,dst,rate\n4,9,3\n")
    (source / "mine_helper.py").write_text("from node_daemon.protocols.basic.flood import Flood")
    (source / "mine.py").write_text("from mine_helper import Flood\nclass Mine(Flood): pass")
    (source / "s.yaml").write_text(
        "duration: 3\nmobility: {kind: trace, file: walk}\ntraffic: {file: flows.csv}\n"
        "protocol: {name: 'mine.py:Mine', jitter: 3ms}\nsleep: {awake: 1, asleep: 1, phase: random}"
    )
    first = run(source / "s.yaml", tmp_path / "first")
    shutil.rmtree(source)
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    again = hopyard.run(moved)
    assert first["sent"] == 9
    assert (again["digest"], again["clock"], again["processes"]) == (first["digest"], "virtual", 2)


def test_an_existing_run_is_never_overwritten(tmp_path):
    run("line", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(hopyard.InputError, match="already holds"):
        run("grid", tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


async def test_run_works_where_a_loop_is_already_running_as_in_a_notebook():
    assert hopyard.run("line", clock="virtual")["delivered"] == 70
