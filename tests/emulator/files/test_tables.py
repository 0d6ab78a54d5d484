import pytest

from controller.experiment.loading import load
from emulator.errors import InputError
from tests.support.sim import scenario


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\n1,123.456,0.5\n2,1500,-3\n",
        "Survey of x and y, 2024\n\nID;X;Y\n1;123,456;0,5\n;;\n2;1 500;-3\n",
        "sep=;\nid;x;y\n1;123,456;500,000e-3\n2;1500;-3\n",
        "y\tNode\tx\n0,5\t1.0\t123,456\n-3\t2.0\t1500\n",
        "id x y\n1  123.456 0.5\n2 1500   -3\n",
        "id,x (km),y [m],\n1,0.123456,50cm,\n2,1.5,-3,\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(topology, text):
    experiment = topology(text)
    assert list(experiment.world.names) == [1, 2]
    assert experiment.world.layout.points == [(123.456, 0.5), (1500, -3)]
    assert experiment.warnings == []


def test_semicolons_alone_make_a_comma_decimal(topology):
    assert topology("id;x;y\n1;1,250;0\n").world.layout.points == [(1.25, 0)]


def test_no_latitude_is_in_the_thousands(topology):
    assert topology("id;lat;lon\n1;50;8\n2;50.001;8\n").world.layout.points[1] == (0, 111.195)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('id,x,y\n1,"1,250",0\n', "net:2: x: '1,250' is ambiguous; write 1250 or 1,2500"),
        ("id;x;y\n1;0,5;0\n2;1.250;0\n", "net:3: x: '1.250' is ambiguous"),
        ("id,x,y\n1,0,5,2\n", "net:2: '2' stands under no heading"),
        ("id,x,y\n1,,5\n", "net:2: no value for 'x'"),
        ("id,x,y\n1,n/a,5\n", "net:2: x: 'n/a' is not a distance"),
        ("id,x,y\na,1,5\nTotal,1,5\n", "net:3: this looks like a row of totals"),
        ("id,x,y,tme\n1,1,5,0\n", "net:1: unknown column 'tme'; did you mean 'time'"),
        ("id,x,y\nZoë,1,5\n".encode("cp1252"), "net:2: not UTF-8"),
        (b"PK\x03\x04", "net: a workbook"),
    ],
)
def test_a_doubtful_cell_is_an_error_at_its_line(topology, text, complaint):
    with pytest.raises(InputError, match=complaint):
        topology(text)


def test_flows_may_have_remarks_and_ids_written_as_decimals(write):
    file = write("src,dst,rate,Remarks\n1.0,0.0,2,mine\n")
    experiment = load(scenario(traffic={"file": file}))
    assert [(flow.src, flow.dsts) for flow in experiment.world.script.flows] == [(1, (0,))]
    assert experiment.warnings[0].endswith("net:1: the column 'Remarks' is not used")
