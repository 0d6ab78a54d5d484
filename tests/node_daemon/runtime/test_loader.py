import pytest

import hopyard
from tests.support.live import hopyard as command
from tests.support.sim import Sim, flow, line, scenario, simulate

DIRECT = """\
from hopyard import Parameters, Protocol, Seconds, param

class Direct(Protocol):
    "Waits, then sends straight to the destination."

    class Params(Parameters):
        wait: Seconds = param(0.0, "before each send", at_least=0)

    def on_packet(self, packet):
        self.after(self.params.wait, lambda: self.unicast(packet.dst, packet=packet))

    def on_receive(self, frame):
        self.deliver(frame.packet)
"""


def test_a_users_file_runs_in_daemons_with_its_parameters(tmp_path):
    (tmp_path / "direct.py").write_text(DIRECT)
    protocol = {"name": f"{tmp_path}/direct.py:Direct", "wait": "50ms"}
    summary = hopyard.run(scenario(protocol=protocol, traffic=flow()), clock="virtual")
    assert (summary["protocol"], summary["processes"]) == ("direct.py:Direct", 2)
    assert summary["delay_mean_s"] == pytest.approx(0.0522, abs=0.0001)


def test_an_installed_protocol_is_found_by_its_entry_point(tmp_path):
    (tmp_path / "plugin.py").write_text(DIRECT)
    info = tmp_path / "plugin-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: plugin\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[hopyard.protocols]\ndirect = plugin:Direct\n")
    env = {"PYTHONPATH": str(tmp_path)}
    assert "direct: Waits, then" in command("list", env=env).stdout
    args = ["--protocol", "direct", "--set", "traffic.0.dst=1", "--clock", "virtual"]
    done = command("run", "line", *args, "--api", "off", cwd=tmp_path, env=env)
    assert "70 of 70" in done.stdout


@pytest.mark.parametrize(
    ("source", "name", "complaint"),
    [
        (DIRECT, ":Direkt", "has no class 'Direkt'; did you mean 'Direct'?"),
        (DIRECT, "", "name the class too, as p.py:Direct"),
        ("x = 1\ndef f(:\n", ":P", "p.py:2: SyntaxError"),
        ("x = 1\n\nimport nonesuch\n", ":P", "p.py:3: ModuleNotFoundError"),
        ("class P: pass", ":P", "make it a subclass of hopyard.Protocol"),
        (DIRECT + "    needs = {'postion'}", ":Direct", "did you mean 'position'?"),
        (DIRECT.replace("(Parameters)", ""), ":Direct", "a subclass of hopyard.Parameters"),
    ],
)
def test_a_file_that_holds_no_usable_protocol_is_bad_input(tmp_path, source, name, complaint):
    (tmp_path / "p.py").write_text(source)
    with pytest.raises(hopyard.InputError) as error:
        hopyard.load("line", protocol=f"{tmp_path}/p.py{name}")
    assert complaint in str(error.value)


CHOOSY = """
    max_sinks = 2

    @classmethod
    def needs_with(cls, params):
        return {"position"} if params.wait else ()

    def on_start(self):
        if self.params.wait:
            self.position()
"""


def test_a_need_can_depend_on_a_parameter(tmp_path):
    (tmp_path / "p.py").write_text(DIRECT + CHOOSY)
    eager = {"name": f"{tmp_path}/p.py:Direct"}
    waiting, links = eager | {"wait": 1}, {"kind": "links", "links": [[0, 1]]}
    assert simulate(protocol=eager, topology=links, traffic=flow())["delivered"]
    assert simulate(protocol=waiting, traffic=flow())["delivered"]
    with pytest.raises(hopyard.InputError, match="needs positions"):
        simulate(protocol=waiting, topology=links)


def test_a_flow_with_more_sinks_than_the_protocol_serves_is_bad_input(tmp_path):
    (tmp_path / "p.py").write_text(DIRECT + CHOOSY)
    keys = {"protocol": f"{tmp_path}/p.py:Direct", "topology": line(4)}
    Sim(**keys, traffic=flow(dst=[1, 2]))
    late = {"at": 1, "action": "start_flow", **flow(dst=[1, 2, 3])}
    for more in ({"traffic": flow(dst=[1, 2, 3])}, {"events": [late]}):
        with pytest.raises(hopyard.InputError, match="at most 2 destinations a flow, not 3"):
            Sim(**keys, **more)
