import json

import hopyard
from node_daemon.process import alarm
from tests.support.live import hopyard as command
from tests.support.sim import assert_accounted, flow, scenario

SLOW = """\
import time
from hopyard import Protocol

class Slow(Protocol):
    def on_packet(self, packet):
        time.sleep(0.03)
        self.unicast(packet.dst, packet=packet)

    def on_receive(self, frame):
        self.deliver(frame.packet)
"""


def test_the_real_clock_never_beats_the_model():
    """How close it comes depends on the host; benchmarks/real_clock.py measures that."""
    link = scenario(duration=1.5, radio={"delay": "20ms"}, traffic=flow(rate=20, stop=0.5))
    real, model = hopyard.run(link), hopyard.run(link, clock="virtual", workers=0)
    assert real["delivered"] == model["delivered"] == 10
    assert real["delay_mean_s"] > model["delay_mean_s"]
    assert real["wall_s"] >= 1.5
    assert real["fidelity"]["lag_p99_s"] > 0


def test_the_real_clock_works_without_a_timerfd(monkeypatch):
    monkeypatch.setattr(alarm, "LIBC", None)
    assert hopyard.run(scenario(duration=1, traffic=flow(stop=0.3)))["delivered"] == 3


def test_a_run_that_lags_says_so_and_names_a_slower_speed(tmp_path):
    (tmp_path / "slow.py").write_text(SLOW)
    slow = scenario(duration=1, protocol="slow.py:Slow", traffic=flow())
    (tmp_path / "s.json").write_text(json.dumps(slow))
    done = command("run", "s.json", "--out", "out", "--api", "off", cwd=tmp_path)
    verdict = json.loads((tmp_path / "out/summary.json").read_text())["fidelity"]
    assert (done.returncode, verdict["ok"]) == (0, False)
    assert verdict["lag_p99_s"] >= 0.029
    assert verdict["suggested_speed"] * 0.03 < 0.01
    assert "did not keep up" in done.stdout
    exact = done.stdout.index("--clock virtual --speed 1")
    assert exact < done.stdout.index(f"try --speed {verdict['suggested_speed']:g}")


def test_what_an_overloaded_host_loses_is_kept_apart_from_the_models_losses(tmp_path):
    (tmp_path / "deaf.py").write_text(
        SLOW.replace("time.sleep(0.03)", "pass") + "        time.sleep(2 * (self.now < 0.5))\n"
    )
    swamped = scenario(duration=1.5, protocol=f"{tmp_path}/deaf.py:Slow", traffic=flow(rate=400))
    summary = hopyard.run(swamped | {"radio": {"queue": 1000}})
    assert set(summary["drops"]) == {"host_overload"}
    assert summary["fidelity"]["host_drops"] >= summary["drops"]["host_overload"]
    assert not summary["fidelity"]["ok"]
    assert_accounted(summary)


def test_dvr_delivers_on_a_setdest_trace_with_a_process_per_node(shared):
    summary = hopyard.run(
        {
            "duration": 36,
            "mobility": {"kind": "trace", "file": f"{shared}/reference/traces/rwp-max5.movements"},
            "protocol": "dvr",
            "traffic": {"file": f"{shared}/reference/flows.csv"},
        },
        speed=3,
    )
    assert (summary["status"], summary["processes"], len(summary["flows"])) == ("complete", 50, 10)
    assert summary["delivered"] > 0
    assert_accounted(summary)
