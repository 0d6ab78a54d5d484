import json

import pytest

from tests.support.live import hopyard

QUICK = ("--clock", "virtual", "--workers", "0", "--api", "off")


def test_run_prints_progress_and_a_summary_and_makes_a_new_folder_each_time(tmp_path):
    for _ in range(2):
        done = hopyard("run", "grid", *QUICK, cwd=tmp_path)
        assert done.returncode == 0
    assert "60.0s  kill node 12" in done.stdout
    assert "Run complete" in done.stdout
    assert len(list(tmp_path.glob("runs/*/summary.json"))) == 2


def test_check_describes_the_network_with_its_events_applied():
    before, after = (
        json.loads(hopyard("check", "grid", "--json", "--at", t).stdout) for t in (0, 70)
    )
    assert before["nodes"][7] == {"id": 7, "position": [400, 200], "state": "up"}
    assert len(before["links"]) == 40
    gone = [link for link in before["links"] if link not in after["links"]]
    assert gone == [[0, 1], [7, 12], [11, 12], [12, 13], [12, 17]]


def test_check_points_out_a_flow_without_a_path():
    assert "no path from 0 to 4" in hopyard("check", "line", "--set", "radio.range=10m").stdout


def test_list_shows_protocols_parameters_and_scenarios():
    listing = hopyard("list").stdout
    assert all(word in listing for word in ("static:", "flood:", "dvr:", "period", "2s", "demo"))


@pytest.mark.parametrize(
    ("args", "complaint"),
    [
        (["missing.yaml"], "there is no file missing.yaml"),
        (["dmeo"], "did you mean 'demo'?"),
        (["line", "--set", "radio.range=2kg"], "radio.range: 'kg' is not a unit"),
        (["line", "--protocol", "fluud"], "did you mean 'flood'?"),
        (["line", "--workers", "0"], "add --clock virtual"),
        (["line", "--clock", "virtal"], "did you mean 'virtual'?"),
        (["line", "--speed", "0"], "--speed: must be"),
        (["line", "--api", "nowhere"], "expected HOST:PORT"),
        (["line", "--api", "0.0.0.0:0"], "needs a token"),
    ],
)
def test_bad_input_exits_2_with_a_message_and_leaves_nothing(tmp_path, args, complaint):
    done = hopyard("run", *args, cwd=tmp_path)
    assert done.returncode == 2
    assert complaint in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_demo_kills_a_node_that_is_relaying(tmp_path):
    summary = json.loads(hopyard("run", "demo", *QUICK, "--json", cwd=tmp_path).stdout)
    assert summary["drops"]["receiver_down"] > 0
    assert summary["delivery_ratio"] > 0.9
