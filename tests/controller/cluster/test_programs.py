import json
import signal
import subprocess

import pytest

from controller.cluster import parcel
from tests.support.live import COMMAND, hopyard, read_csv, wait_for
from tests.support.programs import lasting, program, real
from tests.support.sim import line, scenario

pytestmark = pytest.mark.xdist_group("cluster")


@real("ping")
def test_programs_run_on_their_nodes_hosts_and_their_files_come_back(cluster, live, tmp_path):
    (tmp_path / "job.sh").write_text("ping -c 1 n2 && pwd > where.txt && echo sent >&2")
    programs = {"name": "job", "nodes": "all", "run": "sh job.sh", "files": "../job.sh"}
    # The API is on the controller's address, so that a worker's host can ask it too.
    address = f"{cluster.network.controller}:0"
    keys = lasting(topology=line(3), programs=programs)
    run = live(keys, "--cluster", cluster.address, api=address, token="s3cret")
    wait_for(lambda: all(program(run, "job", node)["exit_code"] == 0 for node in range(3)))
    hosts = [node["host"] for node in run.get("nodes")]
    enter = ["exec", "1", "--api", run.url, "--token", "s3cret", "--", "hostname"]
    there = [*cluster.network.enter(hosts[1]), *COMMAND, *enter]
    assert subprocess.check_output(there, text=True) == "n1\n"
    if cluster.network.isolated:
        done = hopyard(*enter)
        assert (done.returncode, f"runs on {hosts[1]}; log in there" in done.stderr) == (2, True)
    summary = run.end(signal.SIGINT)[1]
    for node, each in enumerate(summary["programs"]):
        assert "1 received" in (run.out / each["stdout"]).read_text()
        assert (run.out / each["stderr"]).read_text() == "sent\n"
        where = (run.out / f"nodes/{node}/where.txt").read_text()
        assert where.startswith(str(cluster.workers[hosts[node]].folder))
    assert not any(cluster.children(host) for host in hosts)


@real()
def test_a_sweeps_programs_run_on_a_worker_and_their_output_comes_back(cluster, tmp_path):
    keys = scenario(duration=2, programs={"nodes": 1, "run": "hostname"})
    (tmp_path / "s.json").write_text(json.dumps(keys))
    flags = ("--seeds", 1, "--cluster", cluster.address, "--out", "out")
    assert hopyard("sweep", "s.json", *flags, cwd=tmp_path).returncode == 0
    (row,) = read_csv(tmp_path / "out/runs.csv")
    assert (tmp_path / "out" / row["folder"] / "programs/1/hostname.stdout").read_text() == "n1\n"


def test_output_goes_first_where_not_all_can_come_back(tmp_path, monkeypatch):
    monkeypatch.setattr(parcel, "MOST_BYTES", 10)
    for name, size in {"programs/0/a.stdout": 8, "nodes/0/small": 2, "nodes/0/large": 5}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(bytes(size))
    assert "nodes/0/large" in parcel.unpack_into(tmp_path / "out", parcel.pack_up(tmp_path))
    assert sorted(file.name for file in tmp_path.glob("out/*/0/*")) == ["a.stdout", "small"]
