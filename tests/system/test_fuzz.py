"""Damaged scenarios and requests get a clear refusal or a sound run, and never a traceback."""

import asyncio
import copy
import json

import pytest
from aiohttp.test_utils import TestClient, TestServer
from hypothesis import given, settings
from hypothesis import strategies as st

import hopyard
from controller.api.app import build_app
from controller.experiment.loading import BUNDLED_FOLDER
from tests.support.sim import Sim, flow, grid
from tests.support.strategies import events, scenarios

ODD = [
    *(None, True, 0, -1, 1, 3, 0.5, 1e-12, 1e-320, 1e308, 2**31, 2**64, 10**400),
    *(float("nan"), float("inf"), "", " ", "0", "random", "all", "1e400s", "-1s", "5%", "٣"),
    *("\0", "a\nb", "=1+1", "é" * 300, [], [[]], [0, 0], [0, 1], [None], {}, {"kind": None}),
]


def places(data, path=()):
    yield path
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from places(data[key], (*path, key))


@st.composite
def damaged(draw, sound):
    """With one value replaced, or taken out."""
    root = [copy.deepcopy(draw(sound))]
    *above, last = draw(st.sampled_from(list(places(root))[1:]))
    holder = root
    for key in above:
        holder = holder[key]
    if holder is not root and not draw(st.integers(0, 7)):
        del holder[last]
    else:
        holder[last] = draw(st.sampled_from(ODD))
    return root[0]


def assert_loads_or_is_refused(path):
    try:
        loaded = hopyard.load(path)
    except hopyard.InputError as error:
        message = str(error)
    else:
        assert loaded.nodes
        return
    assert message.startswith(str(path))


@pytest.mark.filterwarnings("ignore")
@given(keys=damaged(scenarios()))
def test_a_scenario_with_one_odd_value(tmp_path_factory, keys):
    path = tmp_path_factory.getbasetemp() / "odd.json"
    path.write_text(json.dumps(keys).replace("NaN", ".nan").replace("Infinity", ".inf"))
    assert_loads_or_is_refused(path)


SPLINTERS = [
    *(bytes([c]) for c in b"\0\t\n !\"#%&'*,-:<>?@[]{|}\xff"),
    b"&a ",
    b"*a",
    b"<<: ",
    b"!!",
]
SPLINTERS += [b"!!int ", b"!!binary ", b"!!set ", b"---\n", b"%YAML 9.9\n", b'"\\U99999999"', b"? "]


@pytest.mark.filterwarnings("ignore")
@given(
    source=st.sampled_from([BUNDLED_FOLDER / f"{name}.yaml" for name in ("line", "grid")]),
    cuts=st.lists(
        st.tuples(st.integers(0, 10_000), st.integers(0, 8), st.sampled_from(SPLINTERS)), max_size=3
    ),
)
def test_a_scenario_with_damaged_text(tmp_path_factory, source, cuts):
    text = source.read_bytes()
    for at, length, splinter in cuts:
        at %= len(text)
        text = text[:at] + splinter + text[at + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_bytes(text)
    assert_loads_or_is_refused(path)


@pytest.mark.parametrize("text", ["---\n%YAML 9.9\na: 1", 'a: "\\U99999999"'])
def test_what_the_yaml_library_trips_over_is_refused(tmp_path, text):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(hopyard.InputError, match="not valid YAML"):
        hopyard.load(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [("max_hops", 2**64, "64 bits"), ("noise", 5, "from 0 to 1"), ("ant_rate", 1e-320, "at least")],
)
def test_a_parameter_that_no_run_could_use_is_refused(key, value, cause):
    with pytest.raises(hopyard.InputError, match=f"protocol.{key}: .*{cause}"):
        hopyard.load("line", protocol="aco", set={f"protocol.{key}": value})


def test_a_scenario_past_its_size_is_refused_unread(tmp_path):
    (tmp_path / "s.yaml").write_text("duration: 1\n" + "# padding\n" * 2**21)
    with pytest.raises(hopyard.InputError, match="at most 16 MiB"):
        hopyard.load(tmp_path / "s.yaml")


some_event = events(has_positions=True).filter(len).map(lambda drawn: drawn[0])
requests = st.one_of(
    st.tuples(st.just("events"), damaged(some_event).map(json.dumps)),
    st.tuples(st.just("speed"), damaged(st.just({"speed": 2})).map(json.dumps)),
    st.tuples(st.sampled_from(["events", "speed"]), st.binary(max_size=30)),
)


@settings(max_examples=settings.default.max_examples // 5)
@given(st.lists(requests, min_size=4, max_size=8))
def test_odd_requests_are_refused_or_obeyed_and_the_run_goes_on(sent):
    sim = Sim(duration=5, topology=grid(2, 3), protocol="flood", traffic=flow(0, 5, 2))

    async def post_all():
        async with TestClient(TestServer(build_app(sim.run, None, True))) as client:
            for route, body in sent:
                response = await client.post(f"/api/v1/{route}", data=body)
                assert response.status in (200, 400), await response.text()
                assert response.status == 200 or (await response.json())["error"]

    asyncio.run(post_all())
    sim.run.clock.adjust(paused=False, speed=None)
    assert sim.finish()["time_s"] == 5
