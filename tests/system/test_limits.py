"""Large input is refused on the way in, and results survive what they can."""

import json
import shutil
import signal
import subprocess
import sys
import tracemalloc

import pytest

import hopyard
from emulator.files import reading
from emulator.world.organisation import Matcher
from tests.support.live import hopyard as command
from tests.support.live import read_csv, wait_for
from tests.support.manual import ROOT
from tests.support.sim import flow, grid, line, scenario

# What comes before the nodes, one node, and what comes after.
LISTINGS = {
    "positions": ("id,x,y\n", "{n},{n},0\n", ""),
    "positions without ids": ("x,y\n", "{n},0\n", ""),
    "waypoints": ("t,node,x,y\n", "0,{n},{n},0\n", ""),
    "edges": ("source,target\n", "{n},1{n}\n", ""),
    "GML": ("graph [\n", "node [ id {n} ]\n", "]"),
    "GraphML": ("<graphml><graph>\n", '<node id="{n}"/>\n', "</graph></graphml>"),
    "JSON": ('{"nodes": [\n', '{{"id": {n}}},\n', '{"id": -1}], "links": []}'),
    "ns-2": ("", "$node_({n}) set X_ 0\n", ""),
    "BonnMotion": ("", "0 {n} 0 9 0 0\n", ""),
}


@pytest.mark.parametrize("kind", LISTINGS)
def test_too_many_nodes_are_refused_before_the_rest_is_parsed(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(reading, "MAX_NODES", 100)
    head, row, tail = LISTINGS[kind]
    text = head + "".join(row.format(n=n) for n in range(100_000)) + tail
    (tmp_path / "net.txt").write_text(text)
    monkeypatch.setattr("emulator.files.text.MAX_FILE_BYTES", len(text))  # which is read into
    hopyard.load("line")
    tracemalloc.start()
    try:
        with pytest.raises(hopyard.InputError, match=r"net\.txt:\d\d\d?: more than the limit"):
            hopyard.load(scenario(topology={"kind": "file", "file": str(tmp_path / "net.txt")}))
        assert tracemalloc.get_traced_memory()[1] < 8 * len(text)
    finally:
        tracemalloc.stop()


def test_too_many_nearest_pairs_are_refused_before_any_is_worked_out(monkeypatch):
    monkeypatch.delattr(Matcher, "_distance_from")
    roles = {"a": list(range(6000)), "b": list(range(6000, 6400))}
    organisation = {"roles": roles, "edges": {"from": "a", "to": "b", "rate": 1}}
    with pytest.raises(hopyard.InputError, match="more than 5,000 pairs"):
        hopyard.load(scenario(topology=grid(80, 80), organisation=organisation))


PEAK = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "hopyard", "check", *sys.argv[1:]], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of ru_maxrss is Linux's")
def test_check_holds_no_record_for_each_link():
    def check(nodes, *flags):
        huddle = f"topology={{kind: random, nodes: {nodes}, area: [50, 50]}}"
        done = subprocess.run(
            [sys.executable, "-c", PEAK, "line", "--set", huddle, *flags],
            capture_output=True,
            text=True,
        )
        return done.stdout, int(done.stderr) / 1e3

    (_, small_mb), (text, text_mb), (data, data_mb) = check(5), check(1000), check(1000, "--json")
    assert "499500, mean degree 999.0, connected" in text
    assert len(json.loads(data)["links"]) == 499_500
    assert max(text_mb, data_mb) < small_mb + 25


def test_rows_reach_the_disk_while_a_run_goes_on_and_so_survive_sigkill(live):
    run = live(scenario(duration="1h", topology=line(3), traffic=flow(0, 2, 0.001)), "--pcap")
    wait_for(lambda: read_csv(run.out / "packets.csv") and read_csv(run.out / "timeseries.csv"))
    wait_for(lambda: (run.out / "capture.pcapng").stat().st_size > 2 * 512)
    assert run.status()["time_s"] < 100  # by when a buffer would have filled
    run.process.send_signal(signal.SIGKILL)
    run.process.wait()
    assert [row["outcome"] for row in read_csv(run.out / "packets.csv")] == ["delivered"]


def test_no_command_hides_the_results_of_another_kind(tmp_path):
    marks = {"run": "packets.csv", "sweep": "sweep.json", "study": "claims.csv"}
    words = {"run": ["line", "--api", "off"], "sweep": ["line"], "study": ["termite"]}
    for kind, mark in marks.items():
        (tmp_path / kind).mkdir()
        (tmp_path / kind / mark).touch()
        for verb in marks.keys() - {kind}:
            done = command(verb, *words[verb], "--out", kind, cwd=tmp_path)
            assert (done.returncode, f"already holds a {kind}" in done.stderr) == (2, True)
        assert [path.name for path in (tmp_path / kind).iterdir()] == [mark]


def test_an_old_pathlib_beside_hopyard_does_not_reach_a_sweeps_workers(tmp_path):
    """As PyPI's lies in site-packages, which comes after the standard library."""
    site = tmp_path / "site-packages"
    for package in ("hopyard", "controller", "node_daemon", "emulator"):
        shutil.copytree(ROOT / package, site / package)
    (site / "pathlib.py").write_text("raise ImportError('the old pathlib')")
    start = f"""
import sys, sysconfig
sys.path.insert(sys.path.index(sysconfig.get_path("purelib")), {str(site)!r})
import hopyard.cli
assert "site-packages" in hopyard.__file__
hopyard.cli.main()
"""
    words = [sys.executable, "-E", "-c", start, "sweep", "line", "--seeds", "1"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
