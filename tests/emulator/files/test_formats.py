"""What holds for every format."""

import gzip
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.errors import InputError
from emulator.files import reading
from emulator.files.formats import read_network
from emulator.files.graph import Mesh
from emulator.files.text import TextFile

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
@settings(max_examples=settings.default.max_examples * 3 // 2)
@given(data=st.data())
def test_a_damaged_file_gives_nodes_or_a_message(text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        end = start + data.draw(st.integers(0, 6))
        text = text[:start] + data.draw(st.sampled_from(DAMAGE)) + text[end:]
    with suppress(InputError):
        content = read_network(TextFile("net", b"", text), reading.Reading())
        assert len(content.names if isinstance(content, Mesh) else content) > 0
