"""A host that runs out of disk, descriptors or time."""

import json
import resource
import signal
import subprocess

import psutil

from tests.support.live import COMMAND, hopyard, read_csv, wait_for
from tests.support.sim import assert_accounted, flow, grid, scenario


def limited(folder, limit, soft, hard):
    keys = scenario(duration=20, traffic=flow(rate=100), clock="virtual")
    (folder / "s.json").write_text(json.dumps(keys))
    return subprocess.run(
        [*COMMAND, "run", "s.json", "--out", "out"],
        cwd=folder,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(limit, (soft, hard)),
    )


def test_a_disk_that_takes_no_more_ends_the_run_and_keeps_what_was_measured(tmp_path):
    done = limited(tmp_path, resource.RLIMIT_FSIZE, 50_000, 50_000)
    assert done.returncode == 1
    assert "packets.csv: File too large" in done.stderr
    assert "Traceback" not in done.stderr
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert_accounted(summary)
    rows = read_csv(tmp_path / "out/packets.csv")
    assert 500 < len(rows) < summary["sent"] < 2000
    assert (tmp_path / "out/packets.csv").read_bytes().endswith(b"\r\n")
    assert len(read_csv(tmp_path / "out/nodes.csv")) == 2


def test_a_disk_that_is_full_at_the_start_is_refused_and_leaves_the_folder_free(tmp_path):
    done = limited(tmp_path, resource.RLIMIT_FSIZE, 4000, 4000)
    assert (done.returncode, "cannot write" in done.stderr) == (2, True)
    assert hopyard("run", "s.json", "--out", "out", "--workers", 0, cwd=tmp_path).returncode == 0


def test_a_low_limit_on_open_files_is_raised_or_else_named(tmp_path):
    done = limited(tmp_path, resource.RLIMIT_NOFILE, 16, 16)
    assert (done.returncode, "ulimit -n" in done.stderr) == (2, True)
    assert not (tmp_path / "out").exists()
    assert limited(tmp_path, resource.RLIMIT_NOFILE, 16, 64).returncode == 0


def test_an_overloaded_real_clock_stays_bounded_answers_and_says_not_to_trust_it(live):
    traffic = [flow(src, 15 - src, 5000) for src in range(4)]
    keys = scenario(duration="1h", topology=grid(4, 4), traffic=traffic)
    run = live(keys, "--speed", 100)
    family = [psutil.Process(run.process.pid), *run.family()]

    def megabytes_after(packets):
        wait_for(lambda: run.status()["sent"] > packets, timeout=150)
        return sum(process.memory_info().rss for process in family) / 1e6

    before = megabytes_after(5_000)
    assert megabytes_after(20_000) - before < 20
    assert not run.status()["fidelity"]["ok"]
    assert_accounted(run.end(signal.SIGINT)[1])
    assert "do not trust these figures" in run.log
