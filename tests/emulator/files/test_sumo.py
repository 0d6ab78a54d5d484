"""A trace that SUMO has just made, beside SUMO's own account of it."""

import subprocess
from xml.etree import ElementTree

from tests.support.live import needs
from tests.support.sim import Sim

ROUTES = """<routes>
<flow id="east" from="A0B0" to="B2C2" begin="0" end="60" period="4"/>
<flow id="west" from="C2B2" to="B0A0" begin="7" end="60" period="5"/>
</routes>"""


@needs("sumo")
def test_who_is_present_and_where_is_what_sumo_says_at_every_step(tmp_path):
    (tmp_path / "routes.xml").write_text(ROUTES)
    for command in (
        "netgenerate --grid --grid.number 3 -o net.xml",
        "sumo -n net.xml -r routes.xml --fcd-output fcd.xml --step-length 0.5 -e 90",
    ):
        subprocess.run([*command.split(), "-X", "never"], cwd=tmp_path, check=True)
    mobility = {"kind": "trace", "file": str(tmp_path / "fcd.xml")}
    sim = Sim(duration=90, topology=None, mobility=mobility, protocol="flood")
    names, counts = sim.run.experiment.world.names, []
    for step in ElementTree.parse(tmp_path / "fcd.xml").getroot():
        time_s = float(step.get("time"))
        medium = sim.until(time_s + 1e-9).medium
        up = [node for node, station in enumerate(medium.stations) if not station.down]
        ours = {names[node]: medium.network.position(node, int(time_s * 1e9)) for node in up}
        assert ours == {car.get("id"): (float(car.get("x")), float(car.get("y"))) for car in step}
        counts.append(len(up))
    assert counts[0] < max(counts) > counts[-1]
