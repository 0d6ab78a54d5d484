import pytest

from controller.experiment.loading import load
from tests.support.sim import scenario


@pytest.fixture
def write(tmp_path):
    """No extension, since only the content may tell the format."""

    def write(content, name="net"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name)

    return write


@pytest.fixture
def topology(write):
    def topology(content, wired=False, format=None, **keys):
        spec = {"kind": "file", "file": write(content), "wired": wired, "format": format}
        return load(scenario(topology=spec, **keys))

    return topology


@pytest.fixture
def trace(write):
    def trace(content, **keys):
        spec = {"kind": "trace", "file": write(content), **keys}
        return load(scenario(topology=None, mobility=spec))

    return trace
