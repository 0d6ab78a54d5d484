import json

import pytest

from controller.experiment.loading import Override, bundled_scenarios, load
from emulator.errors import InputError
from tests.support.sim import flow, scenario

GOOD = """\
duration: 10s
topology: {kind: grid, rows: 2, cols: 2}
radio:
  range: 250m
protocol: {name: dvr}
traffic:
  - {src: 0, dst: 3, rate: 4}
events:
  - {at: 5s, action: kill, node: 1}
"""


@pytest.fixture
def write(tmp_path):
    def write(text, name="s.yaml"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("  range:", "  rnage:", "4: radio.rnage: unknown key; did you mean 'range'?"),
        ("250m", "250ms", "4: radio.range: 'ms' is not a unit of distance; use m, km"),
        ("250m", "-1", "4: radio.range: must be above 0"),
        ("range: 250m", "loss: 5", "4: radio.loss: must be from 0 to 1, not 5; a percentage"),
        ("dst: 3", "dst: 9", "7: traffic.0.dst: unknown node 9; the nodes are 0 to 3"),
        ("dst: 3", "dst: [3, 9]", "7: traffic.0.dst.1: unknown node 9"),
        ("dst: 3", "dst: 0", "7: traffic.0.dst: the source and each destination must be"),
        (", rate: 4", "", "7: traffic.0.rate: missing"),
        ("rate: 4", "rate: 4, start: 5, stop: 2", "7: traffic.0.stop: must be after the start"),
        ("rate: 4", "rate: 0,5", "7: traffic.0.5: unknown key; write decimals with a point"),
        ("node: 1", "node: 7", "9: events.0.node: unknown node 7"),
        ("kill", "kil", "9: events.0.action: unknown action 'kil'; did you mean 'kill'?"),
        ("at: 5s, ", "", "9: events.0.at: missing"),
        ("kill, node: 1", "set_link, link: [0, 1]", "9: events.0: nothing to set"),
        ("kill, node: 1", "link_down, link: 1", "9: events.0.link: expected a list of two"),
        ("kill, node: 1", "stop_flow, flow: 4", "9: events.0.flow: unknown flow 4"),
        ("kill, node: 1", "partition, groups: [[0], [0]]", "9: events.0.groups.1: node 0 is in"),
        ("grid", "gird", "2: topology.kind: unknown kind 'gird'; did you mean 'grid'?"),
        ("rows: 2", "rows: two", "2: topology.rows: expected a valid integer"),
        ("dvr", "dvrr", "5: protocol.name: unknown protocol 'dvrr'; did you mean 'dvr'?"),
        ("dvr", "dvr, perod: 1", "5: protocol.perod: unknown key; did you mean 'period'?"),
        ("dvr", "dvr, period: 0s", "5: protocol.period: must be above 0"),
        ("dvr", "mine.py:Mine", "5: protocol.name: there is no file"),
        ("radio:", "mobility: {kind: trace, file: x}\nradio:", "3: mobility.file: there is no"),
        ("radio:", "duration: 5\nradio:", "3: duration: given twice"),
        ("radio:", "format: 2\nradio:", "3: format: this Hopyard reads format 1, not 2"),
        ("  range", "\trange", "4: not valid YAML: a tab; indent with spaces"),
        ("10s", "!!python/object/apply:id [1]", "1: the tag"),
        ("duration: 10s\n", "", "1: duration: missing"),
        ("topology: {kind: grid, rows: 2, cols: 2}\n", "", "1: topology: missing"),
    ],
)
def test_an_error_names_file_line_key_and_fix(write, old, new, expected):
    path = write(GOOD.replace(old, new))
    with pytest.raises(InputError) as error:
        load(path)
    assert str(error.value).startswith(f"{path}:{expected}")


def test_aliases_cannot_blow_a_scenario_up(write):
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)]
    with pytest.raises(InputError, match="aliases"):
        load(write("\n".join(["k0: &k0 1", *levels])))


def test_a_flow_or_event_after_the_end_is_a_warning(write):
    path = write(GOOD.replace("at: 5s", "at: 50s").replace("rate: 4", "rate: 4, start: 11s"))
    flow_warning, event_warning = load(path).warnings
    assert flow_warning.startswith(f"{path}:7: traffic.0.start: this flow starts at or after")
    assert event_warning.startswith(f"{path}:9: events.0.at: this event is at or after")


@pytest.mark.parametrize(
    "variant",
    [
        GOOD.encode("utf-8-sig"),
        GOOD.encode("utf-16"),
        GOOD.encode("utf-16-be"),
        GOOD.replace("\n", "\r\n"),
        GOOD.upper(),
    ],
)
def test_encoding_line_ends_and_case_make_no_difference(write, variant):
    clean, other = load(write(GOOD)), load(write(variant, "other.yaml"))
    assert other.protocol.name == "dvr"
    assert other.world.scenario.model_dump(exclude={"protocol"}) == clean.world.scenario.model_dump(
        exclude={"protocol"}
    )


def test_json_is_a_scenario_too(write):
    assert len(load(write(json.dumps(scenario(), indent="\t"), "s.json")).world.names) == 2


def test_set_changes_makes_and_appends_keys(write):
    changes = [
        "radio.loss=10%",
        "traffic.0.rate=8",
        "traffic[1]={src: 1, dst: 2, rate: 1}",
        "sleep.awake=1s",
        "sleep.asleep=2s",
        "protocol.period=500ms",
    ]
    experiment = load(write(GOOD), map(Override.parse, changes))
    resolved = experiment.world.scenario
    assert (resolved.radio.loss, resolved.radio.range) == (0.1, 250)
    assert [entry.rate for entry in resolved.traffic] == [8, 1]
    assert resolved.sleep[0].asleep == 2
    assert experiment.protocol.values["period"] == 0.5


@pytest.mark.parametrize("change", ["radio.los=1", "radio.range=1s", "traffic.5.rate=1", "seed"])
def test_a_wrong_set_is_blamed_on_the_option(write, change):
    with pytest.raises(InputError, match=f"^--set {change}: "):
        load(write(GOOD), [Override.parse(change)])


def test_parameters_stay_only_with_their_protocol(write):
    path = write(GOOD.replace("dvr", "dvr, period: 5s"))
    assert load(path, protocol="dvr").protocol.values["period"] == 5
    assert "period will not be used" in load(path, protocol="flood").warnings[0]


def test_flows_come_from_a_spreadsheet(write):
    write("My flows\n\nSRC;Dst;Packets per s;start\n0;3;0,5;1\n;;;\n1;2;4;\n", "flows.csv")
    path = write(GOOD.replace("{src: 0, dst: 3, rate: 4}", "{file: flows.csv}"))
    flows = load(path).world.script.flows
    assert [(f.src, f.dsts, f.settings.rate, f.start_ns) for f in flows] == [
        (0, (3,), 0.5, 10**9),
        (1, (2,), 4, 0),
    ]


def test_a_wrong_row_of_flows_is_named_by_its_own_file_and_line(write):
    table = write("src,dst,rate\n0,3,1\n0,7,1\n", "flows.csv")
    with pytest.raises(InputError, match=f"^{table}:3: dst: unknown node 7"):
        load(write(GOOD.replace("{src: 0, dst: 3, rate: 4}", "{file: flows.csv}")))


def test_a_links_topology_keeps_the_users_names():
    topology = {"kind": "links", "links": [["roof", "cellar"], ["cellar", 7]]}
    world = load(scenario(topology=topology, traffic=flow("roof", 7))).world
    assert list(world.names) == ["roof", "cellar", 7]
    assert (world.script.flows[0].src, world.script.flows[0].dsts) == (0, (2,))


def test_a_connected_placement_that_cannot_be_found_is_an_error():
    topology = {"kind": "random", "nodes": 500, "area": ["99km", "99km"], "connected": True}
    with pytest.raises(InputError, match="was connected; add nodes"):
        load(scenario(topology=topology))


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_load_without_warnings(name):
    assert load(name).warnings == []
