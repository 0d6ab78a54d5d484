"""Steps a run on the virtual clock, in process, and lets a test look inside it."""

import asyncio
from dataclasses import replace
from pathlib import Path

from controller.experiment.loading import load
from controller.experiment.options import Options
from controller.run import Run
from emulator.units import to_ns

SHARED = Path(__file__).parents[3] / "shared"


def line(nodes):
    return {"kind": "line", "nodes": nodes}


def grid(rows, cols):
    return {"kind": "grid", "rows": rows, "cols": cols}


def flow(src=0, dst=1, rate=10, **more):
    return {"src": src, "dst": dst, "rate": rate, **more}


def scenario(**keys):
    """Two nodes, ten seconds and `static`, unless the keys say otherwise."""
    keys = {"duration": 10, "topology": line(2), "protocol": "static", **keys}
    return {key: value for key, value in keys.items() if value is not None}


class Sim:
    """Takes a scenario's keys. A class as `protocol` skips the work of writing its source out."""

    def __init__(self, **keys):
        cls = keys.pop("protocol") if isinstance(keys.get("protocol"), type) else None
        experiment = load(scenario(**keys))
        if cls:
            experiment = replace(experiment, protocol=replace(experiment.protocol, cls=cls))
        self.run = Run(experiment, Options("virtual", workers=0, keep_folder=False))
        self.medium = self.run.medium
        self.fates = []
        self.run.fate_listeners.append(self.fates.append)

    def until(self, seconds):
        while self.medium.time_ns < to_ns(seconds):
            self.run.placement.window(to_ns(seconds))
            assert not self.medium.crashes, self.medium.crashes[0].traceback
        return self

    def node(self, address):
        """The protocol instance on a node."""
        return self.run.placement.host.nodes[address].protocol

    def finish(self, status="complete"):
        summary = asyncio.run(self.run.execute())
        assert summary["status"] == status, [f["traceback"] for f in summary["failures"]]
        assert_accounted(summary)
        return summary

    def delivered(self, since=0, before=float("inf")):
        """The deliveries of packets sent between two times."""
        return [f for f in self._sent(since, before) if f.outcome == "delivered"]

    def delivery_ratio(self, since=0, before=float("inf")):
        return len(self.delivered(since, before)) / len(self._sent(since, before))

    def _sent(self, since, before):
        return [fate for fate in self.fates if since <= fate.sent_ns / 1e9 < before]


def simulate(**keys):
    return Sim(**keys).finish()


def assert_accounted(summary):
    assert summary["sent"] == (
        summary["delivered"] + sum(summary["drops"].values()) + summary["in_flight"]
    )
