import pytest

import hopyard
from controller.results import log
from tests.support.sim import Sim, line, scenario


class Talker(hopyard.Protocol):
    def on_start(self):
        self.say()
        self.every(0.05, self.say)

    def say(self):
        self.log(f"=drew {self.rng.randrange(99)}\n\x1b[2J\udc80")


KEYS = scenario(duration=1, topology=line(3), protocol=Talker)


def lines_of(folder, **options):
    hopyard.run(KEYS, out=folder, **options)
    return (folder / "log.txt").read_text().splitlines()


def test_the_log_is_in_time_order_one_line_each_and_alike_in_every_placement(tmp_path):
    here, *apart = (lines_of(tmp_path / str(n), clock="virtual", workers=n) for n in (0, 2, 3))
    assert apart == [here, here]
    assert len(here) == 63
    assert here == sorted(here, key=lambda text: text[:8])
    assert all(" node " in text and text.endswith(r"\n\x1b[2J\udc80") for text in here)
    on_the_real_clock = lines_of(tmp_path / "real", speed=5)
    assert on_the_real_clock == sorted(on_the_real_clock, key=lambda text: text[:8])
    assert on_the_real_clock


def test_lines_that_come_late_are_sorted_in_and_those_beyond_the_cap_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(log, "MAX_LINES", 3)
    sim = hopyard.Simulation(scenario(), tmp_path)
    for seconds in (10, 9, 2, 11, 12):
        sim._run.medium.note_takers[log.wire.LOG](seconds * 10**9, 1, "x")
        sim._run.measures.flush()
    assert sim.finish()["warnings"] == ["the log has the first 3 of 5 lines"]
    lines = (tmp_path / "log.txt").read_text().splitlines()
    assert lines[:3] == [f"{seconds}.000000 node 1: x" for seconds in (2, 9, 10)]
    assert lines[3:] == ["... and 2 more lines, which were left out"]


def test_a_users_own_log_file_is_left_alone_and_silence_makes_none(tmp_path):
    (tmp_path / "log.txt").write_text("mine")
    assert "protocol-log.txt" in hopyard.Simulation(KEYS, tmp_path).finish()["warnings"][0]
    assert (tmp_path / "log.txt").read_text() == "mine"
    hopyard.Simulation(scenario(), tmp_path / "quiet").finish()
    assert not (tmp_path / "quiet/log.txt").exists()


def test_endless_logging_is_a_runaway():
    class Endless(hopyard.Protocol):
        def on_start(self):
            while True:
                self.log("x" * 10_000)

    assert "logs without end" in Sim(protocol=Endless).finish("failed")["failures"][0]["reason"]


class Curious(hopyard.Protocol):
    def on_start(self):
        breakpoint()
        self.count("went on")


@pytest.mark.parametrize("clock", ["real", "virtual"])
def test_a_breakpoint_in_a_daemon_says_where_it_would_work(clock, monkeypatch):
    monkeypatch.delenv("PYTHONBREAKPOINT", raising=False)
    summary = hopyard.run(scenario(duration=0.1, protocol=Curious), clock=clock)
    (warning,) = summary["warnings"]
    assert warning.startswith("test_log.py:")
    assert "--workers 0" in warning
    assert (summary["status"], summary["counts"]) == ("complete", {"went on": 2})
