import gzip

import pytest

from controller.experiment.loading import load
from emulator.errors import InputError
from tests.support.sim import scenario

ORIGIN = "$node_(3) set X_ 0\n$node_(3) set Y_ 0\n"
STALLED = ORIGIN + '$ns_ at 1 "$node_(3) setdest 30 40 0.00"\n'


def at(experiment, *times, address=0):
    return [experiment.world.tracks[address].position(time_s) for time_s in times]


def test_a_new_setdest_interrupts_the_last_in_whatever_order_they_stand(trace):
    moves = '$ns_ at 5 "$node_(3) setdest 50 1.0e+2 10 " # turn\n'
    moves += '$ns_ at 0 "$node_(3) setdest 99 0 10"\n$ns_ at 1 "$god_ set-dist 1 2 1"\n'
    assert at(trace(moves + ORIGIN), 2, 5, 10, 99) == [(20, 0), (50, 0), (50, 50), (50, 100)]


def test_a_timed_set_is_a_jump_and_may_be_the_first_position(trace):
    assert at(trace(ORIGIN + '$ns_ at 2 "$node_(3) set X_ 70"'), 1.999, 2) == [(0, 0), (70, 0)]
    late = '$ns_ at 2 "$node_(3) set X_ 7"\n$ns_ at 2 "$node_(3) set Y_ 8"'
    assert at(trace(late), 0, 3) == [(7, 8), (7, 8)]


def test_nodes_may_be_declared_between_moves_at_negative_coordinates(trace):
    experiment = trace(
        ORIGIN + '$ns_ at 0.0 "$node_(3) setdest 0 0 0.00"\n'
        "$node_(1) set X_ -5\n$node_(1) set Y_ -1.5\n$node_(1) set Z_ 0\n"
        '$ns_ at 4.0 "$node_(1) setdest -25 -1.5 10"\n'
    )
    assert list(experiment.world.names) == [1, 3]
    assert at(experiment, 0, 5) == [(-5, -1.5), (-15, -1.5)]
    assert experiment.warnings == []


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("t,id,x,y,speed\n0,a,0,0,2\n5,a,10,0,2\n", "net:1: the column 'speed' is not used"),
        ("t,id,x,y\n0,a,0,0\n5,a,10,0\n5,a,10,0\n", "net:4: this row repeats"),
    ],
)
def test_what_is_left_out_is_a_warning(trace, text, warning):
    experiment = trace(text)
    assert at(experiment, 1) == [(2, 0)]
    assert [warning in each for each in experiment.warnings] == [True]


def test_speed_zero_stays_with_a_warning_until_the_scenario_chooses(trace):
    silent, stay, jump = (trace(STALLED, zero_speed=choice) for choice in (None, "stay", "jump"))
    assert at(silent, 2) == at(stay, 2) == [(0, 0)]
    assert at(jump, 0.999, 1) == [(0, 0), (30, 40)]
    assert "net:3: a move at speed 0" in silent.warnings[0]
    assert stay.warnings == jump.warnings == []


def test_bonnmotion_has_a_line_for_each_node(trace):
    experiment = trace(gzip.compress(b"0.0 1 2 10 21 2\n0.0 5 5\n"))
    assert at(experiment, 5, 99) + at(experiment, 5, address=1) == [(11, 2), (21, 2), (5, 5)]


def test_bonnmotions_parameters_lead_to_the_movements_beside_them(write):
    mobility = {"kind": "trace", "file": write("model=Static\nnn=1\n", "walk.params")}
    with pytest.raises(InputError, match=r"put walk\.movements\.gz beside them"):
        load(scenario(topology=None, mobility=mobility))
    write(gzip.compress(b"0 4 5\n"), "walk.movements.gz")
    assert at(load(scenario(topology=None, mobility=mobility)), 0) == [(4, 5)]


def test_timed_rows_may_come_in_any_order(trace):
    experiment = trace("t,node,x,y\n10,b,100,0\n0,a,1,1\n2,b,20,0\n")
    assert list(experiment.world.names) == ["b", "a"]
    assert at(experiment, 0, 6, 20) == [(20, 0), (60, 0), (100, 0)]


def test_movements_as_a_topology_stand_still_and_say_how_to_move(topology):
    experiment = topology("0 1 2 10 21 2\n")
    assert at(experiment, 5) == [(1, 2)]
    assert "write `mobility: {kind: trace, file: " in experiment.warnings[0]
    assert topology("id,x,y\n7,1,2\n").warnings == []


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (ORIGIN + "$node_(3) fly", "net:3: expected"),
        (ORIGIN + '$ns_ at 1 "$node_(3) setdest 1 x 1"', "net:3: 'x' is not a number"),
        (ORIGIN + '$ns_ at 1 "$node_(4) setdest 1 1 1"', "net:3: node 4 has no initial position"),
        (ORIGIN + '$ns_ at -1 "$node_(3) setdest 1 1 1"', "net:3: the time -1 is not"),
        ("0 1 2\n0 1 2 3\n", "net:2: 4 numbers are not"),
        ("5 1 2 3 1 2\n", "net:1: time runs backwards"),
        ("0 10 20\n1 30 40\n", "net:1: these could be"),
        ("id,x,y\n1,0,0\n1,5,5\n", "net:3: node 1 has two positions"),
        ("t,x,y\n1,0,0\n", "net:2: times but no nodes"),
        ("t,id,x,y\n1700000000,a,0,0\n0,b,0,0\n", "give dates for all, or seconds for all"),
        ("0,1,2\n", "net:1: unknown format"),
        ("\n", "net: the file is empty"),
        ("source,target\n0,1\n", "write `topology: {kind: file, file: .*net}`"),
    ],
)
def test_what_cannot_be_understood_is_an_error_at_its_line(trace, text, complaint):
    with pytest.raises(InputError, match=complaint):
        trace(text)
