"""What holds for every format."""

import gzip
import math
from contextlib import suppress
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.experiment.loading import load
from emulator.errors import InputError
from emulator.files import reading
from emulator.files.formats import FORMATS
from emulator.files.text import TextFile
from tests.support.sim import scenario

TWO_NODES = {
    "ns-2": "$node_(0) set X_ 1\n$node_(0) set Y_ 2\n$node_(1) set X_ 3\n$node_(1) set Y_ 4\n"
    '$ns_ at 1 "$node_(1) setdest 5 6 7"\n',
    "bonnmotion": "#3D\n0 1 2 0\n0 3 4 0 5 6 7 0\n",
    "positions": "t,id,x,y\n0,0,1,2\n0,1,3,4\n",
    "degrees": "id,lat,lon\n0,1,2\n1,3,4\n",
    "links": "source,target,loss\n0,1,0.5\n",
    "graphml": '<?xml version="1.0"?>\n<graphml><key id="k" attr.name="cost"/><graph>\n'
    '<node id="0"/><node id="1"/>\n<edge source="0" target="1"><data key="k">2</data></edge>'
    "</graph></graphml>\n",
    "gml": 'graph [\nnode [ id 0 label "a" x 1 y 2 ]\nnode [ id 1 ]\nedge [ source 0 target 1 ]\n]',
    "json": '{"nodes": [{"id": 0, "x": 1, "y": 2}, {"id": 1}],\n'
    '"links": [{"source": 0, "target": 1, "source_tq": 0.5}]}',
    "meshviewer": '{"nodes": [{"node_id": "0", "location": {"latitude": 50, "longitude": 8}},\n'
    '{"node_id": "1"}], "links": [{"source": "0", "target": "1", "target_tq": 0.5}]}',
    "fcd": '<fcd-export>\n<timestep time="0.00"><vehicle id="0" x="1" y="2"/>\n'
    '<person id="1" x="3" y="4" z="1"/></timestep></fcd-export>\n',
    "gpx": '<gpx><trk><name>0</name><trkseg><trkpt lat="1" lon="2"><ele>3</ele>\n'
    "<time>2024-05-01T10:00:00Z</time></trkpt></trkseg></trk>\n"
    '<trk><trkseg><trkpt lat="3" lon="4"><time>2024-05-01T10:00:01Z</time></trkpt>'
    "</trkseg></trk></gpx>",
    "cooja": "0 0.0 1 2\n1 0.0 3 4\n0 2.5 5 6\n",
    "one": "0 9 0 9 0 9\n0 0 1 2\n0 1 3 4\n9 0 5 6\n",
    "edges": "0 1 {'weight': 2}\n",
    "dated": "timestamp;id;x;y\n2024-05-01 10:00:00,5+02:00;0;1;2\n2024-05-01T08:00:01Z;1;3;4\n",
}
SAVED = [
    lambda text: text.encode("utf-8-sig"),
    lambda text: text.encode("utf-16"),
    lambda text: text.encode("utf-16-le"),
    lambda text: gzip.compress(text.encode()),
    lambda text: text.replace("\n", "\r\n"),
    lambda text: "\n" + text.replace("\n", " \n\n"),
    lambda text: text.upper().replace("<?XML VERSION", "<?xml version"),
]
DAMAGE = [*'"[]{}<>,;#\n -.0é²', "", "null", "1e999", "nan", "[]", "&x;", "\\ud800", "9" * 5000]

every_format = pytest.mark.parametrize("text", TWO_NODES.values(), ids=TWO_NODES)


@every_format
def test_encoding_line_ends_blank_lines_and_case_make_no_difference(topology, text):
    def read(content):
        layout = topology(content).world.layout
        return list(layout.names), layout.points, layout.links

    clean = read(text)
    assert clean[0] == [0, 1]
    assert [read(save(text)) for save in SAVED] == [clean] * len(SAVED)


@every_format
def test_the_node_limit_holds(topology, monkeypatch, text):
    monkeypatch.setattr(reading, "MAX_NODES", 1)
    with pytest.raises(InputError, match=r"net:\d: more than the limit of 1 nodes"):
        topology(text)


@every_format
@settings(max_examples=settings.default.max_examples // 2)
@given(data=st.data())
def test_a_damaged_file_gives_nodes_or_a_message(tmp_path_factory, text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        end = start + data.draw(st.integers(0, 6))
        text = text[:start] + data.draw(st.sampled_from(DAMAGE)) + text[end:]
    file = tmp_path_factory.getbasetemp() / "damaged"
    file.write_text(text, encoding="utf-8")
    as_trace = {"topology": None, "mobility": {"kind": "trace", "file": str(file)}}
    forced = {"format": data.draw(st.sampled_from([None, None, *FORMATS]))}
    for keys in ({"topology": {"kind": "file", "file": str(file), **forced}}, as_trace):
        with suppress(InputError):
            world = load(scenario(**keys)).world
            assert len(world.names) > 0
            assert all(math.isfinite(sum(track.place(1))) for track in world.tracks or ())


@pytest.mark.parametrize("root", ["fcd-export", "gpx"])
@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa">]><{0}>&a;</{0}>', "net:1: entities"),
        ('<!DOCTYPE g SYSTEM "g.dtd"><{0}>&a;</{0}>', "net:1: the entity &a;"),
        ("<{0}>\n" + "<a>" * 99, "net:2: nested deeper"),
        ("<{0}></{0}>", "no position of any node"),
    ],
)
def test_the_limits_of_xml_hold_for_traces(trace, root, text, complaint):
    with pytest.raises(InputError, match=complaint):
        trace(text.format(root))


@given(st.lists(st.sampled_from(["a", "é", "😀", "\n", "\r\n", "\r\r\n", "\r "]), max_size=300))
def test_where_a_block_ends_makes_no_difference(pieces):
    plain = "".join(piece.replace("\r ", "\n ").lstrip("\r") for piece in pieces)
    for encoding in ("utf-8", "utf-16"):
        with mock.patch("emulator.files.text._BLOCK_BYTES", 7):
            file = TextFile("net", gzip.compress("".join(pieces).encode(encoding)))
            assert (file.text, list(file.split())) == (plain, plain.splitlines(keepends=True))
