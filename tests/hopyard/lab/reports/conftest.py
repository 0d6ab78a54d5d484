from itertools import count

import pytest

import hopyard
from tests.support.sim import scenario


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Runs a scenario's keys, and gives the run's folder."""
    parent, numbers = tmp_path_factory.mktemp("runs"), count()

    def run(**keys):
        out = parent / f"run{next(numbers)}"
        hopyard.run(scenario(**keys), out=out, clock="virtual", workers=0)
        return out

    return run
