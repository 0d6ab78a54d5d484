import inspect
import json
import signal

import pytest

import hopyard
from controller.rewind.opening import open_past
from hopyard.lab.reports.writing import write_report
from tests.support.live import hopyard as command
from tests.support.live import read_csv, wait_for
from tests.support.looping import LOOPING, Looping
from tests.support.programs import real
from tests.support.sim import flow, grid, line, scenario


def finished(folder, keys):
    return hopyard.Simulation(keys, folder).finish()


def rows_of(folder, packet):
    return open_past(folder, packet).journey(packet).rows()


def test_a_loop_is_named_by_the_summary_the_table_the_report_and_the_trace(tmp_path):
    assert finished(tmp_path, LOOPING)["loop"] == {"nodes": [2, 3], "packets": 8, "example": 0}
    table = read_csv(tmp_path / "packets.csv")
    assert {(row["reason"], row["hops"], row["last_node"]) for row in table} == {("ttl", "6", "2")}
    page = write_report([tmp_path], None, None)[0].read_text()
    assert all(text in page for text in ("drops-by-node", "8 (8 ttl)", "2 -&gt; 3 -&gt; 2"))
    rows = json.loads(command("trace", tmp_path, 0, "--json").stdout)
    assert [(row["from"], row["to"], bool(row["loop"])) for row in rows] == [
        *((0, 1, False), (1, 2, False), (2, 3, False)),
        *((3, 2, True), (2, 3, True), (3, 2, True)),
    ]
    assert [row["outcome"] for row in rows] == ["forwarded"] * 5 + ["ttl"]
    assert rows[-1]["time_s"] == float(table[0]["ended_s"])


@pytest.mark.parametrize(
    ("protocol", "mac", "dst"),
    [
        ("aodv", "wifi", 8),
        ("flood", "ideal", [6, 8]),
        ("froms", "wifi", [2, 6, 8]),
        ("termite", "ieee802154", 8),
        ("static", "lmac", [3, 7]),
    ],
)
def test_every_packets_hops_agree_with_its_fate_and_with_the_counts(tmp_path, protocol, mac, dst):
    radio = {"mac": mac, "loss": 0.25, "delay": "1ms"}
    events = [{"at": 6.5, "action": "kill", "node": node, "for": 2} for node in (1, 4)]
    keys = scenario(duration=12.001, topology=grid(3, 3), radio=radio, protocol=protocol)
    summary = finished(tmp_path, keys | {"traffic": flow(0, dst, 2, size=20), "events": events})
    past = open_past(tmp_path)
    past.close()
    table = read_csv(tmp_path / "packets.csv")
    assert {row["outcome"] for row in table} >= {"delivered", "in_flight"}
    retries = 0
    for packet in {int(row["packet"]) for row in table}:
        rows = past.journey(packet).rows()
        retries += sum(hop["retries"] for hop in rows)
        for hop in rows:
            assert 0 <= hop["held_s"] <= hop["wait_s"]
            assert hop["from"] == (0 if hop["parent"] is None else rows[hop["parent"]]["to"])
    for fate in table:
        rows, sink = past.journey(int(fate["packet"])).rows(), int(fate["dst"])
        wanted = fate["reason"] or fate["outcome"]
        ends = [hop for hop in rows if sink in hop["dsts"] and hop["outcome"] == wanted]
        if wanted == "delivered":
            (hop,) = [each for each in ends if each["to"] == sink]
            assert hop["hops"] == int(fate["hops"])
        elif protocol != "flood":  # whose reason may be that of a neighbour who never took it up
            assert ends, (fate, rows)
            if fate["last_node"]:
                places = {(h["to"] if h["arrived"] else h["from"], h["hops"]) for h in ends}
                assert (int(fate["last_node"]), int(fate["hops"])) in places
    assert bool(retries) == (protocol in ("aodv", "termite"))
    assert retries <= summary["mac"].get("retries", 0)


def test_branches_read_as_a_tree_and_a_packet_that_never_left_has_one_row(tmp_path):
    links = {"kind": "links", "links": [["s", "a"], ["a", "b"], ["a", "c"], ["x", "y"]]}
    finished(tmp_path, scenario(duration=1, topology=links, traffic=flow("s", ["b", "c", "x"], 1)))
    lines = command("trace", tmp_path, 0).stdout.splitlines()
    hops = [
        " ".join(text.split()[1:]).partition(" ms")[0].rpartition(" ")[0] for text in lines[3:7]
    ]
    assert hops == ["|- at s", "`- s -> a", "|- a -> b", "`- a -> c"]
    assert "Dropped at s as `no_route`, after 0 hops" in "\n".join(lines)


def test_a_run_that_was_cut_short_or_crashed_or_is_part_of_a_sweep_is_traced(tmp_path):
    class Crashing(hopyard.protocol("static")):
        def on_receive(self, frame):
            assert self.now < 1
            super().on_receive(frame)

    keys = scenario(topology=line(3), traffic=flow(0, 2))
    with hopyard.Simulation(keys, tmp_path / "short") as sim:
        sim.run_until(1.001)
    assert rows_of(tmp_path / "short", 10 << 16)[0]["outcome"] == "in_flight"
    hopyard.run(keys | {"protocol": Crashing}, clock="virtual", out=tmp_path / "crash")
    assert rows_of(tmp_path / "crash", 10 << 16)[-1]["outcome"] == "node_crashed"
    (run,) = hopyard.sweep(keys, seeds=1, out=tmp_path / "sweep").runs
    assert rows_of(tmp_path / "sweep" / run["folder"], 0)[-1]["outcome"] == "delivered"
    with pytest.raises(hopyard.InputError, match="name one of its runs"):
        open_past(tmp_path / "sweep")


def test_a_run_that_this_version_would_not_repeat_is_refused(tmp_path):
    finished(tmp_path, scenario(traffic=flow()))
    with pytest.raises(hopyard.InputError, match="has no packet 3"):
        rows_of(tmp_path, 3)
    file = tmp_path / "scenario.yaml"
    file.write_text(file.read_text().replace("512B", "513B"))
    with pytest.raises(hopyard.InputError, match="does not repeat the run"):
        open_past(tmp_path)


def recorded(live, keys, enough):
    run = live(keys | {"duration": "1h", "clock": "real"}, "--trace")
    wait_for(lambda: enough(run.status()))
    run.end(signal.SIGINT)
    return run.out


def test_the_real_clock_needs_a_record_which_executes_nothing(tmp_path, live):
    hopyard.run(scenario(duration=0.01), out=tmp_path / "plain", workers=1)
    with pytest.raises(hopyard.InputError, match=r"real clock.* without --trace"):
        open_past(tmp_path / "plain")
    keys = LOOPING | {"protocol": f"{inspect.getfile(Looping)}:Looping", "events": []}
    folder = recorded(live, keys, lambda status: "loop" in status)
    (folder / "inputs/looping.py").write_text("raise SystemExit")
    past = open_past(folder)
    assert past.journey(past.summary["loop"]["example"]).rows()[-1]["loop"] == [2, 3]
    first, last = (past.ask(ns, "nodes", 2)["routes"][0]["cost"] for ns in (0, past.end_ns))
    assert first == 0 < last
    record = folder / "trace.msgpack.gz"
    record.write_bytes(record.read_bytes()[:-100])
    with pytest.raises(hopyard.InputError, match="damaged or cut short"):
        open_past(folder)


@real()
def test_a_packet_is_followed_through_the_nodes_kernels(live):
    folder = recorded(live, scenario(protocol="kernel", traffic=flow()), lambda s: s["delivered"])
    row = next(row for row in read_csv(folder / "packets.csv") if row["outcome"] == "delivered")
    (hop,) = rows_of(folder, int(row["packet"]))
    assert (hop["from"], hop["to"], hop["outcome"]) == (0, 1, "delivered")
