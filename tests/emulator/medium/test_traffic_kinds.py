"""Many sources, replies, the warm-up, and a recorded run's packets."""

import pytest

import hopyard
from controller.results.saved import read_run
from tests.support.live import read_csv
from tests.support.sim import Sim, flow, grid, line, scenario, simulate


@pytest.mark.parametrize(("src", "sources"), [("all", [0, 2, 3]), ([3, 1, 0], [3, 0])])
def test_each_source_has_a_flow_but_the_destination(src, sources):
    flows = simulate(topology=line(4), traffic=flow(src, 1))["flows"]
    assert [(each["src"], each["delivered"]) for each in flows] == [(n, 100) for n in sources]


def test_a_reply_comes_back_and_takes_the_time_of_both_ways():
    traffic = [flow(0, 2, 1, reply="64B"), flow(2, 1, 1, start=0.5)]
    summary = simulate(topology=line(3), radio={"delay": "10ms"}, traffic=traffic)
    asked, other, back = summary["flows"]
    assert (back["name"], back["src"], back["dst"], back["delivered"]) == ("reply to 0", 2, 0, 10)
    both_s = asked["delay_mean_s"] + back["delay_mean_s"] + 100e-6  # and a turnaround
    assert asked["round_trip_mean_s"] == pytest.approx(both_s) == summary["round_trip_mean_s"]
    assert "round_trip_mean_s" not in other
    assert summary["sent"] == 30


@pytest.mark.parametrize("protocol", ["flood", "froms"])
def test_each_sink_answers_once_however_many_copies_come(protocol):
    traffic = flow(0, [4, 8], 1, reply=8, start=1, stop=9)
    asked, back = simulate(topology=grid(3, 3), protocol=protocol, traffic=traffic)["flows"]
    assert asked["delivered"] == back["sent"] == back["delivered"] == 16


def test_stopping_a_flow_stops_its_replies():
    events = {"at": 5, "action": "stop_flow", "flow": 0}
    flows = simulate(traffic=flow(reply=8), events=events)["flows"]
    assert [(each["sent"], each["stop_s"]) for each in flows] == [(50, 5)] * 2


def test_the_warm_up_leaves_the_summary_and_stays_in_the_tables(tmp_path):
    keys = scenario(topology=line(3), protocol="dvr", traffic=flow(0, 2))
    sim = hopyard.Simulation(keys)
    sim.run_until(6)
    early, whole = sim.status(), sim.finish()
    warm = hopyard.Simulation(keys | {"warmup": "6s"}, tmp_path).finish()
    assert whole["drops"]
    assert (warm["sent"], warm["delivered"], warm["drops"]) == (40, 40, {})
    assert warm["goodput_bps"] == warm["flows"][0]["goodput_bps"] == 10 * 512 * 8
    assert warm["transmissions_per_generated"] == 2
    assert warm["control_frames"] == whole["control_frames"] - early["control_frames"]
    assert warm["digest"] == whole["digest"]
    assert len(read_run(tmp_path).packets.flow) == 100


def offered(folder):
    rows = read_csv(folder / "packets.csv")
    return sorted(tuple(row[k] for k in ("sent_s", "src", "dst", "size_bytes")) for row in rows)


def test_a_trace_offers_every_protocol_the_same_packets(tmp_path):
    names = {"kind": "links", "links": [["=a", "b"], ["b", "c"], ["c", "-d"]]}
    traffic = [flow("=a", ["c", "-d"], 3, arrivals="poisson", reply=20)]
    traffic += [flow("random", "random", redraw=True, size=99)]
    hopyard.Simulation(scenario(topology=names, traffic=traffic), tmp_path / "live").finish()
    for protocol in ("aodv", "flood"):
        keys = scenario(topology=names, protocol=protocol, traffic={"trace": tmp_path / "live"})
        summary = hopyard.Simulation(keys | {"seed": 9}, tmp_path / protocol).finish()
        assert offered(tmp_path / protocol) == offered(tmp_path / "live")
    (tmp_path / "live/packets.csv").unlink()
    assert hopyard.run(tmp_path / "flood")["digest"] == summary["digest"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0,7,10,1", "t.csv:3: unknown node 7"),
        ("0,0,10,1", "t.csv:3: the source and each destination must be different"),
        ("0,1,10,-1", "t.csv:3: a packet's time and size are from"),
        ("0,1,ten,1", "t.csv:3: 'ten' is not a size"),
    ],
)
def test_a_bad_row_of_a_trace_is_named(tmp_path, row, message):
    (tmp_path / "t.csv").write_text(f"src,dst,size_bytes,sent_s\n0,1,10,0\n{row}\n")
    with pytest.raises(hopyard.InputError, match=message):
        Sim(traffic={"trace": tmp_path / "t.csv"})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"warmup": 10}, "warmup: must be less than the duration"),
        ({"traffic": flow([1], 1)}, "nobody sends"),
        ({"traffic": flow([0, 5], 1)}, r"src\.1: unknown node 5"),
        (
            {"traffic": flow(reply=1), "events": {"at": 1, "action": "stop_flow", "flow": 1}},
            "stop the flow that they answer",
        ),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(hopyard.InputError, match=message):
        Sim(**keys)
