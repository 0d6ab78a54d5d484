"""Ordinary slips in a user's protocol or script get help."""

from importlib import import_module

import numpy as np
import pytest

import hopyard
from controller.experiment.slips import find_slips
from node_daemon.runtime.loader import BUNDLED
from tests.support.live import hopyard as command
from tests.support.sim import Sim, flow, line, scenario


def slips(body, base=hopyard.Protocol):
    names = {"Base": base}
    exec(f"class P(Base):\n    {body}", names)
    return list(find_slips(names["P"]))


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("on_recieve", "on_receive"),
        ("onReceive", "on_receive"),
        ("on_recv", "on_receive"),
        ("receive", "on_receive"),
        ("on_message", "on_receive"),
        ("on_send_fail", "on_send_failed"),
        ("On_start", "on_start"),
        ("show_route", "show_routes"),
        ("need", "needs"),
        ("Parameters", "Params"),
    ],
)
def test_a_misspelt_callback_is_named_with_the_right_word(name, meant):
    assert slips(f"def {name}(self): pass") == [f"P.{name} is never used; did you mean `{meant}`?"]


def test_a_callback_that_cannot_run_is_named():
    for body in ("async def on_start(self): pass", "def on_start(self): yield"):
        assert "P.on_start will never run" in slips(body)[0]


def test_helpers_with_like_names_are_left_alone():
    assert slips("def on_hello(self): pass") == []
    assert slips("def on_started(self): pass\n    def go(self): self.on_started()") == []
    for target in BUNDLED.values():
        module, _, name = target.partition(":")
        base = getattr(import_module(module), name)
        assert (
            slips("def on_data(self, *args): pass" if hasattr(base, "on_data") else "pass", base)
            == []
        )


def test_the_warning_reaches_the_user(tmp_path):
    (tmp_path / "p.py").write_text(
        "import hopyard\nclass P(hopyard.Protocol):\n    def on_recieve(self): pass\n"
    )
    done = command("check", "line", "--protocol", "p.py:P", cwd=tmp_path)
    assert (done.returncode, "did you mean `on_receive`?" in done.stderr) == (0, True)


class Numerical(hopyard.Protocol):
    def on_packet(self, packet):
        message = {"q": np.arange(2), "best": np.float32(0.5)}
        self.after(
            np.float32(0.01), lambda: self.unicast(np.argmax([0, 1]), message, packet=packet)
        )

    def on_receive(self, frame):
        assert frame.message == {"q": (0, 1), "best": 0.5}
        self.deliver(frame.packet)


def test_numpys_numbers_are_numbers_in_protocols_and_in_scenarios():
    assert Sim(protocol=Numerical, traffic=flow()).finish()["delivered"] == 100
    keys = scenario(topology=line(np.int64(3)), traffic=flow(np.int32(0), np.array([1, 2])))
    loaded = hopyard.load(keys, seed=np.uint8(4), set={"duration": np.float32(1)})
    summary = hopyard.run(loaded, clock="virtual", workers=0)
    assert (summary["seed"], summary["delivered"]) == (4, 20)
