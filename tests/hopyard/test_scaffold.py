import pytest

import hopyard
from hopyard.scaffold import write_protocol


@pytest.mark.parametrize(
    ("name", "file", "class_name"),
    [("my-mesh", "my_mesh.py", "MyMesh"), ("AntNet2", "ant_net2.py", "AntNet2")],
)
def test_a_new_protocol_is_named_after_python_custom_and_loads(tmp_path, name, file, class_name):
    protocol, _, written = write_protocol(name, tmp_path / "new")
    assert (protocol.name, written) == (file, class_name)
    scenario = hopyard.load("line", protocol=f"{protocol}:{class_name}")
    assert hopyard.run(scenario, clock="virtual", workers=0)["delivery_ratio"] > 0.9


@pytest.mark.parametrize("name", ["../up", "2fast", "random", "hopyard", "route", "none", "taken"])
def test_a_name_that_would_break_or_overwrite_something_is_refused(tmp_path, name):
    (tmp_path / "test_taken.py").write_text("mine")
    with pytest.raises(hopyard.InputError):
        write_protocol(name, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
