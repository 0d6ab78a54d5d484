import json

import pytest

from emulator.errors import InputError
from hopyard.cli.terminal.sweep_flags import parse_seeds, parse_sweep
from hopyard.lab.sweeps.plan import Sweep, plan
from hopyard.lab.sweeps.results import Record, fill_metrics
from tests.support.sim import line, scenario


def planned(protocols=(), vary=(), seeds=("1",), settings=(), source="line"):
    return plan(parse_sweep(source, list(protocols), list(vary), list(seeds), list(settings)))


def documents(planned):
    return [json.loads(job.files["scenario.yaml"]) for job in planned.jobs]


@pytest.mark.parametrize(
    ("texts", "seeds"),
    [
        (["3"], [1, 2, 3]),
        (["4-6"], [4, 5, 6]),
        (["0..1"], [0, 1]),
        (["7-7"], [7]),
        (["9,2-3"], [9, 2, 3]),
        (["5", "8"], [5, 8]),
    ],
)
def test_seeds_are_a_count_or_a_list(texts, seeds):
    assert parse_seeds(texts) == seeds


def test_commas_and_repeated_flags_mean_the_same():
    commas = planned(["dvr,flood"], ["radio.loss=0,5%"])
    assert commas == planned(["DVR"], ["radio.loss=0", "protocol=flood", "Radio.Loss=5%"])
    assert [tuple(point.values()) for point in commas.points] == [
        (protocol, loss) for protocol in ("dvr", "flood") for loss in (0, "5%")
    ]
    assert [each["radio"]["loss"] for each in documents(commas)] == [0, 0.05, 0, 0.05]


def test_values_may_be_lists_mappings_and_quoted_text():
    lists = documents(planned(vary=["traffic.0.dst=[1, 2],3"]))
    assert [each["traffic"][0]["dst"] for each in lists] == [[1, 2], [3]]
    shapes = ["topology={kind: line, nodes: 6},{kind: grid, rows: 2, cols: 3}"]
    assert [each["topology"]["kind"] for each in documents(planned(vary=shapes))] == [
        "line",
        "grid",
    ]
    texts = documents(planned(vary=["description=it's,'a, [b',that's"]))
    assert [each["description"] for each in texts] == ["it's", "a, [b", "that's"]


@pytest.mark.parametrize("key", ["protocol.period", "dvr.period"])
def test_a_parameter_goes_to_the_protocol_that_has_it_and_the_other_runs_once(key):
    result = planned(["dvr,flood"], [f"{key}=1,2"], settings=["flood.max_hops=9"])
    assert [point[key] for point in result.points] == [1, 2, None]
    protocols = [each["protocol"] for each in documents(result)]
    assert [each.get("period") for each in protocols] == ["1s", "2s", None]
    assert protocols[2]["max_hops"] == 9


def test_the_scenarios_own_protocol_can_be_named_in_a_key():
    assert documents(planned(vary=["dvr.period=3"]))[0]["protocol"]["period"] == "3s"


def test_one_protocol_can_meet_itself_with_other_parameters():
    result = planned(["dvr,{name: dvr, period: 7s}"])
    assert [point["protocol"] for point in result.points] == ["dvr", "dvr period=7s"]
    assert [each["protocol"]["period"] == "7s" for each in documents(result)] == [False, True]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"protocols": ["dvr,flod"]}, "did you mean 'flood'"),
        ({"protocols": ["dvr,dvr"]}, "already"),
        ({"protocols": ["dvr,"]}, "a value is missing"),
        ({"protocols": ["gone.py:X"]}, "no file gone.py"),
        ({"protocols": ["{period: 2}"]}, "expected a name"),
        ({"protocols": ["dvr,flood"], "vary": ["protocol.perod=1,2"]}, "did you mean 'period'"),
        ({"vary": ["radio.loss"]}, "expected key.path=values"),
        ({"vary": ["radio.loss=0,2"]}, "radio.loss=2, seed 1"),
        ({"vary": ["radio.loss=0,0.0"]}, "twice"),
        ({"vary": ["radio.loss=[0,1"]}, "brackets"),
        ({"vary": ["topology.nodes=5,4", "traffic.0.dst=1,4"]}, "nodes=4 traffic.0.dst=4"),
        ({"vary": ["radio.loss=0,0.1", "radio={queue: 5}"]}, "would replace radio.loss"),
        ({"vary": ["seed=1,2"]}, "--seeds"),
        ({"settings": ["seed=3"]}, "--seeds"),
        ({"settings": ["clock=real"]}, "virtual clock"),
        ({"protocols": ["dvr"], "settings": ["protocol.name=flood"]}, "--protocol"),
        ({"seeds": ["0"]}, "holds no seed"),
        ({"seeds": ["5-2"]}, "holds no seed"),
        ({"seeds": ["many"]}, "expected a count"),
        ({"seeds": ["1-3,2"]}, "twice"),
        ({"seeds": ["99999999999"]}, "at most"),
        ({"seeds": ["60000"], "protocols": ["dvr,flood"]}, "120,000 runs"),
    ],
)
def test_bad_input_is_named(flags, message):
    with pytest.raises(InputError, match=message):
        planned(**flags)


def test_variants_change_several_keys_and_may_depend_on_the_seed():
    sizes = {
        "small": {"topology": line(2), "duration": 1},
        "large": {"topology": lambda seed: line(10 + seed), "duration": 2},
    }
    result = plan(Sweep(scenario(), vary={"size": sizes}, seeds=[1, 2]))
    assert [(d["topology"]["nodes"], d["duration"]) for d in documents(result)] == [
        *[(2, "1s"), (11, "2s")],
        *[(2, "1s"), (12, "2s")],
    ]


def test_any_number_in_a_summary_is_a_metric_and_a_missing_count_is_zero():
    summaries = [
        {"seed": 1, "new": 2.5, "deep": {"er": 0.5}, "drops": {"ttl": 3}, "ok": True, "nodes": 2},
        {"seed": 2, "new": None, "deep": {}, "drops": {}, "name": "x", "nodes": 2},
    ]
    runs = [Record({"protocol": "a", "nodes": 2}, 1, "", "complete", summary=s) for s in summaries]
    fill_metrics(runs)
    assert runs[0].metrics == {"new": 2.5, "deep.er": 0.5, "drops.ttl": 3, "summary.nodes": 2}
    assert runs[1].metrics == {"drops.ttl": 0, "summary.nodes": 2}
