"""`count` and `record`."""

import random

import numpy as np
import pytest

import hopyard
from controller.api.metrics import render_metrics
from controller.measures.own import MAX_BINS, MAX_NAMES, Distribution
from tests.support.sim import Sim, line, scenario, simulate


class Measuring(hopyard.Protocol):
    def on_start(self):
        self.every(1, self.tick, first=0.5)

    def tick(self):
        self.count('="ticks"')
        self.count("halves", np.float32(0.5))
        self.record("time", self.now + self.address / 10)
        self.record("noise", self.rng.random())


def test_totals_and_distributions_are_alike_in_every_placement():
    keys = scenario(topology=line(3), protocol=Measuring, clock="virtual")
    here, *others = (hopyard.run(keys, workers=workers) for workers in (0, 2, None))
    assert here["counts"] == {'="ticks"': 30, "halves": 15}
    expected = {"n": 30, "mean": 5.1, "min": 0.5, "p50": 4.7, "p99": 9.7, "max": 9.7}
    assert here["records"]["time"] == pytest.approx(expected)
    for summary in others:
        assert (summary["counts"], summary["records"]) == (here["counts"], here["records"])


def test_the_real_clock_has_them_too():
    assert hopyard.run(scenario(duration=0.2, protocol=Started))["counts"] == {"starts": 2}


class Started(hopyard.Protocol):
    def on_start(self):
        self.count("starts")


async def test_prometheus_has_them():
    text = (await render_metrics(Sim(protocol=Measuring).until(2).run)).decode()
    assert 'hopyard_protocol_count_total{name="=\\"ticks\\""} 4.0' in text
    assert 'hopyard_protocol_record{name="time",quantile="1"} 1.6' in text
    assert 'hopyard_protocol_record_count{name="time"} 4.0' in text


def test_many_values_take_bounded_room_and_stay_close():
    rng, found = random.Random(1), Distribution()
    values = [rng.lognormvariate(0, 3) for _ in range(50_000)]
    for value in values:
        found.add(value)
    summary = found.summary()
    assert len(found._bins) <= MAX_BINS
    assert [summary["p50"], summary["p99"]] == pytest.approx(np.percentile(values, (50, 99)), 0.01)
    assert (summary["min"], summary["max"]) == (min(values), max(values))


def test_names_beyond_the_limit_are_left_out_with_a_warning():
    class Wordy(hopyard.Protocol):
        def on_start(self):
            for number in range(100):
                self.count(f"n{number}")

    summary = simulate(protocol=Wordy)
    assert list(summary["counts"].values()) == [2] * MAX_NAMES
    assert "72 calls were left out; the first was for 'n64'" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.record("x", float("nan")), "takes a finite number"),
        (lambda p: p.record("x", "3"), "takes a finite number"),
        (lambda p: p.count("x", -1), "only grows"),
        (lambda p: p.count("a\nb"), "printable text"),
        (lambda p: [p.count("x") for _ in iter(int, 1)], "counts or records without end"),
    ],
)
def test_a_bad_call_fails_the_run_and_says_why(call, message):
    summary = Sim(protocol=type("P", (hopyard.Protocol,), {"on_start": call})).finish("failed")
    assert message in summary["failures"][0]["reason"]


def test_a_protocol_keeps_its_own_use_of_the_new_names():
    class Mixin:
        def record(self):
            return "mine"

    class Old(hopyard.Protocol, Mixin):
        def on_start(self):
            self.count = getattr(self, "count", 0) + 1
            if not hasattr(self, "log"):
                self.log = []
            self.log.append(self.record())

    node = Sim(protocol=Old).until(1).node(0)
    assert (node.count, node.log) == (1, ["mine"])
