import json
import subprocess

import msgpack
import pytest

import hopyard
from tests.support.live import needs, read_csv
from tests.support.sim import flow, scenario

NET = scenario(
    topology={"kind": "links", "links": [["roof", "attic"], ["attic", "cellar"]]},
    radio={"mac": "wifi", "loss": 0.1},
    protocol="dvr",
    traffic=flow("roof", "cellar", 2, start=5, size=100),
)


def tshark(folder, *fields):
    command = ["tshark", "-r", folder / "capture.pcapng", "-o", "ip.check_checksum:TRUE"]
    command += ["-n", "-T", "fields", *(part for field in fields for part in ("-e", field))]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [line.split("\t") for line in lines]


@needs("tshark")
def test_tshark_shows_every_transmission_with_its_message(tmp_path):
    summary = hopyard.run(NET, out=tmp_path, clock="virtual", workers=0, pcap=True)
    assert summary["digest"] == hopyard.run(NET, clock="virtual", workers=0)["digest"]
    fields = ("frame.time_epoch", "ip.src", "ip.dst", "ip.checksum.status", "udp.payload")
    rows = tshark(tmp_path, *fields, "frame.comment")
    assert len(rows) == sum(int(row["frames_sent"]) for row in read_csv(tmp_path / "nodes.csv"))
    assert {row[3] for row in rows} == {"1"}  # good
    arrivals = []
    for time_s, source, destination, _, payload, comment in rows:
        facts, unpacker = json.loads(comment), msgpack.Unpacker()
        unpacker.feed(bytes.fromhex(payload))
        assert next(unpacker)[0] == facts["message"]
        if "packet" in facts and facts["heard_by"] == ["cellar"]:
            assert (source, destination, facts["from"]) == ("10.0.0.2", "10.0.0.3", "attic")
            arrivals.append(float(time_s))
    packets = read_csv(tmp_path / "packets.csv")
    assert arrivals == [float(row["ended_s"]) for row in packets if row["outcome"] == "delivered"]
    assert arrivals


def test_a_capture_needs_a_folder_and_overwrites_nothing(tmp_path):
    with pytest.raises(hopyard.InputError, match="give `out`"):
        hopyard.run("line", pcap=True)
    (tmp_path / "capture.pcapng").write_text("mine")
    with pytest.raises(hopyard.InputError, match="already holds"):
        hopyard.run("line", out=tmp_path, pcap=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


EVERY_SIZE = """
from hopyard import Protocol

class Sizes(Protocol):
    def on_start(self):
        for size in range(600 * (self.address == 0)):
            self.after(size / 100, lambda size=size: self.broadcast(pad_to=size))
"""


@needs("tshark")
def test_tshark_takes_no_frame_for_another_protocols(tmp_path):
    (tmp_path / "sizes.py").write_text(EVERY_SIZE)
    keys = scenario(protocol=f"{tmp_path}/sizes.py:Sizes")
    hopyard.run(keys, out=tmp_path / "out", clock="virtual", workers=0, pcap=True)
    assert tshark(tmp_path / "out", "frame.protocols") == [["eth:ethertype:ip:udp:data"]] * 600
