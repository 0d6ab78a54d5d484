import os

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

from tests.support.live import Live  # noqa: E402
from tests.support.sim import SHARED  # noqa: E402

# Seeded, so that a failure repeats. HYPOTHESIS_PROFILE=deep searches afresh, and for longer.
COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, **COMMON)
settings.register_profile("deep", max_examples=3000, **COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference figures and sample files in ../shared are absent")
    return SHARED


@pytest.fixture
def live(tmp_path):
    """Starts runs of the real command, and ends whichever are left."""
    runs = []

    def start(scenario, *args, **options):
        runs.append(Live(tmp_path / f"run{len(runs)}", scenario, *args, **options))
        return runs[-1].ready()

    yield start
    for run in runs:
        run.close()


@pytest.fixture
def view():
    """Opens finished runs with the real command, and ends it afterwards."""
    viewers = []

    def start(folder, *args):
        viewers.append(Live.viewing(folder, *args))
        return viewers[-1].ready()

    yield start
    for viewer in viewers:
        viewer.close()
