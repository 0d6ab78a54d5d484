"""A protocol that runs away fails on time, in bounded memory, and with a summary."""

import asyncio
import json

import pytest

import hopyard
from tests.support.live import hopyard as command
from tests.support.live import read_csv
from tests.support.sim import assert_accounted, flow, line, scenario, simulate

MISTAKES = """\
import re, socket, time
from hopyard import Protocol

class Base(Protocol):
    def on_start(self):
        self.after(0.1, self.begin)

class ZeroBackoff(Base):
    def begin(self): self.after(0, self.begin)

class Tiny(Base):
    def begin(self): self.after(1e-7, self.begin)

class Nanosecond(Base):
    def begin(self): self.every(1e-9, lambda: None)

class Doubles(Base):
    def begin(self): self.after(0.001, self.begin), self.after(0.001, self.begin)

class SendLoop(Base):
    def begin(self):
        while True: self.broadcast("x" * 1000)

class SendsAtOnce(Base):
    def begin(self): self.broadcast(bytes(50_000)), self.after(0, self.begin)

class Sleeps(Base):
    def begin(self): time.sleep(1000)

class Reads(Base):
    def begin(self): self.pair = socket.socketpair(); self.pair[0].makefile().read()

class Swallows(Base):
    def begin(self):
        while True:
            try: time.sleep(1000)
            except: pass

class HangsInC(Base):
    def begin(self): sum(iter(int, 1))
"""
BOUNDED = ["ZeroBackoff", "Tiny", "Nanosecond", "Doubles", "SendLoop", "SendsAtOnce"]
BLOCKING = ["Sleeps", "Reads", "Swallows"]
PLACEMENTS = {
    "in process": {"clock": "virtual", "workers": 0},
    "packed": {"clock": "virtual", "workers": 1},
    "processes": {"clock": "virtual"},
    "real clock": {},
}


@pytest.fixture
def mistaken(tmp_path):
    (tmp_path / "mistakes.py").write_text(MISTAKES)

    def keys(name, nodes=2, **more):
        timeout = {"daemon_timeout": 600 if name in BOUNDED else 1}  # a bound is no time-out
        protocol = f"{tmp_path}/mistakes.py:{name}"
        return scenario(
            topology=line(nodes), protocol=protocol, traffic=flow(rate=100), **timeout, **more
        )

    return keys


def assert_names_its_line(summary, name):
    assert summary["status"] == "failed"
    first = summary["failures"][0]
    file, _, number = first["reason"].rpartition(":")
    assert (first["node"] is not None, file.endswith("mistakes.py")) == (True, True), first
    above = MISTAKES.splitlines()[: int(number)]
    assert [text for text in above if text.startswith("class")][-1] == f"class {name}(Base):"
    assert_accounted(summary)


@pytest.mark.parametrize("name", BOUNDED + BLOCKING)
def test_each_kind_of_runaway_is_named_with_its_line(mistaken, name):
    summary = hopyard.run(mistaken(name, nodes=3), **PLACEMENTS["in process"])
    assert_names_its_line(summary, name)
    assert len(summary["failures"]) == 1


@pytest.mark.parametrize("placement", list(PLACEMENTS)[1:])
@pytest.mark.parametrize("name", ["ZeroBackoff", "Nanosecond", "SendLoop", "Sleeps"])
def test_it_fails_in_every_placement(mistaken, name, placement):
    duration = 2 if name == "Sleeps" else "1h"  # on the real clock, a run outlives a stuck node
    assert_names_its_line(
        hopyard.run(mistaken(name, duration=duration), **PLACEMENTS[placement]), name
    )


def test_many_nodes_share_one_allowance(mistaken):
    summary = hopyard.run(mistaken("ZeroBackoff", nodes=500), **PLACEMENTS["in process"])
    in_a_row = summary["failures"][0]["reason"].split("pass: ")[1].split()[0]
    assert int(in_a_row.replace(",", "")) < 1000


def test_a_blocking_call_is_ended_under_a_notebooks_loop(mistaken):
    async def cell():
        summary = hopyard.run(mistaken("Sleeps"), **PLACEMENTS["in process"])
        await asyncio.sleep(0)
        return summary

    assert_names_its_line(asyncio.run(cell()), "Sleeps")


def test_a_sweep_goes_on_past_runs_that_hang(mistaken, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(mistaken("Sleeps")))
    names = ",".join(f"mistakes.py:{name}" for name in ("Sleeps", "HangsInC", "SendLoop"))
    done = command(
        "sweep",
        "s.json",
        "--protocol",
        f"{names},static",
        "--seeds",
        1,
        "--out",
        "out",
        cwd=tmp_path,
    )
    rows = read_csv(tmp_path / "out/runs.csv")
    assert (done.returncode, [row["status"] for row in rows]) == (1, ["failed"] * 3 + ["complete"])
    assert "mistakes.py:28" in rows[0]["error"]
    assert "hung outside Python" in rows[1]["error"]


class Busy(hopyard.Protocol):
    """Much at one instant, and many cancelled timers, but all of it ends."""

    def on_start(self):
        self.after(0, self.count_down, 20_000)
        self.every(0.001, self.rearm)
        for _ in range(20_000):
            self.broadcast("burst")

    def count_down(self, left):
        if left:
            self.after(0, self.count_down, left - 1)

    def rearm(self):
        for _ in range(300):
            self.after(1000, self.rearm).cancel()


def test_a_busy_protocol_is_no_runaway():
    summary = simulate(protocol=Busy, duration=0.5)
    assert summary["control_frames"] == 40_000
    assert summary["control_drops"] == {"queue_full": 40_000 - 2 * 51}
