"""A protocol's class, wherever its name goes."""

import math
import subprocess
import sys
import threading

import pytest

import hopyard
from tests.support.sim import flow, line, scenario

LINE = scenario(duration=3, topology=line(3), traffic=flow(0, 2))
LOCK = threading.Lock()

SCRIPT = """
import collections, dataclasses, enum, random, sys
from typing import NamedTuple
import numpy as np
import hopyard
from hopyard import Fraction, Parameters, Seen
from helper import WAIT

class Kind(enum.Enum): DATA = 1
@dataclasses.dataclass
class Entry: kind: Kind
class Named(NamedTuple): n: int
Pair = collections.namedtuple("Pair", "a b", defaults=[2])
TABLE = {"a": np.array([1.0]), "b": {"x", "y"}, "c": Pair(Entry(Kind.DATA)), "d": Named(1)}
def chance_of(protocol): return protocol.params.chance * TABLE["a"][0] * protocol.scale

def start(self): self.seen = Seen(5)
Base = type("Base", (hopyard.Protocol,), {"on_start": start})

class Mine(Base):
    class Params(Parameters):
        chance: Fraction = 1.0
    scale = 0
    def on_packet(self, packet):
        if self.address in packet.dsts: self.deliver(packet)
        elif self.seen.is_new(packet.id, self.now) and self.rng.random() < chance_of(self):
            self.after(WAIT, lambda: self.broadcast(packet=packet))
    def on_receive(self, frame): self.on_packet(frame.packet)

Mine.scale = 0.8
print("once")
loaded = hopyard.load("line", protocol=Mine, set={"duration": 5})
apart = hopyard.run(loaded, clock="virtual", out="out")
with hopyard.Simulation(loaded) as sim:
    assert type(sim.protocol(0)) is Mine
    assert sim.finish()["digest"] == apart["digest"]
(run,) = hopyard.sweep(loaded, seeds=1, measure=lambda run: {"n": len(run.packets)}).runs
assert (run["protocol"], run["digest"], run["n"]) == ("Mine", apart["digest"], apart["sent"])
assert 0 < apart["delivered"] < apart["sent"]
print(apart["protocol"], apart["digest"])
"""


@pytest.mark.parametrize("start", [["script.py"], ["-c", SCRIPT]], ids=["file", "-c"])
def test_a_scripts_class_runs_everywhere_and_replays_without_the_script(tmp_path, start):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "helper.py").write_text("WAIT = 0.01")
    done = subprocess.run([sys.executable, *start], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    once, label, digest = done.stdout.split()
    assert (once, label) == ("once", "Mine")
    for name in ("script.py", "helper.py"):
        (tmp_path / name).unlink()
    assert hopyard.run(tmp_path / "out", workers=0)["digest"] == digest
    assert str(tmp_path) not in (tmp_path / "out/inputs/given_Mine.py").read_text()


def test_a_subclass_made_in_a_function_keeps_its_closure_and_its_parent(tmp_path):
    def make(victim):
        parent = hopyard.protocol("AODV")

        class Hole(parent):
            def on_receive(self, frame):
                if not (frame.packet and math.isclose(self.address, victim)):
                    super().on_receive(frame)

        return Hole

    for victim, delivers in ((1, False), (7, True)):
        out = tmp_path / str(victim)
        first = hopyard.Simulation(LINE | {"protocol": make(victim)}, out).finish()
        assert hopyard.run(out, workers=0)["digest"] == first["digest"]
        assert bool(first["delivered"]) == delivers
    assert "hopyard.protocol('aodv')" in (out / "inputs/given_Hole.py").read_text()


def test_a_bundled_class_is_its_name():
    summary = hopyard.Simulation(LINE | {"protocol": hopyard.protocol("dvr")}).finish()
    assert summary["protocol"] == "dvr"


class Local:
    class Locked(hopyard.Protocol):
        def on_packet(self, packet):
            with LOCK:
                self.count("packets")


def sourceless():
    names = {"hopyard": hopyard}
    exec("class Locked(hopyard.Protocol):\n def on_packet(s, p): s.count('packets')", names)
    return names["Locked"]


@pytest.mark.parametrize(
    ("cls", "why"), [(Local.Locked, "it uses `LOCK`"), (sourceless(), "source of Locked cannot")]
)
def test_a_class_that_cannot_travel_says_why_and_runs_here(tmp_path, cls, why):
    given = LINE | {"protocol": cls}
    for attempt in (hopyard.run, hopyard.sweep):
        with pytest.raises(hopyard.InputError, match=f"cannot be sent to other processes.*{why}"):
            attempt(given)
    with pytest.warns(UserWarning, match=f"cannot be kept for replay.*{why}"):
        summary = hopyard.Simulation(given, tmp_path).finish()
    assert summary["counts"] == {"packets": 30}
    with pytest.raises(hopyard.InputError, match="could not be kept"):
        hopyard.load(tmp_path)


def test_an_imported_class_whose_file_was_edited_is_not_passed_off_as_the_new(
    tmp_path, monkeypatch
):
    text = "import hopyard\nclass P(hopyard.Protocol):\n def on_start(self): self.count('{}')"
    (tmp_path / "edited.py").write_text(text.format("old"))
    monkeypatch.syspath_prepend(tmp_path)
    given = LINE | {"protocol": __import__("edited").P}
    assert hopyard.run(given, clock="virtual", workers=1)["counts"] == {"old": 3}
    (tmp_path / "edited.py").write_text(text.format("newer"))
    with pytest.raises(hopyard.InputError, match="has been edited since"):
        hopyard.run(given, clock="virtual", workers=1)


@pytest.mark.parametrize(
    ("given", "message"), [(dict, "dict is not a protocol"), (Local.Locked(), "not an instance")]
)
def test_what_is_no_protocol_class_is_refused(given, message):
    with pytest.raises(hopyard.InputError, match=message):
        hopyard.load("line", protocol=given)


def test_an_unknown_name_to_build_on_gets_a_suggestion():
    with pytest.raises(hopyard.InputError, match="did you mean 'aodv'"):
        hopyard.protocol("aodw")
